#include "persist/events.h"

#include "persist/sql.h"

#include <string.h>

enum {
    RUNS_KEPT = 1000
};

/* An event on its way in. */
typedef struct {
    const store_event_origin *origin;
    const store_event *event;
    int64_t run;
    int64_t incident; /* That it is a consequence in, or 0. */
    int64_t delay_us;
    bool root_was_counted;
} arrival;

/* STORE_DUPLICATE if the run has come this far before. Counted and trimmed events leave no row, so
 * the rows cannot tell. */
static store_result advance_run(store *database, arrival *item) {
    sql_value run_id = SQL_INT(item->origin->run_id);
    enum {
        RUN,
        LAST_SEQUENCE,
        COLUMNS
    };
    int64_t known[COLUMNS];
    store_result result =
        sql_numbers(database, SQL("SELECT id, last_sequence FROM runs WHERE run_id = ?", run_id),
                    known, COLUMNS);
    if (result == STORE_NOT_FOUND) {
        /* `events` may still name runs that are gone; the highest id never goes. */
        result = sql_run(database, SQL("INSERT INTO runs VALUES (NULL, ?, 0)", run_id));
        known[RUN] = sqlite3_last_insert_rowid(database->handle);
        result = sql_then(database, result,
                          SQL("DELETE FROM runs WHERE id <= ?", SQL_INT(known[RUN] - RUNS_KEPT)));
    }
    if (result == STORE_OK && item->origin->sequence <= known[LAST_SEQUENCE]) {
        return STORE_DUPLICATE;
    }
    item->run = known[RUN];
    return sql_then(database, result,
                    SQL("UPDATE runs SET last_sequence = ? WHERE id = ?",
                        SQL_INT(item->origin->sequence), SQL_INT(item->run)));
}

/* Tags let a filter find an incident by any of its events, through one index. */
static store_result join_incident(store *database, int64_t id, int64_t incident) {
    store_result result = sql_run(database, SQL("UPDATE events SET incident = ? WHERE id = ?",
                                                SQL_INT(incident), SQL_INT(id)));
    return sql_then(
        database, result,
        SQL("WITH event AS (SELECT * FROM events WHERE id = ?2), tags (field, value) AS"
            " (SELECT 'kind', kind FROM event UNION ALL SELECT 'cause', cause FROM event UNION ALL"
            " SELECT 'connection', connection FROM event UNION ALL SELECT 'port', port FROM event"
            " UNION ALL SELECT 'signal', signal FROM event)"
            " INSERT OR IGNORE INTO incident_tags SELECT field, value, ?1 FROM tags"
            " WHERE value != ''",
            SQL_INT(incident), SQL_INT(id)));
}

static store_result open_incident(store *database, int64_t root) {
    store_result result =
        sql_run(database, SQL("INSERT INTO incidents (id) VALUES (?)", SQL_INT(root)));
    return result == STORE_OK ? join_incident(database, root, root) : result;
}

/* An event whose root is lost or trimmed stands alone. */
static store_result find_root(store *database, arrival *item) {
    if (item->origin->root_sequence == 0) {
        return STORE_OK;
    }
    enum {
        ID,
        INCIDENT,
        START_US,
        COUNTED,
        COLUMNS
    };
    int64_t root[COLUMNS];
    store_result result = sql_numbers(
        database,
        SQL("SELECT * FROM (SELECT id, incident, monotonic_us - delay_us, 0 FROM events"
            " WHERE run = ?1 AND sequence = ?2 UNION ALL"
            " SELECT id, e.incident, s.monotonic_us - delay_us, 1"
            " FROM streaks s JOIN events e ON id = event WHERE s.run = ?1 AND s.sequence = ?2)"
            " WHERE incident IS NULL OR incident IN (SELECT id FROM incidents) LIMIT 1",
            SQL_INT(item->run), SQL_INT(item->origin->root_sequence)),
        root, COLUMNS);
    if (result != STORE_OK) {
        return sql_optional(result);
    }
    item->incident = root[INCIDENT] != 0 ? root[INCIDENT] : root[ID];
    item->delay_us = (int64_t)item->origin->monotonic_us - root[START_US];
    item->root_was_counted = root[COUNTED] != 0;
    return root[INCIDENT] != 0 ? STORE_OK : open_incident(database, root[ID]);
}

static store_result insert(store *database, const arrival *item, int64_t *id) {
    const store_event *event = item->event;
    store_result result = sql_run(
        database,
        SQL("INSERT INTO events VALUES (NULL, ?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, NULL, ?11,"
            " 1, ?1, ?12, ?13, ?14)",
            SQL_INT(event->time_us), SQL_INT(event->kind), SQL_TEXT(event->connection),
            SQL_TEXT(event->port), SQL_TEXT(event->signal), SQL_TEXT(event->cause),
            SQL_TEXT(event->text), SQL_TEXT(event->remedy), SQL_INT(event->values[0]),
            SQL_INT(event->values[1]), SQL_INT(item->delay_us), SQL_INT(item->run),
            SQL_INT(item->origin->sequence), SQL_INT(item->origin->monotonic_us)));
    *id = sqlite3_last_insert_rowid(database->handle);
    if (result != STORE_OK) {
        return result;
    }
    if (item->incident != 0) {
        return join_incident(database, *id, item->incident);
    }
    return event->kind == STORE_FAULT ? open_incident(database, *id) : STORE_OK;
}

/* A cause that comes back opens its incident again. */
static store_result count(store *database, const arrival *item, int64_t id) {
    store_result result =
        sql_run(database, SQL("UPDATE events SET count = count + 1, last_time_us = ? WHERE id = ?",
                              SQL_INT(item->event->time_us), SQL_INT(id)));
    return sql_then(database, result,
                    SQL("UPDATE incidents SET acknowledged_by = NULL, acknowledged_us = NULL"
                        " WHERE id = ? AND acknowledged_by IS NOT NULL",
                        SQL_INT(id)));
}

