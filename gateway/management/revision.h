/* A revision in memory: its record and its plan. The parsed document is many times their size, so
 * it is made again from the record whenever it is needed. */
#ifndef GATEWAY_MANAGEMENT_REVISION_H
#define GATEWAY_MANAGEMENT_REVISION_H

#include "gateway/config/config.h"
#include "persist/revisions.h"

typedef struct {
    store_revision record; /* The id is 0 until it is stored. */
    plan *compiled;
    arena memory;
} revision;

/* Both give NULL if memory runs out. `loaded` has a plan, and is taken over in any case. */
revision *revision_new(config *loaded, const char *who, const char *why);
revision *revision_blank(void);

/* The newest below before_id (0 for no bound). STORE_DAMAGED if it no longer compiles to its
 * checksum. After a failure *found is NULL and `error` says why. */
store_result revision_load(store *database, int64_t before_id, revision **found,
                           char error[STORE_ERROR_SIZE]);

/* Accepts NULL. */
void revision_free(revision *self);

static inline bool revision_is_blank(const revision *self) {
    return self->record.document[0] == '\0';
}

/* Whether it is this configuration, notes included. */
bool revision_is(const revision *self, const config *loaded);

/* {revision, time, who, why, name, checksum} */
json_t *revision_json(const store_revision *record);

#endif
