/* Events that the management process has not yet stored. The queue is bounded: when it is full the
 * oldest stay, because the first cause matters most, and the loss is itself recorded. */
#ifndef GATEWAY_SAFETY_EVENT_QUEUE_H
#define GATEWAY_SAFETY_EVENT_QUEUE_H

#include "gateway/engine/engine.h"
#include "gateway/link/records.h"

typedef struct {
    struct queued_event *ring;
    size_t capacity;
    size_t first;
    size_t length;
    size_t sent; /* So many from the first on have gone to the present management process. */
    uint64_t run_id;
    uint32_t last_sequence;
    uint64_t lost;
    uint64_t lost_reported;
} event_queue;

/* False if memory runs out. No other function allocates. */
bool event_queue_init(event_queue *self, size_t capacity, uint64_t run_id);
void event_queue_free(event_queue *self);

/* Returns the event's sequence number, also if it was lost. `compiled` may be NULL for an event
 * that names nothing in a plan. */
uint32_t event_queue_add(event_queue *self, const plan *compiled, const engine_event *event);

/* An event of one of engine_causes, about the gateway as a whole. */
void event_queue_add_own(event_queue *self, unsigned cause, int64_t first_value,
                         int64_t second_value);

/* Writes up to `capacity` of the events that follow the sent ones, and returns how many. */
size_t event_queue_peek(const event_queue *self, event_record *records, size_t capacity);

/* Forgets the sent events up to this one. */
void event_queue_confirm(event_queue *self, uint32_t sequence);

#endif
