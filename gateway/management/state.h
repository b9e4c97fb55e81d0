/* What the files of the management process share. Not for use outside this folder. */
#ifndef GATEWAY_MANAGEMENT_STATE_H
#define GATEWAY_MANAGEMENT_STATE_H

#include "gateway/link/safety_client.h"
#include "gateway/management/control_server.h"
#include "gateway/management/journal.h"
#include "gateway/management/process.h"
#include "gateway/management/revision.h"
#include "gateway/management/upkeep.h"
#include "gateway/report/reporting.h"

typedef struct status_waiter status_waiter;

struct management {
    uv_loop_t *loop;
    management_options options;
    const char *state_dir;
    store *database;
    safety_client *safety; /* NULL before the start and from the stop on. */
    control_server control;
    journal journal;
    upkeep upkeep;
    management_subscriber *subscribers;
    reporting *reports; /* NULL until the store is open. */

    revision *active;    /* Blank until the first activation is answered. */
    revision *candidate; /* On its way to being active. */
    const plan *running; /* The active one's, except in the middle of a restore. */
    bool changing;       /* The start, an activation or a restore is under way. */

    status_waiter *status_asked; /* Those for whom a request is on its way. */
    status_waiter *status_waiting;
    uv_timer_t connection_id_timer;
    uint64_t connection_ids_digest; /* Of those last handed to the journal. */
    bool started;                   /* The first activation has succeeded. */
    bool stopping;
    bool link_closed;
    int exit_status;
};

#endif
