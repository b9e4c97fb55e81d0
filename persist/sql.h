/* How the files of persist/ talk to SQLite. Not for use outside it. */
#ifndef PERSIST_SQL_H
#define PERSIST_SQL_H

#include "persist/store.h"

#include <limits.h>
#include <sqlite3.h>

enum {
    SQL_CACHED_STATEMENTS = 48
};

#define SQL_PAGE_OCTETS "4096"

struct store {
    sqlite3 *handle;
    store_hash *hash;
    unsigned depth;       /* Of store_begin. */
    store_result failure; /* The last one, which `error` describes. */
    char error[STORE_ERROR_SIZE];
    bool met_damage;
    sqlite3_stmt *statements[SQL_CACHED_STATEMENTS];
    size_t next_statement;
};

typedef struct {
    int type; /* SQLITE_INTEGER, SQLITE_TEXT or SQLITE_NULL; 0 ends a list. */
    int64_t number;
    const char *text;
} sql_value;

typedef struct {
    const char *text;
    const sql_value *values; /* For ?1, ?2 and so on; NULL if there are none. */
} sql_query;

#define SQL_INT(value) ((sql_value){.type = SQLITE_INTEGER, .number = (int64_t)(value)})
#define SQL_TEXT(value) ((sql_value){.type = SQLITE_TEXT, .text = (value)})
#define SQL_PLAIN(statement) ((sql_query){.text = (statement)})
#define SQL(statement, ...) ((sql_query){(statement), (const sql_value[]){__VA_ARGS__, {0}}})

/* Returns whether it wants another row. */
typedef bool sql_reader(void *context, sqlite3_stmt *row);

store_result sql_each(store *database, sql_query query, sql_reader *read, void *context);
store_result sql_run(store *database, sql_query query);

/* These three give STORE_NOT_FOUND if there is no row to read or to change. */
store_result sql_first(store *database, sql_query query, sql_reader *read, void *context);
store_result sql_numbers(store *database, sql_query query, int64_t *numbers, size_t count);
store_result sql_change(store *database, sql_query query);

/* Several statements without values. */
store_result sql_script(store *database, const char *script);

/* Runs a check on the file, and returns its verdict. After STORE_DAMAGED, closing leaves the file
 * as it is. */
store_result sql_examine(store *database, store_result (*check)(store *database));

/* The path in a form that SQLite cannot take for a URI or for ":memory:". False if it is too long.
 */
bool sql_plain_path(const char *path, char plain[PATH_MAX]);

/* "" for NULL. */
const char *sql_text(sqlite3_stmt *row, int column);
void sql_copy_text(sqlite3_stmt *row, int column, char *text, size_t capacity);

/* Both note a failure for store_error, and return it. */
store_result sql_outcome(store *database, int sqlite_code);
__attribute__((format(printf, 3, 4))) store_result sql_fail(store *database, store_result result,
                                                            const char *format, ...);

/* For a step that runs only while all is well: `result = sql_then(database, result, query)`. */
static inline store_result sql_then(store *database, store_result result, sql_query query) {
    return result == STORE_OK ? sql_run(database, query) : result;
}

static inline store_result sql_optional(store_result result) {
    return result == STORE_NOT_FOUND ? STORE_OK : result;
}

/* The exclusive upper bound for ids, where 0 stands for none. */
static inline int64_t sql_bound(int64_t before_id) {
    return before_id > 0 ? before_id : INT64_MAX;
}

#endif
