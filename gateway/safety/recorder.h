/* The flight recorder: each connection's last frames. An incident freezes them, a few frames later,
 * until they have been passed on. */
#ifndef GATEWAY_SAFETY_RECORDER_H
#define GATEWAY_SAFETY_RECORDER_H

#include "gateway/link/message.h"
#include "gateway/support/worklist.h"

typedef struct {
    arena memory;
    struct track *tracks; /* By connection. */
    worklist triggered;
} recorder;

/* The plan has passed plan_check. False, with nothing to free, if memory runs out. No other
 * function allocates. */
bool recorder_init(recorder *self, const plan *compiled);
void recorder_free(recorder *self);

/* An exact repeat of the frame before it in the same direction is left out. */
void recorder_add(recorder *self, uint32_t connection, const ss_frame *frame, bool sent,
                  uint64_t time_us);

/* Does nothing while the connection's frames are kept for an earlier incident. */
void recorder_trigger(recorder *self, uint32_t connection, uint32_t root, uint64_t now_us);

/* Whether the oldest triggered recording is complete. */
bool recorder_is_due(const recorder *self, uint64_t now_us);

/* Writes that recording as a LINK_RECORDING message, and returns the payload's size. */
size_t recorder_peek(const recorder *self, uint64_t run_id, link_message *message);

/* Lets its connection record again. */
void recorder_release(recorder *self);

#endif
