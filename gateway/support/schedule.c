#include "gateway/support/schedule.h"

bool schedule_init(schedule *self, uint32_t count, arena *memory) {
    *self = (schedule){arena_alloc(memory, count, sizeof *self->heap),
                       arena_alloc(memory, count, sizeof *self->positions), count};
    if (self->heap == NULL || self->positions == NULL) {
        return false;
    }
    for (uint32_t i = 0; i < count; i++) {
        self->heap[i] = (schedule_entry){UINT64_MAX, i};
        self->positions[i] = i;
    }
    return true;
}

static void put(schedule *self, uint32_t position, schedule_entry entry) {
    self->heap[position] = entry;
    self->positions[entry.item] = position;
}

void schedule_set(schedule *self, uint32_t item, uint64_t due_us) {
    const schedule_entry *heap = self->heap;
    uint32_t position = self->positions[item];
    while (position > 0 && due_us < heap[(position - 1) / 2].due_us) {
        put(self, position, heap[(position - 1) / 2]);
        position = (position - 1) / 2;
    }
    for (uint32_t child; (child = 2 * position + 1) < self->count; position = child) {
        child += child + 1 < self->count && heap[child + 1].due_us < heap[child].due_us;
        if (heap[child].due_us >= due_us) {
            break;
        }
        put(self, position, heap[child]);
    }
    put(self, position, (schedule_entry){due_us, item});
}

uint64_t schedule_earliest_us(const schedule *self) {
    return self->count > 0 ? self->heap[0].due_us : UINT64_MAX;
}

bool schedule_take_due(schedule *self, uint64_t now_us, uint32_t *item) {
    if (schedule_earliest_us(self) > now_us) {
        return false;
    }
    *item = self->heap[0].item;
    schedule_set(self, *item, UINT64_MAX);
    return true;
}
