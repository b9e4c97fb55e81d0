/* The gateway's engine and its devices' engine, joined by modelled wires, under virtual time. */
#ifndef GATEWAY_PROVE_WORLD_H
#define GATEWAY_PROVE_WORLD_H

#include "gateway/sim/far_end.h"
#include "gateway/sim/wire.h"

#include <stdio.h>

/* An end of the connections; of a wire, the end to which it leads. */
typedef enum {
    SIDE_GATEWAY,
    SIDE_DEVICES,
    SIDE_COUNT
} side;

/* These may only read the world. */
typedef struct {
    void *context;
    void (*event)(void *context, side where, const engine_event *event);
    /* What the device of this connection has received may have changed. */
    void (*device_input)(void *context, uint32_t connection);
    void (*gateway_settled)(void *context);
} world_observer;

typedef struct world world;

typedef struct {
    world *owner;
    side which;
    engine *running;
    wire **wires; /* That lead here, by connection. */
} world_end;

struct world {
    const plan *gateway;
    world_observer observer;
    FILE *trace; /* NULL, or where every frame and event is told. */
    uint64_t now_us;
    world_end ends[SIDE_COUNT];
    /* These four are for the user to set; world_reset clears them. */
    bool sluggish;       /* The gateway is often held up, for nearly as long as it may be. */
    bool cut_on_change;  /* A wire to a device fails just when the gateway has news for it. */
    bool unattended;     /* Nobody restarts a device that awaits its user. */
    uint64_t resumes_us; /* When the gateway takes its next turn at the earliest. */
    uint64_t attend_us;
    far_end far;
    const ss_value *inputs;
    dice chance;
    dice secrets; /* Session IDs and the like. */
    uint32_t event_count;
    arena memory;
};

/* `self` is zeroed and must not move. False if memory runs out, here and below. Call world_free
 * either way. */
bool world_init(world *self, const plan *gateway, const world_observer *observer);
void world_free(world *self);

/* Switches everything on afresh. The devices send `inputs`, by node, which the world keeps using.
 */
bool world_reset(world *self, uint64_t seed, uint64_t secrets_seed, const ss_value *inputs);

void world_set_inputs(world *self, const ss_value *inputs);

/* Takes the next turn of either end. False, with the time at limit_us, if none is due by then. */
bool world_step(world *self, uint64_t limit_us);
void world_run_for(world *self, uint64_t duration_us);

void world_acknowledge(world *self);

/* The device forgets its connection. Its wires should be cut meanwhile. */
bool world_restart_device(world *self, uint32_t connection);

/* What the device has for one of the gateway's routes or validity bits. */
ss_signal_state world_received(const world *self, uint32_t node);

__attribute__((format(printf, 2, 3))) void world_trace(const world *self, const char *format, ...);

#endif
