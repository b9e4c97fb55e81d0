/* Reads the query of a list, and makes the page that answers it. */
#ifndef GATEWAY_MANAGEMENT_QUERY_H
#define GATEWAY_MANAGEMENT_QUERY_H

#include "gateway/management/management.h"
#include "persist/history.h"

typedef struct {
    const json_t *query;
    bool failed;
    management_answer refusal; /* For the first mistake; the caller's to pass on. */
} query_reader;

/* `keys` are those that it may have, NULL-terminated. */
query_reader query_begin(const json_t *query, const char *const *keys);

/* A key that is absent, null or empty gives NULL or 0. */
const char *query_text(query_reader *reader, const char *key);
int64_t query_number(query_reader *reader, const char *key);
int64_t query_limit(query_reader *reader);

/* Reads every key of a filter of the history. Its texts are the query's. */
store_filter query_filter(query_reader *reader);

/* For a list read with a limit one too high: drops the extra item, and returns the `next` cursor.
 */
int64_t query_cut_page(json_t *items, int64_t limit, const char *id_key);

/* {NAME: items, next}, or the failure. Takes the items over. */
management_answer query_answer(store *database, store_result result, const char *name,
                               json_t *items, int64_t next);

#endif
