#include "persist/schema.h"

#include "persist/sql.h"

#include <inttypes.h>
#include <stdio.h>

/* A released script never changes: add another. docs/store.md describes the tables.
 *
 * A table WITHOUT ROWID begins with its key, in order: otherwise the integrity check of SQLite 3.40
 * takes it for damaged. */
static const char *const migrations[] = {
    "CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;"

    "CREATE TABLE revisions (id INTEGER PRIMARY KEY, pending INTEGER NOT NULL,"
    " time_us INTEGER NOT NULL, who TEXT NOT NULL, why TEXT NOT NULL, name TEXT NOT NULL,"
    " checksum TEXT NOT NULL, digest TEXT NOT NULL, document TEXT NOT NULL);"

    "CREATE TABLE latches (is_group INTEGER, name TEXT, PRIMARY KEY (is_group, name))"
    " WITHOUT ROWID;"

    "CREATE TABLE connection_ids (protocol TEXT, id INTEGER, connection TEXT NOT NULL,"
    " derived INTEGER NOT NULL, in_use INTEGER NOT NULL, PRIMARY KEY (protocol, id))"
    " WITHOUT ROWID;"

    "CREATE TABLE runs (id INTEGER PRIMARY KEY, run_id INTEGER NOT NULL UNIQUE,"
    " last_sequence INTEGER NOT NULL);"

    "CREATE TABLE events (id INTEGER PRIMARY KEY, time_us INTEGER NOT NULL, kind INTEGER NOT NULL,"
    " connection TEXT NOT NULL, port TEXT NOT NULL, signal TEXT NOT NULL, cause TEXT NOT NULL,"
    " text TEXT NOT NULL, remedy TEXT NOT NULL, value_0 INTEGER NOT NULL, value_1 INTEGER NOT NULL,"
    " incident INTEGER, delay_us INTEGER NOT NULL, count INTEGER NOT NULL,"
    " last_time_us INTEGER NOT NULL, run INTEGER NOT NULL, sequence INTEGER NOT NULL,"
    " monotonic_us INTEGER NOT NULL);"
    "CREATE UNIQUE INDEX events_by_sequence ON events (run, sequence);"
    "CREATE INDEX events_by_kind ON events (kind);"
    "CREATE INDEX events_by_cause ON events (cause);"
    "CREATE INDEX events_by_port ON events (port);"
    "CREATE INDEX events_by_connection ON events (connection);"
    "CREATE INDEX events_by_connection_kind ON events (connection, kind);"
    "CREATE INDEX events_by_incident ON events (incident) WHERE incident IS NOT NULL;"

    "CREATE TABLE streaks (run INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,"
    " incident INTEGER, connection TEXT, port TEXT, signal TEXT, cause TEXT,"
    " length INTEGER NOT NULL, event INTEGER NOT NULL, sequence INTEGER NOT NULL,"
    " monotonic_us INTEGER NOT NULL,"
    " PRIMARY KEY (run, incident, connection, port, signal, cause)) WITHOUT ROWID;"
    "CREATE INDEX streaks_by_sequence ON streaks (run, sequence);"
    "CREATE INDEX streaks_by_event ON streaks (event);"

    "CREATE TABLE incidents (id INTEGER PRIMARY KEY, acknowledged_by TEXT,"
    " acknowledged_us INTEGER);"
    "CREATE INDEX open_incidents ON incidents (id) WHERE acknowledged_by IS NULL;"

    "CREATE TABLE incident_tags (field TEXT, value,"
    " incident INTEGER REFERENCES incidents ON DELETE CASCADE,"
    " PRIMARY KEY (field, value, incident)) WITHOUT ROWID;"
    "CREATE INDEX tags_by_incident ON incident_tags (incident);"

    "CREATE TABLE recordings (end_offset INTEGER PRIMARY KEY,"
    " incident INTEGER NOT NULL REFERENCES incidents ON DELETE CASCADE, connection TEXT NOT NULL,"
    " document TEXT NOT NULL, UNIQUE (incident, connection));"

    "CREATE TABLE changes (id INTEGER PRIMARY KEY AUTOINCREMENT, time_us INTEGER NOT NULL,"
    " kind TEXT NOT NULL, who TEXT NOT NULL, text TEXT NOT NULL, hash TEXT NOT NULL);"
    "CREATE INDEX changes_by_kind ON changes (kind);"
    "CREATE TABLE change_anchor (id INTEGER NOT NULL, hash TEXT NOT NULL);"
    "INSERT INTO change_anchor VALUES (0, '');"

    "CREATE TABLE accounts (id INTEGER PRIMARY KEY AUTOINCREMENT,"
    " name TEXT NOT NULL UNIQUE COLLATE NOCASE, role INTEGER NOT NULL,"
    " password_hash TEXT NOT NULL, created_us INTEGER NOT NULL);"

    "CREATE TABLE tokens (id INTEGER PRIMARY KEY AUTOINCREMENT,"
    " account INTEGER NOT NULL REFERENCES accounts ON DELETE CASCADE, name TEXT NOT NULL,"
    " role INTEGER NOT NULL, digest TEXT NOT NULL UNIQUE, created_us INTEGER NOT NULL,"
    " expires_us INTEGER NOT NULL);"

    "CREATE TABLE sessions (digest TEXT PRIMARY KEY,"
    " account INTEGER NOT NULL REFERENCES accounts ON DELETE CASCADE, created_us INTEGER NOT NULL,"
    " expires_us INTEGER NOT NULL) WITHOUT ROWID;",
};

const schema schema_current = {migrations, sizeof migrations / sizeof migrations[0]};

store_result schema_identify(store *database, const schema *wanted, int64_t *version) {
    enum {
        APPLICATION,
        VERSION,
        TABLES,
        COLUMNS
    };
    int64_t found[COLUMNS];
    store_result result = sql_numbers(
        database,
        SQL_PLAIN("SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master)"
                  " FROM pragma_application_id, pragma_user_version"),
        found, COLUMNS);
    *version = found[VERSION];
    if (result != STORE_OK || (found[APPLICATION] | found[VERSION] | found[TABLES]) == 0) {
        return result;
    }
    if (found[APPLICATION] != SCHEMA_APPLICATION_ID || *version < 1) {
        return sql_fail(database, STORE_FOREIGN, "it is not a Safespan database");
    }
    if (*version > wanted->version) {
        return sql_fail(database, STORE_NEWER,
                        "a newer Safespan wrote it (schema %" PRId64 "; this one knows %" PRId64
                        ")",
                        *version, wanted->version);
    }
    return STORE_OK;
}

store_result schema_migrate(store *database, const schema *wanted) {
    int64_t version = 0;
    store_result result = store_begin(database);
    if (result == STORE_OK) {
        result = schema_identify(database, wanted, &version);
    }
    for (; result == STORE_OK && version < wanted->version; version++) {
        result = sql_script(database, wanted->migrations[version]);
    }
    if (result == STORE_OK) {
        char stamp[96];
        snprintf(stamp, sizeof stamp, "PRAGMA application_id = %d; PRAGMA user_version = %" PRId64,
                 SCHEMA_APPLICATION_ID, version);
        result = sql_script(database, stamp);
    }
    return store_end(database, result);
}
