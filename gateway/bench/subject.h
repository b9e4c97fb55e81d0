/* The real `safespan run`, as a child that a measure drives from outside. A function that fails has
 * said why on standard error. */
#ifndef GATEWAY_BENCH_SUBJECT_H
#define GATEWAY_BENCH_SUBJECT_H

#include "gateway/bench/measure.h"

#include <limits.h>
#include <stdio.h>
#include <sys/types.h>

typedef struct {
    char state[PATH_MAX];
    char configuration_path[PATH_MAX];
    unsigned web_port;
    pid_t safety;
    pid_t management;
    FILE *output;
} bench_subject;

/* Runs the configuration, with the page served, in a state folder called `name`, and waits for
 * `ready`. After a failure there is nothing to stop. */
bool subject_start(bench_subject *self, const bench_run *bench, const char *name,
                   const json_t *configuration);
void subject_stop(bench_subject *self);

/* Runs another command of this program to its end. The result is what it printed, to be closed;
 * NULL if it failed. */
FILE *subject_command(const char *const *arguments);

/* What `status --json` gives, or NULL. */
json_t *subject_status(const bench_subject *self);

/* Waits until every connection is `running`. */
bool subject_wait_until_running(const bench_subject *self);

/* Of both processes together; 0 if the system does not tell. */
double subject_memory_mb(const bench_subject *self); /* The proportional set size. */
double subject_cpu_us(const bench_subject *self);

/* "127.0.0.1:PORT" */
json_t *loopback_json(unsigned port_number);

/* `receive` or `send` with two octets that hold one signal, `number`. */
json_t *number_data_json(void);

#endif
