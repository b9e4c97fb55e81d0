/* Records what two endpoints say to each other, in the form that `safespan verify` reads. */
#ifndef TESTS_SUPPORT_TRACE_RECORDER_H
#define TESTS_SUPPORT_TRACE_RECORDER_H

#include "gateway/verify/verifier.h"
#include "tests/support/test_host.h"

#include <stdio.h>

/* Like test_host_run_pair_until, and appends each frame to `file`. */
void trace_recorder_run(FILE *file, test_host *master, test_host *slave, uint64_t time_us);

/* The verifier's exit status for what `file`, an open temporary file, holds. */
int trace_recorder_verify(FILE *file, const verifier *judge);

#endif
