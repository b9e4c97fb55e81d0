#include "persist/latches.h"

#include "persist/sql.h"

static store_result add_all(store *database, store_result result, bool is_group,
                            const char *const *names, size_t count) {
    for (size_t i = 0; i < count; i++) {
        result = sql_then(
            database, result,
            SQL("REPLACE INTO latches VALUES (?, ?)", SQL_INT(is_group), SQL_TEXT(names[i])));
    }
    return result;
}

store_result store_latches_replace(store *database, const store_latches *latches) {
    store_result result =
        sql_then(database, store_begin(database), SQL_PLAIN("DELETE FROM latches"));
    result = add_all(database, result, false, latches->routes, latches->route_count);
    result = add_all(database, result, true, latches->groups, latches->group_count);
    return store_end(database, result);
}

typedef struct {
    void (*visit)(void *context, bool is_group, const char *name);
    void *context;
} latch_visitor;

static bool visit_latch(void *context, sqlite3_stmt *row) {
    const latch_visitor *visitor = context;
    visitor->visit(visitor->context, sqlite3_column_int(row, 0) != 0, sql_text(row, 1));
    return true;
}

store_result store_latches_list(store *database,
                                void (*visit)(void *context, bool is_group, const char *name),
                                void *context) {
    return sql_each(database, SQL_PLAIN("SELECT is_group, name FROM latches ORDER BY name"),
                    visit_latch, &(latch_visitor){visit, context});
}
