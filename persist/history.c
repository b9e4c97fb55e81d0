#include "persist/history.h"

#include "persist/sql.h"

#include <stdio.h>

enum {
    QUERY_SIZE = 2048
};

#define ENTRY_COLUMNS                                                                              \
    "e.id, time_us, kind, connection, port, signal, cause, text, remedy, value_0, value_1,"        \
    " e.incident, delay_us, count, last_time_us"

/* What follows ENTRY_COLUMNS in a page's rows. */
enum {
    COLUMN_MATCHES = 15,
    COLUMN_ACKNOWLEDGED_BY,
    COLUMN_ACKNOWLEDGED_US,
};

/* Every query for a page takes the values of FILTER_VALUES. */
#define FILTER_VALUES(filter)                                                                      \
    SQL_INT((filter)->oldest_first ? (filter)->cursor : sql_bound((filter)->cursor)),              \
        SQL_INT((filter)->by_kind ? (int)(filter)->kind : -1), SQL_TEXT((filter)->connection),     \
        SQL_TEXT((filter)->port), SQL_TEXT((filter)->cause), SQL_TEXT((filter)->search),           \
        SQL_INT((filter)->since_us), SQL_INT(sql_bound((filter)->until_us)),                       \
        SQL_INT((filter)->incident),                                                               \
        SQL_INT((filter)->by_acknowledged ? (filter)->acknowledged : -1)

#define IN_PERIOD "(?7 = 0 OR time_us >= ?7) AND time_us < ?8"
#define HAS_WORDS "instr(lower(text || ' ' || cause || ' ' || remedy), lower(?6))"
#define EVENT_MATCHES                                                                              \
    "?2 IN (-1, kind) AND ifnull(connection = ?3, 1) AND ifnull(port = ?4, 1)"                     \
    " AND ifnull(cause = ?5, 1) AND " IN_PERIOD " AND (?6 IS NULL OR " HAS_WORDS ")"
#define HAS_TAG(field, value)                                                                      \
    "EXISTS (SELECT 1 FROM incident_tags WHERE (field, value, incident) = ('" field "', " value    \
    ", i.id))"
#define INCIDENT_MATCHES                                                                           \
    "?10 IN (-1, acknowledged_by IS NOT NULL) AND " IN_PERIOD " AND (?2 = -1 OR " HAS_TAG(         \
        "kind", "?2") ")"                                                                          \
                      " AND (?3 IS NULL OR " HAS_TAG(                                              \
                          "connection",                                                            \
                          "?3") ")"                                                                \
                                " AND (?4 IS NULL OR " HAS_TAG(                                    \
                                    "port",                                                        \
                                    "?4") ")"                                                      \
                                          " AND (?5 IS NULL OR " HAS_TAG(                          \
                                              "cause",                                             \
                                              "?5") ")"                                            \
                                                    " AND (?6 IS NULL OR EXISTS (SELECT 1 FROM "   \
                                                    "events WHERE incident = i.id AND " HAS_WORDS  \
                                                    "))"

typedef struct {
    store *database;
    store_entry_visitor *visit_entry; /* One of these two. */
    store_incident_visitor *visit_incident;
    void *context;
    int64_t limit;
    int64_t shown;
    int64_t examined;
    int64_t last_id;
    int64_t next;
    store_result result;
} page;

static store_entry read_entry(sqlite3_stmt *row) {
    return (store_entry){
        .id = sqlite3_column_int64(row, 0),
        .event = {.time_us = sqlite3_column_int64(row, 1),
                  .kind = (store_event_kind)sqlite3_column_int(row, 2),
                  .connection = sql_text(row, 3),
                  .port = sql_text(row, 4),
                  .signal = sql_text(row, 5),
                  .cause = sql_text(row, 6),
                  .text = sql_text(row, 7),
                  .remedy = sql_text(row, 8),
                  .values = {sqlite3_column_int64(row, 9), sqlite3_column_int64(row, 10)}},
        .incident = sqlite3_column_int64(row, 11),
        .delay_us = sqlite3_column_int64(row, 12),
        .count = sqlite3_column_int64(row, 13),
        .last_time_us = sqlite3_column_int64(row, 14)};
}

static void show_incident(page *reader, sqlite3_stmt *row) {
    store_incident incident = {
        .root = read_entry(row),
        .acknowledged_by = (const char *)sqlite3_column_text(row, COLUMN_ACKNOWLEDGED_BY),
        .acknowledged_us = sqlite3_column_int64(row, COLUMN_ACKNOWLEDGED_US)};
    int64_t counts[2];
    reader->result = sql_numbers(reader->database,
                                 SQL("SELECT (SELECT count(*) - 1 FROM events WHERE incident = ?1),"
                                     " (SELECT count(*) FROM recordings WHERE incident = ?1)",
                                     SQL_INT(incident.root.id)),
                                 counts, 2);
    if (reader->result == STORE_OK) {
        incident.consequence_count = counts[0];
        incident.recording_count = counts[1];
        reader->visit_incident(reader->context, &incident);
    }
}

