/* Reading the history, a page at a time.
 *
 * A page without a filter, or with one of kind, connection, port and cause, costs the same however
 * long the history is; for events, so does connection with kind. Other conditions are tried row by
 * row, on at most STORE_ROWS_EXAMINED rows a page, so such a page can be short and yet not the
 * last.
 */
#ifndef PERSIST_HISTORY_H
#define PERSIST_HISTORY_H

#include "persist/events.h"

#define STORE_ROWS_EXAMINED 20000

/* Zeroed, it lets everything through, newest first. */
typedef struct {
    int64_t cursor; /* Only ids beyond this one, in the page's order; 0 for all. */
    bool oldest_first;
    int64_t limit; /* 0 for no limit. */
    bool by_kind;
    store_event_kind kind;
    const char *connection;
    const char *port;
    const char *cause;
    const char *search; /* In text, cause or remedy, whatever the case of ASCII letters. */
    int64_t since_us;
    int64_t until_us;     /* Exclusive; 0 for no bound. */
    int64_t incident;     /* Only for events. */
    bool by_acknowledged; /* Only for incidents. */
    bool acknowledged;
} store_filter;

typedef struct {
    int64_t id;
    store_event event;
    int64_t incident; /* 0 if it is in none; its own id if it is the root. */
    int64_t delay_us; /* After the root. */
    int64_t count;
    int64_t last_time_us;
} store_entry;

typedef struct {
    store_entry root;
    int64_t consequence_count;
    int64_t recording_count;
    const char *acknowledged_by; /* NULL while it is open. */
    int64_t acknowledged_us;
} store_incident;

typedef void store_entry_visitor(void *context, const store_entry *entry);
typedef void store_incident_visitor(void *context, const store_incident *incident);

/* Both set *next to the cursor of the following page, or to 0 at the end. A visitor may read from
 * the store. An incident passes if each condition is met by one of its events; times are the
 * root's. */
store_result store_event_list(store *database, const store_filter *filter,
                              store_entry_visitor *visit, void *context, int64_t *next);
store_result store_incident_list(store *database, const store_filter *filter,
                                 store_incident_visitor *visit, void *context, int64_t *next);

store_result store_event_get(store *database, int64_t id, store_entry_visitor *visit,
                             void *context);
store_result store_incident_get(store *database, int64_t id, store_incident_visitor *visit,
                                void *context);

/* In the order of their arrival. */
store_result store_recording_list(store *database, int64_t incident,
                                  void (*visit)(void *context, const char *document),
                                  void *context);

#endif
