#include "persist/sql.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

store_result sql_fail(store *database, store_result result, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(database->error, sizeof database->error, format, arguments);
    va_end(arguments);
    database->failure = result;
    return result;
}

store_result sql_outcome(store *database, int sqlite_code) {
    if (sqlite_code == SQLITE_CONSTRAINT_UNIQUE || sqlite_code == SQLITE_CONSTRAINT_PRIMARYKEY) {
        return sql_fail(database, STORE_DUPLICATE, "it exists already");
    }
    const char *detail = sqlite3_errmsg(database->handle);
    switch (sqlite_code == SQLITE_IOERR_NOMEM ? SQLITE_NOMEM : sqlite_code & 0xFF) {
    case SQLITE_OK:
    case SQLITE_ROW:
    case SQLITE_DONE:
        return STORE_OK;
    case SQLITE_BUSY:
    case SQLITE_LOCKED:
        return sql_fail(database, STORE_BUSY, "another program has locked the database");
    case SQLITE_FULL:
        return sql_fail(database, STORE_FULL, "the disk is full");
    case SQLITE_NOMEM:
        return sql_fail(database, STORE_FAILED, "out of memory");
    case SQLITE_CORRUPT:
    case SQLITE_NOTADB:
        database->met_damage = true;
        return sql_fail(database, STORE_DAMAGED, "%s", detail);
    case SQLITE_IOERR:
        return sql_fail(database, STORE_FAILED, "the disk is full or faulty (%s)", detail);
    default:
        return sql_fail(database, STORE_FAILED, "%s", detail);
    }
}

/* Brings SQLite's idea of the transaction and ours together, or fails. It ends one by itself after
 * some errors, and what follows must not commit alone. And a ROLLBACK can fail for lack of memory,
 * and what follows must not join the transaction that is left over. */
static store_result check_transaction(store *database) {
    bool is_open = sqlite3_get_autocommit(database->handle) == 0;
    if (database->depth > 0) {
        return is_open ? STORE_OK : database->failure;
    }
    return is_open
               ? sql_outcome(database, sqlite3_exec(database->handle, "ROLLBACK", NULL, NULL, NULL))
               : STORE_OK;
}

static int prepare(store *database, const char *text, sqlite3_stmt **statement) {
    for (size_t i = 0; i < SQL_CACHED_STATEMENTS; i++) {
        *statement = database->statements[i];
        if (*statement != NULL && !sqlite3_stmt_busy(*statement) &&
            strcmp(sqlite3_sql(*statement), text) == 0) {
            return SQLITE_OK;
        }
    }
    /* Only nested readers are busy, and they are far fewer than the slots. */
    sqlite3_stmt **slot = NULL;
    do {
        slot = &database->statements[database->next_statement++ % SQL_CACHED_STATEMENTS];
    } while (sqlite3_stmt_busy(*slot));
    sqlite3_finalize(*slot);
    int code = sqlite3_prepare_v2(database->handle, text, -1, slot, NULL);
    *statement = *slot;
    return code;
}

static int bind(sqlite3_stmt *statement, const sql_value *values) {
    int code = SQLITE_OK;
    int count = values == NULL ? 0 : sqlite3_bind_parameter_count(statement);
    for (int i = 0; code == SQLITE_OK && i < count && values[i].type != 0; i++) {
        if (values[i].type == SQLITE_INTEGER) {
            code = sqlite3_bind_int64(statement, i + 1, values[i].number);
        } else {
            code = sqlite3_bind_text(statement, i + 1, values[i].text, -1, SQLITE_STATIC);
        }
    }
    return code;
}

/* sqlite3_column_text allocates, and its NULL would later pass for an empty text. */
static int fetch_texts(sqlite3_stmt *row) {
    for (int i = 0; i < sqlite3_column_count(row); i++) {
        if (sqlite3_column_type(row, i) == SQLITE_TEXT && sqlite3_column_text(row, i) == NULL) {
            return SQLITE_NOMEM;
        }
    }
    return SQLITE_ROW;
}

static int step(sqlite3_stmt *statement) {
    int code = sqlite3_step(statement);
    return code == SQLITE_ROW ? fetch_texts(statement) : code;
}

