#include "persist/store.h"

#include "persist/schema.h"
#include "persist/sql.h"
#include "persist/wal.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool only_reads(store_mode mode) {
    return mode == STORE_READ || mode == STORE_READ_ANY_VERSION;
}

/* SQLite would make the file readable for all. It gives its other files this one's mode. */
static store_result find_or_create(store *database, const char *path, store_mode mode) {
    if (mode == STORE_CREATE) {
        int descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
        if (descriptor >= 0) {
            close(descriptor);
        } else if (errno != EEXIST) {
            return sql_fail(database, STORE_FAILED, "%s", strerror(errno));
        }
    }
    struct stat about;
    if (stat(path, &about) != 0 || access(path, only_reads(mode) ? R_OK : R_OK | W_OK) != 0) {
        return sql_fail(database, errno == ENOENT ? STORE_NOT_FOUND : STORE_FAILED, "%s",
                        strerror(errno));
    }
    return S_ISREG(about.st_mode) ? STORE_OK : sql_fail(database, STORE_FAILED, "it is not a file");
}

static store_result connect(store *database, const char *path, const store_options *options) {
    char plain[PATH_MAX];
    if (!sql_plain_path(path, plain)) {
        return sql_fail(database, STORE_FAILED, "%s", strerror(ENAMETOOLONG));
    }
    if (wal_is_damaged(plain)) {
        return sql_fail(database, STORE_DAMAGED, "its write-ahead log is broken");
    }
    int flags = only_reads(options->mode) ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE;
    store_result result =
        sql_outcome(database, sqlite3_open_v2(plain, &database->handle, flags, NULL));
    if (result == STORE_OK) {
        sqlite3_extended_result_codes(database->handle, 1);
        sqlite3_busy_timeout(database->handle, options->lock_wait_ms);
        /* A backup may come from anywhere. */
        sqlite3_db_config(database->handle, SQLITE_DBCONFIG_DEFENSIVE, 1, NULL);
        sqlite3_db_config(database->handle, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, NULL);
        /* The log's files keep their room on the disk, so that a full one still lets it open. */
        int persist = 1;
        sqlite3_file_control(database->handle, "main", SQLITE_FCNTL_PERSIST_WAL, &persist);
        /* Closing a file that is refused must not change it. */
        sqlite3_db_config(database->handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    }
    return result;
}

/* Writes nothing to a database that is up to date, so that it opens while locked or full. */
static store_result bring_up_to_date(store *database, store_mode mode) {
    int64_t version = 0;
    store_result result = schema_identify(database, &schema_current, &version);
    if (result != STORE_OK) {
        return result;
    }
    if (version == 0 && mode != STORE_CREATE) {
        return sql_fail(database, STORE_NOT_FOUND, "it is empty");
    }
    if (only_reads(mode)) {
        return version == schema_current.version || mode == STORE_READ_ANY_VERSION
                   ? STORE_OK
                   : sql_fail(database, STORE_FAILED,
                              "an older Safespan wrote it; run the gateway once to update it");
    }
    result =
        sql_script(database, "PRAGMA page_size = " SQL_PAGE_OCTETS ";"
                             "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
                             "PRAGMA foreign_keys = ON; PRAGMA cache_size = -512;"
                             "PRAGMA journal_size_limit = 4194304; PRAGMA temp_store = MEMORY");
    if (result == STORE_OK && version < schema_current.version) {
        result = schema_migrate(database, &schema_current);
    }
    if (result == STORE_OK) {
        sqlite3_db_config(database->handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, NULL);
    }
    return result;
}

store_result store_open(const char *path, const store_options *options, store **opened,
                        char error[STORE_ERROR_SIZE]) {
    *opened = NULL;
    store *database = calloc(1, sizeof *database);
    if (database == NULL) {
        snprintf(error, STORE_ERROR_SIZE, "out of memory");
        return STORE_FAILED;
    }
    database->hash = options->hash;
    store_result result = find_or_create(database, path, options->mode);
    if (result == STORE_OK) {
        result = connect(database, path, options);
    }
    if (result == STORE_OK) {
        result = bring_up_to_date(database, options->mode);
    }
    if (result == STORE_OK) {
        *opened = database;
    } else {
        snprintf(error, STORE_ERROR_SIZE, "%s", database->error);
        store_close(database);
    }
    return result;
}

void store_close(store *database) {
    if (database == NULL) {
        return;
    }
    for (size_t i = 0; i < SQL_CACHED_STATEMENTS; i++) {
        sqlite3_finalize(database->statements[i]);
    }
    sqlite3_close(database->handle);
    free(database);
}

const char *store_error(const store *database) {
    return database->error;
}

static bool copy_first_column(void *context, sqlite3_stmt *row) {
    *(char **)context = strdup(sql_text(row, 0));
    return false;
}

static store_result read_text(store *database, sql_query query, char **text) {
    *text = NULL;
    store_result result = sql_first(database, query, copy_first_column, text);
    return result == STORE_OK && *text == NULL ? sql_fail(database, STORE_FAILED, "out of memory")
                                               : result;
}

void store_release_memory(store *database) {
    sqlite3_db_release_memory(database->handle);
}

bool store_take_suspicion(store *database) {
    bool met_damage = database->met_damage;
    database->met_damage = false;
    return met_damage;
}

static store_result check_quickly(store *database) {
    char *verdict = NULL;
    store_result result = read_text(database, SQL_PLAIN("PRAGMA quick_check(1)"), &verdict);
    if (verdict != NULL && strcmp(verdict, "ok") != 0) {
        const char *last_line = strrchr(verdict, '\n');
        result = sql_fail(database, STORE_DAMAGED, "%s", last_line ? last_line + 1 : verdict);
    }
    free(verdict);
    return result;
}

store_result store_check(store *database) {
    return sql_examine(database, check_quickly);
}

store_result store_setting_get(store *database, const char *name, char **value) {
    return read_text(database, SQL("SELECT value FROM settings WHERE name = ?", SQL_TEXT(name)),
                     value);
}

store_result store_setting_set(store *database, const char *name, const char *value) {
    if (value == NULL) {
        return sql_run(database, SQL("DELETE FROM settings WHERE name = ?", SQL_TEXT(name)));
    }
    return sql_run(database,
                   SQL("REPLACE INTO settings VALUES (?, ?)", SQL_TEXT(name), SQL_TEXT(value)));
}
