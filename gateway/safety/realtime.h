/* Asks the system to favour the safety process. */
#ifndef GATEWAY_SAFETY_REALTIME_H
#define GATEWAY_SAFETY_REALTIME_H

#include "gateway/safety/event_queue.h"

#include <sched.h>

#define REALTIME_ANY_CPU UINT64_MAX

typedef struct {
    uint64_t priority; /* For SCHED_FIFO; 0 for ordinary scheduling. */
    uint64_t cpu;
    bool lock_memory;
} realtime_options;

/* What the system refuses is said on standard error and in the history, and the gateway runs
 * without it. *other_cpus becomes the processors that are left for the management process. */
void realtime_apply(const realtime_options *options, event_queue *events, cpu_set_t *other_cpus);

#endif
