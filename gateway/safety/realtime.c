#include "gateway/safety/realtime.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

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
    if (options->lock_memory && mlockall(MCL_CURRENT | MCL_FUTURE) != 0) {
        report(refused, context, "--lock-memory", "CAP_IPC_LOCK or a higher RLIMIT_MEMLOCK");
    }
}
