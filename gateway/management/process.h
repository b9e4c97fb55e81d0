/* The life of the management process: open, start, stop, and after the loop has ended, free. */
#ifndef GATEWAY_MANAGEMENT_PROCESS_H
#define GATEWAY_MANAGEMENT_PROCESS_H

#include "gateway/management/management.h"

/* The texts outlive the process's services. */
typedef struct {
    const char *state_dir;
    const char *config_path; /* NULL runs the stored configuration. */
    bool restarted;          /* The safety process runs a plan already. */
    bool may_be_blank;       /* There is a page on which to configure it. */
    /* Called once, as it begins to stop: close your own handles on the loop. Optional. */
    void (*stopping)(void *context);
    void *context;
} management_options;

/* NULL if memory runs out. */
management *management_new(uv_loop_t *loop, const management_options *options);

/* Validates the configuration and opens the store. False, having said why and stopped, if it cannot
 * go on. No revision has changed yet. */
bool management_open(management *self);

/* Hands the plan to the safety process. It stops by itself if that fails, or once the safety
 * process ends. */
void management_start(management *self);

/* Closes its handles, so that the loop ends. The first call's status counts. */
void management_stop(management *self, int exit_status);

/* Returns the exit status. */
int management_free(management *self);

#endif
