/* The change log: who did what, each entry chained to the one before it by a hash. It has a
 * retention of its own, apart from the events'. */
#ifndef PERSIST_CHANGES_H
#define PERSIST_CHANGES_H

#include "persist/store.h"

/* An entry goes only when it is older than this and STORE_CHANGES_ALWAYS_KEPT newer ones exist, so
 * a clock that is set ahead cannot empty the log. */
#define STORE_CHANGE_RETENTION_US (INT64_C(1000000) * 86400 * 366 * 5)
#define STORE_CHANGES_ALWAYS_KEPT 100000

typedef struct {
    int64_t id;
    int64_t time_us;
    const char *kind;
    const char *who;
    const char *text;
    const char *hash;
} store_change;

/* `id` and `hash` are not read. */
store_result store_change_add(store *database, const store_change *change);

/* Newest first, with ids below before_id (0 for no bound), of one kind (NULL for all). */
store_result store_change_list(store *database, const char *kind, int64_t before_id, int64_t limit,
                               void (*visit)(void *context, const store_change *change),
                               void *context);

typedef struct {
    int64_t count;                /* Of the entries found intact. */
    int64_t broken_id;            /* The first that is altered or missing; 0 if there is none. */
    char head[STORE_DIGEST_SIZE]; /* The hash of the last intact one. */
} store_chain;

store_result store_change_verify(store *database, store_chain *chain);

#endif
