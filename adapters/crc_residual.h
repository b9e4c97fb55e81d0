/* The residual error of a proper 32-bit CRC on a binary symmetric channel (IEC 61784-3). */
#ifndef ADAPTERS_CRC_RESIDUAL_H
#define ADAPTERS_CRC_RESIDUAL_H

#include <stdint.h>

/* The probability that a block of block_bits, CRC included, arrives corrupted and passes: 2^-32
 * times that of at least `distance` bit errors. bit_error is at most 0.01, block_bits 4096. */
double ss_crc32_residual_probability(uint32_t block_bits, uint32_t distance, double bit_error);

#endif
