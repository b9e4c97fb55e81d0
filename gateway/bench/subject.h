/* The real `safespan run`, as a child that a measure drives from outside. */
#ifndef GATEWAY_BENCH_SUBJECT_H
#define GATEWAY_BENCH_SUBJECT_H

#include "gateway/bench/measure.h"

#include <stdio.h>
#include <sys/types.h>

typedef struct {
    const char *folder;
    pid_t safety;
    FILE *output;
} bench_subject;

/* Runs the configuration, with the page served, and waits for `ready`. After a failure, which it
 * explains, there is nothing to stop. */
bool subject_start(bench_subject *self, const bench_run *bench, const char *configuration);
void subject_stop(bench_subject *self);

/* The proportional set size of both processes together; 0 if the system does not tell. */
double subject_memory_mb(const bench_subject *self);

#endif
