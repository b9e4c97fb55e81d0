/* Plays the devices around a gateway on real ports and the real clock, in a libuv loop.
 *
 * Connections, ports and nodes are named by their indexes in the gateway's plan. */
#ifndef GATEWAY_SIM_SIMULATOR_H
#define GATEWAY_SIM_SIMULATOR_H

#include "gateway/engine/engine.h"
#include "gateway/sim/wire.h"

#include <uv.h>

/* Both are optional, and may only read the simulator. */
typedef struct {
    void *context;
    /* A fault or warning at the far end of the connection or port of that name. */
    void (*event)(void *context, const char *name, const ss_event *event);
    /* The devices have had a turn. */
    void (*settled)(void *context, uint64_t now_us);
} simulator_listener;

typedef struct simulator simulator;

/* `gateway` outlives it. NULL if memory runs out. */
simulator *simulator_new(uv_loop_t *loop, const plan *gateway, const simulator_listener *listener);

/* Opens the ports. Booleans start at the value that lets a machine run, and numbers keep moving.
 * Returns NULL, or why the far end cannot be played; then only simulator_close may follow. */
const char *simulator_start(simulator *self);

/* Sends every device's fail-safe. Let the loop run on for a moment. */
void simulator_stop(simulator *self);

/* The memory is freed once the loop has run. */
void simulator_close(simulator *self);

/* Fixes the value that a device sends for one of the gateway's input nodes. */
void simulator_set(simulator *self, uint32_t node, ss_value value);

/* Lets that signal take its own course again. */
void simulator_release(simulator *self, uint32_t node);

/* What a device sends for an input node, or has received for a route or a validity bit. */
ss_signal_state simulator_signal(const simulator *self, uint32_t node);
connection_status simulator_status(const simulator *self, uint32_t connection);

/* The device says that it has no valid data. It needs a signal to send for that. */
void simulator_fail_safe(simulator *self, uint32_t connection, bool fail_safe);

/* No frame of the connection passes, either way. */
void simulator_cut(simulator *self, uint32_t connection, bool cut);

/* Closes every port that faces this one of the gateway. */
void simulator_unplug(simulator *self, uint32_t port_index, bool unplugged);

/* The device forgets its connection without a word, as after a power cut. Returns NULL or why not.
 */
const char *simulator_restart(simulator *self, uint32_t connection);

/* Commits the error on the device's next frame, and on all within duration_us. */
void simulator_inject(simulator *self, uint32_t connection, wire_error error, uint64_t duration_us);

#endif
