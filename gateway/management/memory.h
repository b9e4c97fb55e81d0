/* What the management process does when memory runs out.
 *
 * Most of its own code answers with an error. Where that cannot be done soundly, the process ends
 * and the safety process starts another, which gets the unconfirmed events again: jansson drops
 * members and even characters of its input when an allocation fails, libuv aborts, OpenSSL,
 * which MQTT loads, stays broken, and glibc's loader and resolver stay locked. */
#ifndef GATEWAY_MANAGEMENT_MEMORY_H
#define GATEWAY_MANAGEMENT_MEMORY_H

#include <stddef.h>

/* From now on no allocation of jansson or libuv fails. Call it before libuv is used. */
void memory_set_policy(void);

/* Returns the allocation, or ends the process if it is NULL. */
void *memory_require(void *allocation);

#endif
