/* Connects, falls silent, and times the Reset that the gateway's watchdog sends. */
#include "gateway/bench/probe.h"
#include "gateway/support/clock.h"
#include "gateway/support/log.h"

#include <stdlib.h>

enum {
    WATCHDOG_MS = 5,
    WATCHDOG_US = WATCHDOG_MS * 1000,
    ROUND_US = 16000
};

static bool time_round(fsoe_probe *probe, double *gateway_us, double *bare_us) {
    double sent_us = 0;
    bool answered = probe_connect(probe, &sent_us) && probe_listen(probe, gateway_us) &&
                    probe_time_bare(probe, bare_us);
    *gateway_us -= sent_us + WATCHDOG_US;
    *bare_us -= WATCHDOG_US;
    return answered;
}

static bool run(bench_run *bench) {
    size_t count = (size_t)bench->seconds * US_PER_S / ROUND_US;
    double *times_us = calloc(2 * count, sizeof *times_us);
    fsoe_probe probe;
    if (times_us == NULL || !probe_start(&probe, bench, WATCHDOG_MS, WATCHDOG_US)) {
        free(times_us);
        return false;
    }
    bool measured = probe_listen(&probe, times_us);
    for (size_t i = 0; measured && i < count; i++) {
        measured = time_round(&probe, &times_us[i], &times_us[count + i]);
    }
    if (measured) {
        bench_add_distribution(bench, (bench_distribution){.label = "lateness of the fail-safe",
                                                           .baseline_label = "bare timerfd",
                                                           .times_us = times_us,
                                                           .baseline_us = times_us + count,
                                                           .count = count,
                                                           .slow_target = 1.5});
    } else {
        log_error("bench: the gateway did not answer");
    }
    probe_stop(&probe);
    free(times_us);
    return measured;
}

const measure lateness_measure = {
    "lateness", "how late the frame is that an expired watchdog sends", false, run};
