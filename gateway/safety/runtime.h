/* An engine and its ports, at work in a libuv loop on the real clock. The gateway runs one; so does
 * each simulated far end. Between activations it neither allocates nor touches a file. */
#ifndef GATEWAY_SAFETY_RUNTIME_H
#define GATEWAY_SAFETY_RUNTIME_H

#include "gateway/engine/engine.h"
#include "gateway/link/records.h"

#include <uv.h>

typedef struct {
    void *context;
    /* As engine_host.event, for the ports' events too. `compiled` is the plan that it refers to. */
    uint32_t (*event)(void *context, const plan *compiled, const engine_event *event);
    /* Sees each frame before it is sent or received; false drops it. Optional. */
    bool (*frame)(void *context, uint32_t connection, const ss_frame *frame, bool sending,
                  uint64_t time_us);
    /* The end of a turn: all its frames have been sent. Optional. */
    void (*settled)(void *context, uint64_t now_us);
    /* A new engine is about to start, with no older one to take latches from. Optional. */
    void (*restore)(void *context, engine *starting);
    /* A plan has passed its check. False, if memory runs out, refuses it. Optional. */
    bool (*prepare)(void *context, const plan *checked);
} runtime_listener;

typedef struct runtime runtime;

/* NULL, with errno set, on failure. */
runtime *runtime_new(uv_loop_t *loop, const runtime_listener *listener);

/* Checks the plan and runs it in place of the one before, which may then be freed. Returns NULL, or
 * why nothing was changed. Not from a listener's callback. */
const char *runtime_activate(runtime *self, const plan *compiled);

/* NULL before the first activation. After changing it from a callback of the loop, with
 * monotonic_us() as the time, nothing more is needed: each pass of the loop ends with a turn. */
engine *runtime_engine(const runtime *self);

/* Sends a frame on a connection's link past the listener, as a faulty network might. Not from a
 * listener's callback, other than `frame` for sending. */
bool runtime_inject(runtime *self, uint32_t connection, const ss_frame *frame);

/* Closes a port and keeps it so, as a pulled cable would; or lets it open again. */
void runtime_unplug(runtime *self, uint32_t port_index, bool unplugged);

port_record runtime_port_status(const runtime *self, uint32_t port_index);

/* As carrier.scan; 0 also while the port is down. */
size_t runtime_scan(runtime *self, uint32_t port_index, port_scan_request request, void *findings);

/* Sends every connection to its safe state. Let the loop run on for a moment, so that carriers with
 * a cycle of their own can pass that on. */
void runtime_stop(runtime *self);

/* Closes the ports; the memory is freed once the loop has run. */
void runtime_close(runtime *self);

#endif
