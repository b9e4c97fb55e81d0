/* A deadline for each of a fixed number of items, with the earliest always at hand. */
#ifndef GATEWAY_SUPPORT_SCHEDULE_H
#define GATEWAY_SUPPORT_SCHEDULE_H

#include "gateway/support/arena.h"

#include <stdint.h>

typedef struct {
    uint64_t due_us;
    uint32_t item;
} schedule_entry;

typedef struct {
    schedule_entry *heap;
    uint32_t *positions; /* By item. */
    uint32_t count;
} schedule;

/* Every deadline starts as UINT64_MAX, which stands for none. False if memory runs out. */
bool schedule_init(schedule *self, uint32_t count, arena *memory);

void schedule_set(schedule *self, uint32_t item, uint64_t due_us);
uint64_t schedule_earliest_us(const schedule *self);

/* Takes the earliest deadline away if it is not after now_us, and says whose it was. */
bool schedule_take_due(schedule *self, uint64_t now_us, uint32_t *item);

#endif
