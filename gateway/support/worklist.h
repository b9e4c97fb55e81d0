/* A first-in, first-out queue of indexes below a fixed count, each in it at most once. */
#ifndef GATEWAY_SUPPORT_WORKLIST_H
#define GATEWAY_SUPPORT_WORKLIST_H

#include "gateway/support/arena.h"

#include <stdint.h>

typedef struct {
    uint32_t *next; /* By index: the one after it, plus 1; 0 if it is not queued. */
    uint32_t first;
    uint32_t last;
    uint32_t length;
} worklist;

/* False if memory runs out. */
static inline bool worklist_init(worklist *self, uint32_t count, arena *memory) {
    *self = (worklist){.next = arena_alloc(memory, count, sizeof *self->next)};
    return self->next != NULL;
}

static inline void worklist_add(worklist *self, uint32_t index) {
    if (self->next[index] != 0) {
        return;
    }
    if (self->length++ == 0) {
        self->first = index;
    } else {
        self->next[self->last] = index + 1;
    }
    self->next[index] = index + 1;
    self->last = index;
}

static inline bool worklist_take(worklist *self, uint32_t *index) {
    if (self->length == 0) {
        return false;
    }
    *index = self->first;
    self->first = self->next[*index] - 1;
    self->next[*index] = 0;
    self->length--;
    return true;
}

#endif
