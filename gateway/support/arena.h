/* Many allocations that end together. Zeroed, an arena is empty and ready. */
#ifndef GATEWAY_SUPPORT_ARENA_H
#define GATEWAY_SUPPORT_ARENA_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    struct arena_block *blocks;
    size_t held_octets;
    bool exhausted; /* Some allocation has failed. */
} arena;

/* Zeroed memory for `count` items, aligned for any type, also for none. NULL if memory runs out. */
void *arena_alloc(arena *memory, size_t count, size_t item_size);
void *arena_copy(arena *memory, const void *octets, size_t size);
char *arena_text(arena *memory, const char *text);
__attribute__((format(printf, 2, 3))) char *arena_format(arena *memory, const char *format, ...);

void arena_free(arena *memory);

#endif
