/* The routes and groups that await an acknowledgement, by name. */
#ifndef PERSIST_LATCHES_H
#define PERSIST_LATCHES_H

#include "persist/store.h"

typedef struct {
    const char *const *routes;
    size_t route_count;
    const char *const *groups;
    size_t group_count;
} store_latches;

store_result store_latches_replace(store *database, const store_latches *latches);

/* By name. */
store_result store_latches_list(store *database,
                                void (*visit)(void *context, bool is_group, const char *name),
                                void *context);

#endif
