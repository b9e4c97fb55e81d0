#include "gateway/safety/realtime.h"

#include "gateway/engine/causes.h"
#include "gateway/support/log.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

static void report_refusal(event_queue *events, const char *option, const char *need) {
    char detail[128];
    snprintf(detail, sizeof detail, "%s: %s; it needs %s", option, strerror(errno), need);
    log_error("the system refuses %s; running without it", detail);
    engine_event event = {
        .event = {.cause = &engine_causes[ENGINE_CAUSE_REALTIME_REFUSED], .detail = detail}};
    event_queue_add(events, NULL, &event);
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

void realtime_apply(const realtime_options *options, event_queue *events, cpu_set_t *other_cpus) {
    CPU_ZERO(other_cpus);
    (void)sched_getaffinity(0, sizeof *other_cpus, other_cpus);
    if (options->cpu != REALTIME_ANY_CPU && !pin((size_t)options->cpu, other_cpus)) {
        report_refusal(events, "--cpu", "a processor that is online and allowed");
    }
    struct sched_param priority = {.sched_priority = (int)options->priority};
    if (options->priority > 0 && sched_setscheduler(0, SCHED_FIFO, &priority) != 0) {
        report_refusal(events, "--realtime", "CAP_SYS_NICE or a higher RLIMIT_RTPRIO");
    }
    if (options->lock_memory && mlockall(MCL_CURRENT | MCL_FUTURE) != 0) {
        report_refusal(events, "--lock-memory", "CAP_IPC_LOCK or a higher RLIMIT_MEMLOCK");
    }
}
