/* One part of `safespan bench`. gateway/bench/NAME_measure.c defines NAME_measure, and the build
 * lists it in `measures`.
 *
 * Speed is given as a ratio to a baseline that is timed in turns with it, because only that
 * carries over from one computer, or one minute, to the next. */
#ifndef GATEWAY_BENCH_MEASURE_H
#define GATEWAY_BENCH_MEASURE_H

#include <jansson.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    const char *folder; /* Empty at first, and removed afterwards. */
    const char *file;   /* The user's --file, or NULL. */
    unsigned seconds;   /* For measures that run for a time. */
    json_t *results;
} bench_run;

typedef struct {
    const char *name;
    const char *summary;
    bool on_request; /* It takes long or needs --file, so it runs only when it is named. */
    /* False, after saying why on standard error, if it could not measure. */
    bool (*run)(bench_run *bench);
} measure;

extern const measure *const measures[];

typedef struct {
    const char *label;
    const char *unit;
    double value;
    const char *baseline_label; /* NULL for a figure that stands alone. */
    double baseline;
    double target; /* The most that the ratio, or a lone value, should be; 0 if there is none. */
} bench_result;

void bench_add(bench_run *bench, bench_result result);

/* Times that were taken in turns with as many of a baseline. A target of 0 is none. */
typedef struct {
    const char *label;
    const char *baseline_label;
    double *times_us;
    double *baseline_us;
    size_t count;
    double median_target;
    double slow_target; /* For the 99th percentile. */
} bench_distribution;

/* Adds the median and the 99th percentile, and for --json every percentile. Sorts the times. */
void bench_add_distribution(bench_run *bench, bench_distribution times);

/* Sorts the samples, of which there is at least one. A fraction of 0.5 gives the median. */
double bench_quantile(double *samples, size_t count, double fraction);

/* The monotonic clock, with the fractions that short times need. */
double bench_now_us(void);

#endif
