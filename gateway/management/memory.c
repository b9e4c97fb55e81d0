#include "gateway/management/memory.h"

#include "gateway/command.h"
#include "gateway/support/log.h"

#include <jansson.h>
#include <malloc.h>
#include <stdlib.h>
#include <unistd.h>
#include <uv.h>

void *memory_require(void *allocation) {
    if (allocation == NULL) {
        log_error("the management process is out of memory, and ends");
        _exit(EXIT_FAULT); /* As after a kill: a transaction may be open, on any thread. */
    }
    return allocation;
}

static void *allocate(size_t size) {
    return memory_require(malloc(size > 0 ? size : 1));
}

static void *allocate_zeroed(size_t count, size_t size) {
    return count > 0 && size > 0 ? memory_require(calloc(count, size)) : allocate(0);
}

static void *reallocate(void *block, size_t size) {
    return memory_require(realloc(block, size > 0 ? size : 1));
}

void memory_set_policy(void) {
    json_set_alloc_funcs(allocate, free);
    uv_replace_allocator(allocate, reallocate, allocate_zeroed, free);
#ifdef __GLIBC__
    /* A worker thread's own heap would keep much of what one backup or import has needed. */
    mallopt(M_ARENA_MAX, 1);
    /* Left to itself the threshold rises, and large blocks come to lie between lasting ones. */
    mallopt(M_MMAP_THRESHOLD, 128 * 1024);
#endif
}
