/* The inside of an engine, shared by the files that make it up. */
#ifndef GATEWAY_ENGINE_ENGINE_STATE_H
#define GATEWAY_ENGINE_ENGINE_STATE_H

#include "gateway/engine/causes.h"
#include "gateway/engine/engine.h"
#include "gateway/engine/selection.h"
#include "gateway/support/schedule.h"
#include "gateway/support/worklist.h"

#include <stdalign.h>

/* An endpoint with all that its host keeps. It is one block, so that it can pass to the next
 * engine without the endpoint noticing. */
typedef struct {
    engine *owner;
    uint32_t index;
    const ss_endpoint_operations *operations;
    uint64_t time_us; /* The latest that the endpoint has been told. */
    ss_output output;
    connection_status status;
    uint64_t delivered_us;
    uint64_t restart_limit_us; /* While an acknowledgement is bringing it back; else SS_NEVER. */
    uint32_t origin;           /* The event that says why its input is not valid. */
    uint32_t output_origin;    /* The same for an output that has just gone safe. */
    uint32_t claimed_id;
    bool has_id;
    bool distrusted; /* The engine has found a fault that the endpoint does not know of. */
    bool recovering; /* Set up again after a fault, and still without data. */
    bool output_changed;
    bool output_was_valid; /* At the last `transmit`. */
    bool has_run;
    alignas(max_align_t) uint8_t endpoint[];
} live_connection;

typedef struct {
    bool down;
    uint32_t root;
} port_state;

struct engine {
    const plan *compiled;
    engine_host host;
    arena memory;
    plan_matches matches; /* To the engine before, until the start. */
    ss_router *router;
    live_connection **connections;
    port_state *ports;
    schedule deadlines;
    worklist to_supervise;
    worklist to_transmit;
    worklist pulses; /* Groups to acknowledge; group_count stands for everything. */
    selection selected;
    uint64_t now_us;
    uint64_t settled_us;
    engine_delays delays;
    uint32_t stall_origin; /* Not 0 from a stall until its backlog has been dealt with. */
    bool groups_changed;
    bool stopped; /* Nothing is routed any more. */
};

/* engine.c */
uint32_t engine_report(engine *self, engine_event event);
/* An event of one of engine_causes, about nothing in particular so far. */
engine_event engine_event_of(unsigned cause, uint32_t root);
/* Moves the time on, and notices a stall. */
void engine_advance(engine *self, uint64_t now_us);

/* connection.c */
live_connection *connection_new(engine *owner, uint32_t index);
void connection_start(live_connection *self);
void connection_receive(live_connection *self, const ss_frame *frame, uint64_t received_us);
void connection_set_link_state(live_connection *self, uint32_t link, bool operational,
                               uint64_t time_us);
void connection_supervise(live_connection *self);
void connection_transmit(live_connection *self);
/* Sends the fail-safe, then stops the endpoint. Its output is invalid already. */
void connection_stop(live_connection *self);
/* False if it was not waiting for that. */
bool connection_restart(live_connection *self);
connection_status connection_present_status(const live_connection *self);
void connection_distrust(live_connection *self, uint32_t origin);
void connection_set_output(live_connection *self, ss_output output, uint32_t origin);

/* acknowledge.c */
void engine_acknowledge_group(engine *self, uint32_t group_or_count);
void engine_disconnect_tripped_groups(engine *self);

#endif
