#include "persist/connection_ids.h"

#include "persist/sql.h"

store_result store_connection_ids_replace(store *database, const store_connection_id *ids,
                                          size_t count) {
    store_result result = store_begin(database);
    result = sql_then(database, result, SQL_PLAIN("DELETE FROM connection_ids WHERE derived"));
    result = sql_then(database, result, SQL_PLAIN("UPDATE connection_ids SET in_use = 0"));
    for (size_t i = count; i-- > 0;) {
        result = sql_then(database, result,
                          SQL("REPLACE INTO connection_ids VALUES (?, ?, ?, ?, 1)",
                              SQL_TEXT(ids[i].protocol), SQL_INT(ids[i].id),
                              SQL_TEXT(ids[i].connection), SQL_INT(ids[i].derived)));
    }
    return store_end(database, result);
}

typedef struct {
    void (*visit)(void *context, const store_connection_id *id);
    void *context;
} id_visitor;

static bool visit_id(void *context, sqlite3_stmt *row) {
    const id_visitor *visitor = context;
    visitor->visit(visitor->context,
                   &(store_connection_id){.protocol = sql_text(row, 0),
                                          .id = sqlite3_column_int64(row, 1),
                                          .connection = sql_text(row, 2),
                                          .derived = sqlite3_column_int(row, 3) != 0,
                                          .in_use = sqlite3_column_int(row, 4) != 0});
    return true;
}

store_result store_connection_ids_list(store *database,
                                       void (*visit)(void *context, const store_connection_id *id),
                                       void *context) {
    return sql_each(database,
                    SQL_PLAIN("SELECT protocol, id, connection, derived, in_use"
                              " FROM connection_ids ORDER BY protocol, id"),
                    visit_id, &(id_visitor){visit, context});
}

store_result store_connection_id_propose(store *database, const char *protocol, int64_t lowest,
                                         int64_t highest, int64_t *id) {
    return sql_numbers(database,
                       SQL("WITH used AS (SELECT id FROM connection_ids WHERE protocol = ?1)"
                           " SELECT id FROM (SELECT ?2 AS id UNION SELECT id + 1 FROM used)"
                           " WHERE id BETWEEN ?2 AND ?3 AND id NOT IN used ORDER BY id LIMIT 1",
                           SQL_TEXT(protocol), SQL_INT(lowest), SQL_INT(highest)),
                       id, 1);
}
