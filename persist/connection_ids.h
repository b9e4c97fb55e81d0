/* The connection IDs that this gateway uses. Configured ones are remembered after their use has
 * ended, because a device on the shelf may still have one. */
#ifndef PERSIST_CONNECTION_IDS_H
#define PERSIST_CONNECTION_IDS_H

#include "persist/store.h"

typedef struct {
    const char *protocol;
    int64_t id;
    const char *connection;
    bool derived; /* At run time, rather than configured. */
    bool in_use;
} store_connection_id;

/* Makes these the ones in use; `in_use` is not read. Of two with one protocol and ID, the first
 * counts: whether they may be equal is for the protocol to say. */
store_result store_connection_ids_replace(store *database, const store_connection_id *ids,
                                          size_t count);

/* By protocol and ID. */
store_result store_connection_ids_list(store *database,
                                       void (*visit)(void *context, const store_connection_id *id),
                                       void *context);

/* The lowest ID from `lowest` to `highest` that was never used; STORE_NOT_FOUND if there is none.
 */
store_result store_connection_id_propose(store *database, const char *protocol, int64_t lowest,
                                         int64_t highest, int64_t *id);

#endif