static bool examine(void *context, sqlite3_stmt *row) {
    page *reader = context;
    bool matches = sqlite3_column_int(row, COLUMN_MATCHES) != 0;
    bool full = reader->limit > 0 && reader->shown == reader->limit;
    if ((full && matches) || reader->examined == STORE_ROWS_EXAMINED) {
        reader->next = reader->last_id;
        return false;
    }
    reader->examined++;
    reader->last_id = sqlite3_column_int64(row, 0);
    if (matches && reader->visit_incident != NULL) {
        show_incident(reader, row);
    } else if (matches) {
        store_entry entry = read_entry(row);
        reader->visit_entry(reader->context, &entry);
    }
    reader->shown += matches;
    return reader->result == STORE_OK;
}

/* The rows to examine: a FROM and WHERE that one index serves in the order of `key`. */
typedef struct {
    const char *rows;
    const char *key;
} source;

static source event_source(const store_filter *filter) {
    const char *rows = "events e WHERE 1";
    if (filter->incident != 0) {
        rows = "events e INDEXED BY events_by_incident WHERE incident = ?9";
    } else if (filter->connection != NULL && filter->by_kind) {
        rows = "events e INDEXED BY events_by_connection_kind WHERE connection = ?3 AND kind = ?2";
    } else if (filter->cause != NULL) {
        rows = "events e INDEXED BY events_by_cause WHERE cause = ?5";
    } else if (filter->connection != NULL) {
        rows = "events e INDEXED BY events_by_connection WHERE connection = ?3";
    } else if (filter->port != NULL) {
        rows = "events e INDEXED BY events_by_port WHERE port = ?4";
    } else if (filter->by_kind) {
        rows = "events e INDEXED BY events_by_kind WHERE kind = ?2";
    }
    return (source){rows, "e.id"};
}

#define WITH_ROOT " CROSS JOIN events e ON e.id = i.id"
#define TAGGED(field, value)                                                                       \
    (source) {                                                                                     \
        "incident_tags t CROSS JOIN incidents i ON i.id = t.incident" WITH_ROOT                    \
        " WHERE t.field = '" field "' AND t.value = " value,                                       \
            "t.incident"                                                                           \
    }

static source incident_source(const store_filter *filter) {
    if (filter->by_acknowledged && !filter->acknowledged) {
        return (source){"incidents i INDEXED BY open_incidents" WITH_ROOT
                        " WHERE acknowledged_by IS NULL",
                        "i.id"};
    }
    if (filter->cause != NULL) {
        return TAGGED("cause", "?5");
    }
    if (filter->connection != NULL) {
        return TAGGED("connection", "?3");
    }
    if (filter->port != NULL) {
        return TAGGED("port", "?4");
    }
    if (filter->by_kind) {
        return TAGGED("kind", "?2");
    }
    return (source){"incidents i" WITH_ROOT " WHERE 1", "i.id"};
}

static store_result read_page(page *reader, const store_filter *filter, const char *columns,
                              source from, int64_t *next) {
    char text[QUERY_SIZE];
    snprintf(text, sizeof text, "SELECT " ENTRY_COLUMNS ", %s FROM %s AND %s %s ?1 ORDER BY %s %s",
             columns, from.rows, from.key, filter->oldest_first ? ">" : "<", from.key,
             filter->oldest_first ? "ASC" : "DESC");
    reader->limit = filter->limit;
    store_result result =
        sql_each(reader->database, SQL(text, FILTER_VALUES(filter)), examine, reader);
    *next = reader->next;
    return result == STORE_OK ? reader->result : result;
}

store_result store_event_list(store *database, const store_filter *filter,
                              store_entry_visitor *visit, void *context, int64_t *next) {
    page reader = {.database = database, .visit_entry = visit, .context = context};
    return read_page(&reader, filter, EVENT_MATCHES, event_source(filter), next);
}

store_result store_incident_list(store *database, const store_filter *filter,
                                 store_incident_visitor *visit, void *context, int64_t *next) {
    page reader = {.database = database, .visit_incident = visit, .context = context};
    return read_page(&reader, filter, INCIDENT_MATCHES ", acknowledged_by, acknowledged_us",
                     incident_source(filter), next);
}

store_result store_event_get(store *database, int64_t id, store_entry_visitor *visit,
                             void *context) {
    page reader = {.database = database, .visit_entry = visit, .context = context};
    return sql_first(database,
                     SQL("SELECT " ENTRY_COLUMNS ", 1 FROM events e WHERE id = ?", SQL_INT(id)),
                     examine, &reader);
}

store_result store_incident_get(store *database, int64_t id, store_incident_visitor *visit,
                                void *context) {
    page reader = {.database = database, .visit_incident = visit, .context = context};
    store_result result =
        sql_first(database,
                  SQL("SELECT " ENTRY_COLUMNS ", 1, acknowledged_by, acknowledged_us"
                      " FROM incidents i" WITH_ROOT " WHERE i.id = ?",
                      SQL_INT(id)),
                  examine, &reader);
    return result == STORE_OK ? reader.result : result;
}

typedef struct {
    void (*visit)(void *context, const char *document);
    void *context;
} recording_visitor;

static bool visit_recording(void *context, sqlite3_stmt *row) {
    const recording_visitor *visitor = context;
    visitor->visit(visitor->context, sql_text(row, 0));
    return true;
}

store_result store_recording_list(store *database, int64_t incident,
                                  void (*visit)(void *context, const char *document),
                                  void *context) {
    return sql_each(database,
                    SQL("SELECT document FROM recordings WHERE incident = ? ORDER BY end_offset",
                        SQL_INT(incident)),
                    visit_recording, &(recording_visitor){visit, context});
}
