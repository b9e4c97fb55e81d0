/* Runs a plan's endpoints and routing. It does no I/O and reads no clock, so the gateway and the
 * simulators run the same code. Only engine_new and engine_free touch the heap.
 *
 * A turn is engine_receive for every frame that has arrived, then engine_settle. */
#ifndef GATEWAY_ENGINE_ENGINE_H
#define GATEWAY_ENGINE_ENGINE_H

#include "gateway/engine/state.h"
#include "gateway/plan/compare.h"
#include "routing/router.h"

/* Indexes into the plan are SS_NONE where they do not apply. */
typedef struct {
    ss_event event;
    uint64_t time_us;
    uint32_t connection;
    uint32_t port;
    uint32_t node;
    uint32_t group;
    uint32_t root; /* The number of the event that caused this one, or 0. */
} engine_event;

/* No callback may call the engine, except to read its state. */
typedef struct {
    void *context;
    /* As ss_host.send. */
    bool (*send)(void *context, uint32_t connection, const ss_frame *frames, size_t count);
    /* The connection's output has changed: its frames that have not left yet are old. Optional. */
    void (*withdraw)(void *context, uint32_t connection);
    /* Returns a number, not 0, by which later events can name this one as their root. */
    uint32_t (*event)(void *context, const engine_event *event);
    void (*random)(void *context, uint8_t *octets, size_t size);
} engine_host;

typedef struct engine engine;

/* The plan has passed plan_check and outlives the engine. Calls nothing back. `old` is NULL or the
 * running engine that this one is to replace; it is not touched yet. NULL if memory runs out. */
engine *engine_new(const plan *compiled, const engine_host *host, const engine *old);

/* What it will take over from `old`. */
const plan_matches *engine_matches(const engine *self);

/* Before the start: restores a stored latch. */
void engine_restore_route_latch(engine *self, uint32_t node);
void engine_restore_group_latch(engine *self, uint32_t group);

/* Starts the connections; cannot fail. With the `old` that engine_new got, it first stops that
 * one's connections that changed, and takes the others and the latches over; `old` can then only be
 * freed. Follow it with engine_settle. */
void engine_start(engine *self, engine *old, uint64_t now_us);

void engine_free(engine *self);

/* now_us never decreases, here and below. received_us is when the frame arrived. */
void engine_receive(engine *self, uint32_t connection, const ss_frame *frame, uint64_t received_us,
                    uint64_t now_us);

/* See ss_endpoint_operations.set_link_state. time_us is like a frame's received_us. */
void engine_set_link_state(engine *self, uint32_t connection, uint32_t link, bool operational,
                           uint64_t time_us);

/* Runs the timers up to now_us, then sends what is due. Every frame that arrived before now_us
 * should have been received: one that was not can be taken for lost. */
void engine_settle(engine *self, uint64_t now_us);

/* Whether a call since the last engine_settle has left something for the next. */
bool engine_has_work(const engine *self);

/* When engine_settle is needed at the latest. A gap between two turns of more than the plan's
 * max_delay_us is a stall. */
uint64_t engine_deadline_us(const engine *self);

/* Tells the engine whether a port works, which it assumes at first. `root` numbers the event that
 * says why not; faults of the port's connections become its consequences. */
void engine_set_port(engine *self, uint32_t port_index, bool up, uint32_t root);

/* As safety_client_acknowledge. Follow it with engine_settle. */
acknowledgement engine_acknowledge(engine *self, const char *const *names, size_t name_count,
                                   uint64_t now_us);

/* Sends every connection's fail-safe, then stops it, for good. */
void engine_stop(engine *self, uint64_t now_us);

/* As ss_router_set_constant. Follow it with engine_settle. */
void engine_set_constant(engine *self, uint32_t node, ss_quality quality, ss_value value,
                         uint64_t now_us);

const plan *engine_plan(const engine *self);
const ss_router *engine_router(const engine *self);
const ss_output *engine_output(const engine *self, uint32_t connection);
connection_status engine_connection_status(const engine *self, uint32_t connection);
engine_delays engine_own_delays(const engine *self);

#endif
