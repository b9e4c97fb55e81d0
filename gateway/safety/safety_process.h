/* The parent process of a running gateway: the safety loop, and the life of the management process
 * beside it. */
#ifndef GATEWAY_SAFETY_SAFETY_PROCESS_H
#define GATEWAY_SAFETY_SAFETY_PROCESS_H

#include "gateway/safety/realtime.h"

typedef struct {
    const char *state_dir;
    const char *config_path; /* NULL for the stored configuration. */
    const char *web;
    int lock_descriptor; /* Of the state folder. */
    realtime_options realtime;
} safety_options;

/* Runs until SIGTERM, SIGINT or SIGHUP, or until the first start fails. Returns the exit status. */
int safety_process_run(const safety_options *options);

#endif
