/* The support bundle: a ZIP archive of what it takes to find a fault from afar. It is made from
 * lists that hold no secret, never from the database file or the state folder. A piece is small and
 * quick to make, so the loop can send a bundle of any size between its other work. */
#ifndef GATEWAY_REPORT_BUNDLE_H
#define GATEWAY_REPORT_BUNDLE_H

#include "persist/store.h"
#include "web/buffer.h"

#include <jansson.h>

typedef struct bundle bundle;

/* `database` outlives it. `status` and `reporters` are bodies of management_status and
 * reporting_describe; they are taken over, and NULL where they are not to be had. The result is
 * NULL if memory runs out. */
bundle *bundle_open(store *database, json_t *status, json_t *reporters);

/* "safespan-bundle-TIME", the archive's one folder. */
const char *bundle_name(const bundle *self);

/* Adds the next octets to `piece`, and returns whether more follow. If the piece has failed, so has
 * the bundle. What cannot be read from the database is named in about.json, and the rest goes on.
 */
bool bundle_next(bundle *self, web_buffer *piece);

/* The sentences that name those parts. */
const json_t *bundle_problems(const bundle *self);

void bundle_free(bundle *self);

#endif
