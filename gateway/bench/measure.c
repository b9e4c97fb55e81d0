#include "gateway/bench/measure.h"

#include <stdlib.h>
#include <time.h>

void bench_add(bench_run *bench, bench_result result) {
    json_t *entry =
        json_pack("{ss ss sf}", "label", result.label, "unit", result.unit, "value", result.value);
    double judged = result.value;
    if (result.baseline_label != NULL) {
        judged /= result.baseline;
        json_object_set_new(entry, "baseline_label", json_string(result.baseline_label));
        json_object_set_new(entry, "baseline", json_real(result.baseline));
        json_object_set_new(entry, "ratio", json_real(judged));
    }
    if (result.target > 0) {
        json_object_set_new(entry, "target", json_real(result.target));
        json_object_set_new(entry, "met", json_boolean(judged <= result.target));
    }
    json_array_append_new(bench->results, entry);
}

static int compare_samples(const void *first, const void *second) {
    double one = *(const double *)first;
    double other = *(const double *)second;
    return (one > other) - (one < other);
}

double bench_quantile(double *samples, size_t count, double fraction) {
    qsort(samples, count, sizeof *samples, compare_samples);
    return samples[(size_t)(fraction * (double)(count - 1))];
}

static json_t *percentiles_json(const double *sorted, size_t count) {
    json_t *percentiles = json_array();
    for (size_t percent = 0; percent <= 100; percent++) {
        json_array_append_new(percentiles, json_real(sorted[percent * (count - 1) / 100]));
    }
    return percentiles;
}

static void add_quantile(bench_run *bench, const bench_distribution *times, const char *name,
                         double fraction, double target) {
    char label[128];
    snprintf(label, sizeof label, "%s, %s", times->label, name);
    bench_add(bench,
              (bench_result){label, "us", bench_quantile(times->times_us, times->count, fraction),
                             times->baseline_label,
                             bench_quantile(times->baseline_us, times->count, fraction), target});
}

void bench_add_distribution(bench_run *bench, bench_distribution times) {
    add_quantile(bench, &times, "median", 0.5, times.median_target);
    json_t *median = json_array_get(bench->results, json_array_size(bench->results) - 1);
    json_object_set_new(median, "percentiles", percentiles_json(times.times_us, times.count));
    json_object_set_new(median, "baseline_percentiles",
                        percentiles_json(times.baseline_us, times.count));
    add_quantile(bench, &times, "99th percentile", 0.99, times.slow_target);
}

double bench_now_us(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e6 + (double)now.tv_nsec / 1e3;
}
