/* Every configuration that has run. The newest revision is the active one.
 *
 * A revision is stored as pending before it is tried, and is then confirmed or withdrawn. Whoever
 * finds one pending after a crash finishes that job. */
#ifndef PERSIST_REVISIONS_H
#define PERSIST_REVISIONS_H

#include "persist/store.h"

typedef struct {
    int64_t id;
    bool pending;
    int64_t time_us;
    const char *who;
    const char *why;
    const char *name;
    const char *checksum; /* Of the meaning. */
    const char *document; /* Empty in a list. */
} store_revision;

typedef void store_revision_visitor(void *context, const store_revision *revision);

/* Adds a pending revision in place of any other. Sets revision->id: the next free one, or the given
 * one if that is higher. */
store_result store_revision_propose(store *database, store_revision *revision);
/* Both succeed if there is nothing left to do. */
store_result store_revision_confirm(store *database, int64_t id);
store_result store_revision_withdraw(store *database, int64_t id);

/* These two give STORE_DAMAGED, without a visit, if the document is not as it was stored. */
store_result store_revision_get(store *database, int64_t id, store_revision_visitor *visit,
                                void *context);
/* The newest, pending or not, with an id below before_id (0 for no bound). */
store_result store_revision_newest(store *database, int64_t before_id,
                                   store_revision_visitor *visit, void *context);

/* 0 if there is none. */
store_result store_revision_highest_id(store *database, int64_t *id);

/* The confirmed ones, newest first. */
store_result store_revision_list(store *database, int64_t before_id, int64_t limit,
                                 store_revision_visitor *visit, void *context);

#endif
