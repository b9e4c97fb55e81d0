#include "gateway/doctor/checks.h"
#include "gateway/support/clock.h"
#include "gateway/support/json_member.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>
#include <sys/timex.h>

enum {
    NAP_US = 1000,
    COARSE_ABOVE_NS = 1000,
    /* A short measurement misses the rare delays, so it must stay well below the limit. */
    MEASURED_MARGIN = 4,
    OBSERVED_MARGIN = 2,
};

static const finding about_clock = {.area = "clock"};
static const finding about_scheduling = {.area = "scheduling"};

static const char lateness_remedy[] =
    "Use --realtime, --cpu and --lock-memory, keep other work off that processor, or raise "
    "max_delay_ms, which lengthens every reaction time.";

void doctor_check_clock(examination *self) {
    struct timespec resolution = {0};
    if (clock_getres(CLOCK_MONOTONIC, &resolution) == 0 && resolution.tv_nsec > COARSE_ABOVE_NS) {
        findings_add(
            self->found,
            finding_warning(about_clock, "coarse", "Use a kernel with CONFIG_HIGH_RES_TIMERS."),
            "timers move in steps of %ld microseconds", resolution.tv_nsec / 1000);
    }
    int64_t behind_s = (self->newest_event_us - wall_clock_us()) / US_PER_S;
    if (behind_s > 0) {
        findings_add(self->found,
                     finding_warning(about_clock, "behind",
                                     "Check the date and the clock's battery. Safety timing does "
                                     "not use the date, but history, logins and certificates do."),
                     "the date is %lld s before the newest stored event", (long long)behind_s);
    }
    int state = adjtimex(&(struct timex){0});
    if (state == TIME_ERROR || state < 0) {
        findings_add(self->found,
                     finding_warning(about_clock, "unsynchronized",
                                     "Point systemd-timesyncd or chrony at the plant's time "
                                     "server, so that the history matches other logs."),
                     "the date is not known to follow a time server");
    } else {
        findings_add(self->found, finding_ok(about_clock, "synchronized"),
                     "the date follows a time server");
    }
}

static void note_refusal(void *context, const char *detail) {
    const examination *self = context;
    findings_add(self->found,
                 finding_warning((finding){.area = "rights"}, "realtime-refused",
                                 "The gateway would run without it. The service has the limits "
                                 "that --realtime and --lock-memory need."),
                 "the system refuses %s", detail);
}

/* Each nap follows on the last wake-up, so no moment at which the process is held goes unseen. */
static uint64_t measure_longest_lateness_us(uint64_t duration_us) {
    uint64_t longest_us = 0;
    uint64_t now_us = monotonic_us();
    for (uint64_t end_us = now_us + duration_us; now_us < end_us;) {
        uint64_t due_us = now_us + NAP_US;
        const struct timespec due = {.tv_sec = (time_t)(due_us / US_PER_S),
                                     .tv_nsec = (long)(due_us % US_PER_S) * 1000};
        while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL) == EINTR) {
        }
        now_us = monotonic_us();
        longest_us = MAX(longest_us, now_us - due_us);
    }
    return longest_us;
}

static const char *policy_of(pid_t process) {
    return sched_getscheduler(process) == SCHED_FIFO ? "real-time" : "ordinary";
}

static void judge_measured(examination *self, uint64_t longest_us) {
    uint64_t limit_us = self->examined != NULL ? self->examined->max_delay_us
                                               : ss_ms_to_us(PLAN_DEFAULT_MAX_DELAY_MS);
    finding verdict = finding_ok(about_scheduling, "latency");
    if (longest_us > limit_us) {
        verdict = finding_fault(about_scheduling, "latency", lateness_remedy);
    } else if (longest_us * MEASURED_MARGIN > limit_us) {
        verdict = finding_warning(about_scheduling, "latency", lateness_remedy);
    }
    findings_add(self->found, verdict,
                 "at %s priority, this command woke up to %.2f ms late; max_delay_ms is %u",
                 policy_of(0), (double)longest_us / SS_US_PER_MS,
                 (unsigned)(limit_us / SS_US_PER_MS));
}

static void judge_observed(examination *self) {
    const json_t *delays = json_object_get(self->status, "delays");
    double longest_ms = json_number_value(json_object_get(delays, "longest_ms"));
    double limit_ms = json_number_value(json_object_get(delays, "limit_ms"));
    long long stalls = member_integer(delays, "stalls");
    finding verdict = finding_ok(about_scheduling, "gateway-delay");
    if (stalls > 0) {
        verdict = finding_fault(about_scheduling, "gateway-delay", lateness_remedy);
    } else if (longest_ms * OBSERVED_MARGIN > limit_ms) {
        verdict = finding_warning(about_scheduling, "gateway-delay", lateness_remedy);
    }
    findings_add(
        self->found, verdict,
        "at %s priority, the gateway's longest delay is %.2f ms of %.0f, with %lld stall%s",
        policy_of(self->safety_process), longest_ms, limit_ms, stalls, stalls == 1 ? "" : "s");
}

void doctor_check_scheduling(examination *self) {
    /* The running gateway's own figure is the better one, and a second real-time process on its
     * processor would compete with it. */
    if (self->status != NULL) {
        judge_observed(self);
    }
    if (self->running && self->request->given == NULL) {
        return;
    }
    if (!self->running) {
        cpu_set_t other_cpus;
        realtime_apply(&self->request->options->realtime, note_refusal, self, &other_cpus);
    }
    judge_measured(self, measure_longest_lateness_us(self->request->measure_us));
}
