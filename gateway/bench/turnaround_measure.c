#include "gateway/bench/probe.h"
#include "gateway/support/clock.h"

#include <stdlib.h>

static bool run(bench_run *bench) {
    size_t count = (size_t)bench->seconds * US_PER_S / PROBE_PERIOD_US;
    double *times_us = calloc(2 * count, sizeof *times_us);
    fsoe_probe probe;
    if (times_us == NULL || !probe_start(&probe, bench, PROBE_PATIENCE_MS, 0)) {
        free(times_us);
        return false;
    }
    bool measured = probe_time_rounds(&probe, count, times_us, times_us + count);
    if (measured) {
        bench_add_distribution(bench, (bench_distribution){.label = "FSoE turnaround",
                                                           .baseline_label = "bare UDP echo",
                                                           .times_us = times_us,
                                                           .baseline_us = times_us + count,
                                                           .count = count,
                                                           .median_target = 1.2,
                                                           .slow_target = 1.5});
        bench_add(bench, (bench_result){.label = "memory of both processes (PSS)",
                                        .unit = "MB",
                                        .value = subject_memory_mb(&probe.gateway),
                                        .target = 6});
    }
    probe_stop(&probe);
    free(times_us);
    return measured;
}

const measure turnaround_measure = {
    "turnaround", "an FSoE PDU through the whole gateway and back, and its memory", false, run};
