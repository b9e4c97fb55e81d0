/* The gateway's runtime, with what it keeps for the management process: events, recordings, and
 * whether the latches have changed. */
#ifndef GATEWAY_SAFETY_BRIDGE_H
#define GATEWAY_SAFETY_BRIDGE_H

#include "gateway/safety/event_queue.h"
#include "gateway/safety/recorder.h"
#include "gateway/safety/runtime.h"

typedef struct {
    runtime *running;
    plan *compiled; /* NULL before the first activation. */
    event_queue events;
    recorder frames;
    recorder next_frames;          /* For the plan that is being activated. */
    const uint8_t *stored_latches; /* During an activation. */
    bool latches_changed;
    bool activating;
    bool stopping;
    void (*settled)(void *context);
    void *context;
} bridge;

/* `settled` is called at the end of each turn. False, with errno set, on failure. */
bool bridge_init(bridge *self, uv_loop_t *loop, void (*settled)(void *context), void *context);

/* Runs the plan in a LINK_ACTIVATE message's file, unless it runs already. Returns NULL, or why
 * nothing was changed. */
const char *bridge_activate(bridge *self, int descriptor, uint64_t image_size);

/* Sends every connection to its safe state, for good. */
void bridge_stop(bridge *self);

void bridge_close(bridge *self);

#endif
