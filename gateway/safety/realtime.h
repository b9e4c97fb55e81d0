/* Asks the system to favour the safety process. */
#ifndef GATEWAY_SAFETY_REALTIME_H
#define GATEWAY_SAFETY_REALTIME_H

#include <sched.h>
#include <stdbool.h>
#include <stdint.h>

#define REALTIME_ANY_CPU UINT64_MAX

typedef struct {
    uint64_t priority; /* For SCHED_FIFO; 0 for ordinary scheduling. */
    uint64_t cpu;
    bool lock_memory;
} realtime_options;

/* `detail` names the option, the error, and what the option needs. */
typedef void realtime_refused(void *context, const char *detail);

/* Under ordinary scheduling, Linux 6.12 and later lets a waking process with a short time slice go
 * before others. It needs no right and gains no share of the processor; older kernels ignore it.
 * Children do not inherit it. realtime_apply includes it. */
void realtime_ask_for_short_slices(void);

/* Applies to this process what the system allows. *other_cpus becomes the processors that are left
 * for the management process. */
void realtime_apply(const realtime_options *options, realtime_refused *refused, void *context,
                    cpu_set_t *other_cpus);

#endif
