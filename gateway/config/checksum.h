/* The checksum that users confirm and write down. It must not change from release to release. */
#ifndef GATEWAY_CONFIG_CHECKSUM_H
#define GATEWAY_CONFIG_CHECKSUM_H

#include "gateway/config/config.h"

/* Writes CONFIG_CHECKSUM_DIGITS hex digits and a terminator: the start of the SHA-256 of the
 * canonical form as compact JSON with sorted keys. A real number counts as the string of its IEEE
 * 754 bits in hex, because libraries differ in the digits that they print for one. False if memory
 * runs out. */
bool config_checksum(const json_t *canonical, char *checksum);

#endif
