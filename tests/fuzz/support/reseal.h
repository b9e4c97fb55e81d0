#ifndef TESTS_FUZZ_SUPPORT_RESEAL_H
#define TESTS_FUZZ_SUPPORT_RESEAL_H

#include "gateway/verify/trace.h"

/* Gives the frames of a trace the checksums that the protocol's verifier will expect, as far as
 * their sizes and the trace's header allow. Nothing else in them changes. */
void reseal(trace *recording, const char *protocol);

#endif
