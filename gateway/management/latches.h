/* Takes latches from the safety process to the store and back. A set is {routes: [NAME], groups:
 * [NAME]}.
 *
 * When the stored set may be behind, because a write failed or the database was damaged, an empty
 * file in the state folder says so. The next start then latches everything that can latch. */
#ifndef GATEWAY_MANAGEMENT_LATCHES_H
#define GATEWAY_MANAGEMENT_LATCHES_H

#include "gateway/link/safety_client.h"
#include "persist/store.h"

#include <jansson.h>

/* These give NULL if memory runs out. */
json_t *latches_from_names(const latch_names *names);
json_t *latches_all(const plan *compiled);

/* The names stay the set's; the arrays lie in `memory`, which tells if it ran out. */
latch_names latches_to_names(const json_t *set, arena *memory);

/* False for NULL. */
bool latches_any(const json_t *set);

/* *set is NULL after a failure. */
store_result latches_read(store *database, json_t **set);
store_result latches_write(store *database, const json_t *set);

void latches_mark_unknown(const char *folder, bool unknown);
bool latches_are_unknown(const char *folder);

#endif
