/* Checks a recorded exchange of one protocol. gateway/verify/NAME_verifier.c defines NAME_verifier,
 * and the build lists it in `verifiers`. */
#ifndef GATEWAY_VERIFY_VERIFIER_H
#define GATEWAY_VERIFY_VERIFIER_H

#include <stddef.h>

#define VERIFY_MAX_OCTETS ((size_t)1 << 30) /* Of a file. */

typedef struct {
    const char *protocol;
    /* Gets the arguments of `safespan verify` without --protocol. Returns the exit status. */
    int (*run)(int argc, char **argv);
} verifier;

extern const verifier *const verifiers[];

#endif
