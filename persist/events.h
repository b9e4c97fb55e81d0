/* Writing the history. An incident is a root cause with its consequences, and has its root's id.
 *
 * Events with the same subject and cause, each within STORE_STREAK_GAP_US of the last, are a
 * streak. Its first STORE_STREAK_KEPT events are stored one by one. After those, one is stored
 * every STORE_STREAK_INTERVAL_US, and the others add to its count. */
#ifndef PERSIST_EVENTS_H
#define PERSIST_EVENTS_H

#include "persist/store.h"

#define STORE_STREAK_KEPT 20
#define STORE_STREAK_GAP_US (INT64_C(60) * 1000000)
#define STORE_STREAK_INTERVAL_US (INT64_C(600) * 1000000)

typedef enum {
    STORE_NOTICE,
    STORE_WARNING,
    STORE_FAULT,
} store_event_kind;

/* Texts are empty where they do not apply. */
typedef struct {
    int64_t time_us;
    store_event_kind kind;
    const char *connection;
    const char *port;
    const char *signal;
    const char *cause;
    const char *text;
    const char *remedy;
    int64_t values[2];
} store_event;

/* Where an event stands among those of its source. */
typedef struct {
    uint64_t run_id;
    uint32_t sequence;      /* Grows within a run. */
    uint32_t root_sequence; /* Of the event that caused it, or 0. */
    uint64_t monotonic_us;
} store_event_origin;

/* Sets *id to the entry that holds or counts the event, or to 0 if the store has had it before. */
store_result store_event_add(store *database, const store_event_origin *origin,
                             const store_event *event, int64_t *id);

/* Removes all but the newest `kept` events, with the incidents whose root goes. */
store_result store_events_trim(store *database, int64_t kept);

/* Marks the open incidents that involve this connection, port or signal; all for NULL. */
store_result store_incidents_acknowledge(store *database, const char *name, const char *who,
                                         int64_t time_us);

typedef struct {
    int64_t incident;
    int64_t time_us; /* Both of the incident's root. */
    uint64_t monotonic_us;
} store_incident_start;

/* STORE_NOT_FOUND if that event was only counted, or is part of no incident. */
store_result store_incident_find(store *database, uint64_t run_id, uint32_t sequence,
                                 store_incident_start *start);

/* An incident keeps its first recording of each connection. The oldest recordings give way once all
 * together exceed kept_octets. */
store_result store_recording_add(store *database, int64_t incident, const char *connection,
                                 const char *document, int64_t kept_octets);

#endif
