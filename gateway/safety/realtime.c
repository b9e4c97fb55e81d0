#include "gateway/safety/realtime.h"

#include <errno.h>
#include <linux/sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

enum {
    SLICE_NS = 100000 /* The shortest that Linux grants. */
};

static void report(realtime_refused *refused, void *context, const char *option, const char *need) {
    char detail[128];
    snprintf(detail, sizeof detail, "%s: %s; it needs %s", option, strerror(errno), need);
    refused(context, detail);
}

static bool pin(size_t cpu, cpu_set_t *other_cpus) {
    cpu_set_t only;
    CPU_ZERO(&only);
    CPU_SET(cpu, &only);
    if (sched_setaffinity(0, sizeof only, &only) != 0) {
        return false;
    }
    if (CPU_COUNT(other_cpus) > 1) {
        CPU_CLR(cpu, other_cpus);
    }
    return true;
}

void realtime_ask_for_short_slices(void) {
    /* As in sched_setattr(2), for which the C library has no declaration. */
    struct {
        uint32_t size;
        uint32_t policy;
        uint64_t flags;
        int32_t nice;
        uint32_t priority;
        uint64_t runtime_ns;
        uint64_t deadline_ns;
        uint64_t period_ns;
    } attributes = {.size = sizeof attributes,
                    .policy = SCHED_OTHER,
                    .flags = SCHED_FLAG_RESET_ON_FORK,
                    .nice = getpriority(PRIO_PROCESS, 0),
                    .runtime_ns = SLICE_NS};
    if (sched_getscheduler(0) == SCHED_OTHER) {
        (void)syscall(SYS_sched_setattr, 0, &attributes, 0);
    }
}

void realtime_apply(const realtime_options *options, realtime_refused *refused, void *context,
                    cpu_set_t *other_cpus) {
    CPU_ZERO(other_cpus);
    (void)sched_getaffinity(0, sizeof *other_cpus, other_cpus);
    if (options->cpu != REALTIME_ANY_CPU && !pin((size_t)options->cpu, other_cpus)) {
        report(refused, context, "--cpu", "a processor that is online and allowed");
    }
    struct sched_param priority = {.sched_priority = (int)options->priority};
    if (options->priority > 0 && sched_setscheduler(0, SCHED_FIFO, &priority) != 0) {
        report(refused, context, "--realtime", "CAP_SYS_NICE or a higher RLIMIT_RTPRIO");
    }
    realtime_ask_for_short_slices();
    if (options->lock_memory && mlockall(MCL_CURRENT | MCL_FUTURE) != 0) {
        report(refused, context, "--lock-memory", "CAP_IPC_LOCK or a higher RLIMIT_MEMLOCK");
    }
}