static store_result execute(store *database, sql_query query, sql_reader *read, void *context,
                            bool *found) {
    store_result result = check_transaction(database);
    if (result != STORE_OK) {
        return result;
    }
    sqlite3_stmt *statement = NULL;
    int code = prepare(database, query.text, &statement);
    if (code != SQLITE_OK) {
        return sql_outcome(database, code);
    }
    code = bind(statement, query.values);
    bool wanted = code == SQLITE_OK;
    while (wanted && (code = step(statement)) == SQLITE_ROW) {
        *found = true;
        wanted = read == NULL || read(context, statement);
    }
    result = sql_outcome(database, code);
    sqlite3_reset(statement);
    sqlite3_clear_bindings(statement);
    return result;
}

store_result sql_each(store *database, sql_query query, sql_reader *read, void *context) {
    bool found = false;
    return execute(database, query, read, context, &found);
}

store_result sql_run(store *database, sql_query query) {
    return sql_each(database, query, NULL, NULL);
}

static store_result require(store *database, store_result result, bool found) {
    if (result == STORE_OK && !found) {
        snprintf(database->error, sizeof database->error, "there is no such entry");
        return STORE_NOT_FOUND;
    }
    return result;
}

store_result sql_first(store *database, sql_query query, sql_reader *read, void *context) {
    bool found = false;
    store_result result = execute(database, query, read, context, &found);
    return require(database, result, found);
}

typedef struct {
    int64_t *numbers;
    size_t count;
} number_row;

static bool read_numbers(void *context, sqlite3_stmt *row) {
    const number_row *into = context;
    for (size_t i = 0; i < into->count; i++) {
        into->numbers[i] = sqlite3_column_int64(row, (int)i);
    }
    return false;
}

store_result sql_numbers(store *database, sql_query query, int64_t *numbers, size_t count) {
    memset(numbers, 0, count * sizeof *numbers);
    return sql_first(database, query, read_numbers, &(number_row){numbers, count});
}

store_result sql_change(store *database, sql_query query) {
    store_result result = sql_run(database, query);
    return require(database, result, sqlite3_changes(database->handle) > 0);
}

store_result sql_examine(store *database, store_result (*check)(store *database)) {
    /* Pages in the cache would hide what has become of the file. */
    sqlite3_db_release_memory(database->handle);
    errno = 0;
    store_result verdict = check(database);
    /* SQLite's checks word a page for which there was no memory like one that is damaged. */
    if (verdict == STORE_DAMAGED && errno == ENOMEM) {
        return sql_fail(database, STORE_FAILED, "out of memory");
    }
    if (verdict == STORE_DAMAGED) {
        sqlite3_db_config(database->handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    }
    return verdict;
}

bool sql_plain_path(const char *path, char plain[PATH_MAX]) {
    return snprintf(plain, PATH_MAX, "%s%s", path[0] == '/' ? "" : "./", path) < PATH_MAX;
}

store_result sql_script(store *database, const char *script) {
    store_result result = check_transaction(database);
    if (result != STORE_OK) {
        return result;
    }
    return sql_outcome(database, sqlite3_exec(database->handle, script, NULL, NULL, NULL));
}

const char *sql_text(sqlite3_stmt *row, int column) {
    const unsigned char *text = sqlite3_column_text(row, column);
    return text == NULL ? "" : (const char *)text;
}

void sql_copy_text(sqlite3_stmt *row, int column, char *text, size_t capacity) {
    snprintf(text, capacity, "%s", sql_text(row, column));
}

store_result store_begin(store *database) {
    const char *statement = database->depth == 0 ? "BEGIN IMMEDIATE" : "SAVEPOINT nested";
    store_result result = sql_run(database, SQL_PLAIN(statement));
    if (result != STORE_OK) {
        sqlite3_exec(database->handle, "ROLLBACK", NULL, NULL, NULL);
    }
    database->depth++;
    return result;
}

store_result store_end(store *database, store_result result) {
    bool nested = database->depth > 1;
    result = sql_then(database, result, SQL_PLAIN(nested ? "RELEASE nested" : "COMMIT"));
    if (result != STORE_OK) {
        sqlite3_exec(database->handle, nested ? "ROLLBACK TO nested; RELEASE nested" : "ROLLBACK",
                     NULL, NULL, NULL);
    }
    database->depth--;
    return result;
}
