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

double bench_now_us(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e6 + (double)now.tv_nsec / 1e3;
}