#define STREAK_KEY(item)                                                                           \
    SQL_INT((item)->run), SQL_INT((item)->incident), SQL_TEXT((item)->event->connection),          \
        SQL_TEXT((item)->event->port), SQL_TEXT((item)->event->signal),                            \
        SQL_TEXT((item)->event->cause)

static store_result insert_or_count(store *database, const arrival *item, int64_t *id) {
    int64_t now_us = (int64_t)item->origin->monotonic_us;
    enum {
        LENGTH,
        EVENT,
        STORED_US,
        COLUMNS
    };
    int64_t streak[COLUMNS];
    store_result result = sql_optional(sql_numbers(
        database,
        SQL("SELECT length, event, e.monotonic_us FROM streaks s JOIN events e ON id = event"
            " WHERE (s.run, s.incident, s.connection, s.port, s.signal, s.cause) ="
            " (?, ?, ?, ?, ?, ?) AND s.monotonic_us >= ?",
            STREAK_KEY(item), SQL_INT(now_us - STORE_STREAK_GAP_US)),
        streak, COLUMNS));
    if (result != STORE_OK) {
        return result;
    }
    /* The consequences of a counted root are counted with it, unless they are new. */
    int64_t kept = item->root_was_counted ? 1 : STORE_STREAK_KEPT;
    if (streak[LENGTH] >= kept && now_us - streak[STORED_US] < STORE_STREAK_INTERVAL_US) {
        *id = streak[EVENT];
        result = count(database, item, *id);
    } else {
        result = insert(database, item, id);
    }
    return sql_then(database, result,
                    SQL("REPLACE INTO streaks VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                        STREAK_KEY(item), SQL_INT(streak[LENGTH] + 1), SQL_INT(*id),
                        SQL_INT(item->origin->sequence), SQL_INT(now_us)));
}

store_result store_event_add(store *database, const store_event_origin *origin,
                             const store_event *event, int64_t *id) {
    arrival item = {.origin = origin, .event = event};
    *id = 0;
    store_result result = store_begin(database);
    if (result == STORE_OK) {
        result = advance_run(database, &item);
    }
    if (result == STORE_DUPLICATE) {
        return store_end(database, STORE_OK);
    }
    if (result == STORE_OK) {
        result = find_root(database, &item);
    }
    if (result == STORE_OK) {
        result = insert_or_count(database, &item, id);
    }
    return store_end(database, result);
}

store_result store_events_trim(store *database, int64_t kept) {
    /* A streak that is this many entries back is over, or loses no more than its length. */
    const int64_t streak_horizon = 10000;
    int64_t newest = 0;
    store_result result = store_begin(database);
    if (result == STORE_OK) {
        result = sql_numbers(database, SQL_PLAIN("SELECT max(id) FROM events"), &newest, 1);
    }
    sql_value last_removed = SQL_INT(newest - kept);
    result = sql_then(database, result, SQL("DELETE FROM incidents WHERE id <= ?", last_removed));
    result = sql_then(database, result, SQL("DELETE FROM events WHERE id <= ?", last_removed));
    result =
        sql_then(database, result,
                 SQL("DELETE FROM streaks WHERE event <= ?", SQL_INT(newest - streak_horizon)));
    return store_end(database, result);
}

store_result store_incidents_acknowledge(store *database, const char *name, const char *who,
                                         int64_t time_us) {
    return sql_run(database,
                   SQL("UPDATE incidents INDEXED BY open_incidents"
                       " SET acknowledged_by = ?2, acknowledged_us = ?3"
                       " WHERE acknowledged_by IS NULL AND (?1 IS NULL OR EXISTS (SELECT 1"
                       " FROM incident_tags WHERE field IN ('connection', 'port', 'signal')"
                       " AND value = ?1 AND incident = id))",
                       SQL_TEXT(name), SQL_TEXT(who), SQL_INT(time_us)));
}

store_result store_incident_find(store *database, uint64_t run_id, uint32_t sequence,
                                 store_incident_start *start) {
    enum {
        ID,
        TIME_US,
        MONOTONIC_US,
        COLUMNS
    };
    int64_t root[COLUMNS];
    store_result result =
        sql_numbers(database,
                    SQL("SELECT root.id, root.time_us, root.monotonic_us FROM runs"
                        " JOIN events e ON e.run = runs.id JOIN events root ON root.id = e.incident"
                        " WHERE run_id = ? AND e.sequence = ?",
                        SQL_INT(run_id), SQL_INT(sequence)),
                    root, COLUMNS);
    *start = (store_incident_start){root[ID], root[TIME_US], (uint64_t)root[MONOTONIC_US]};
    return result;
}

/* A recording's key is the sum of the sizes up to it, so the bound needs no scan. */
store_result store_recording_add(store *database, int64_t incident, const char *connection,
                                 const char *document, int64_t kept_octets) {
    store_result result = store_begin(database);
    result = sql_then(database, result,
                      SQL("INSERT OR IGNORE INTO recordings VALUES"
                          " (ifnull((SELECT max(end_offset) FROM recordings), 0) + ?, ?, ?, ?)",
                          SQL_INT(strlen(document)), SQL_INT(incident), SQL_TEXT(connection),
                          SQL_TEXT(document)));
    result = sql_then(database, result,
                      SQL("DELETE FROM recordings"
                          " WHERE end_offset <= (SELECT max(end_offset) FROM recordings) - ?",
                          SQL_INT(kept_octets)));
    return store_end(database, result);
}
