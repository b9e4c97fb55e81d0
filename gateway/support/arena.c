#include "gateway/support/arena.h"

#include <stdalign.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

/* AddressSanitizer knows only whole blocks, unless it is told where the items in them end. */
#if defined(__has_feature) && !defined(__SANITIZE_ADDRESS__)
#if __has_feature(address_sanitizer)
#define ARENA_GUARDED
#endif
#endif
#if defined(__SANITIZE_ADDRESS__) || defined(ARENA_GUARDED)
#include <sanitizer/asan_interface.h>
#define GUARD_OCTETS 16
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)0)
#define GUARD_OCTETS 0
#endif

enum {
    BLOCK_OCTETS = 16 * 1024
};

typedef struct arena_block {
    struct arena_block *next;
    size_t capacity;
    size_t used;
    alignas(max_align_t) uint8_t octets[];
} arena_block;

void *arena_alloc(arena *memory, size_t count, size_t item_size) {
    size_t size = 0;
    if (__builtin_mul_overflow(count, item_size, &size) || size > SIZE_MAX / 2) {
        memory->exhausted = true;
        return NULL;
    }
    size = roundup(size + GUARD_OCTETS, alignof(max_align_t));
    arena_block *block = memory->blocks;
    if (block == NULL || block->capacity - block->used < size) {
        size_t capacity = MAX(size, BLOCK_OCTETS);
        block = calloc(1, sizeof *block + capacity);
        if (block == NULL) {
            memory->exhausted = true;
            return NULL;
        }
        block->next = memory->blocks;
        block->capacity = capacity;
        memory->blocks = block;
        memory->held_octets += capacity;
        ASAN_POISON_MEMORY_REGION(block->octets, capacity);
    }
    void *item = block->octets + block->used;
    block->used += size;
    ASAN_UNPOISON_MEMORY_REGION(item, count * item_size);
    return item;
}

void *arena_copy(arena *memory, const void *octets, size_t size) {
    void *copy = arena_alloc(memory, 1, size);
    if (copy != NULL && size > 0) {
        memcpy(copy, octets, size);
    }
    return copy;
}

char *arena_text(arena *memory, const char *text) {
    return arena_copy(memory, text, strlen(text) + 1);
}

char *arena_format(arena *memory, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text = NULL;
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0) {
        memory->exhausted = true;
        return NULL;
    }
    char *copy = arena_text(memory, text);
    free(text);
    return copy;
}

void arena_free(arena *memory) {
    while (memory->blocks != NULL) {
        arena_block *next = memory->blocks->next;
        free(memory->blocks);
        memory->blocks = next;
    }
    memory->held_octets = 0;
}
