#include "persist/revisions.h"

#include "persist/sql.h"

#include <inttypes.h>
#include <string.h>

#define SELECT_REVISION "SELECT id, pending, time_us, who, why, name, checksum"

store_result store_revision_highest_id(store *database, int64_t *id) {
    return sql_numbers(database, SQL_PLAIN("SELECT max(id) FROM revisions"), id, 1);
}

store_result store_revision_propose(store *database, store_revision *revision) {
    char digest[STORE_DIGEST_SIZE];
    database->hash(revision->document, strlen(revision->document), digest);
    int64_t highest_id = 0;
    store_result result = store_begin(database);
    if (result == STORE_OK) {
        result = store_revision_highest_id(database, &highest_id);
    }
    if (result == STORE_OK && revision->id <= highest_id) {
        revision->id = highest_id + 1;
    }
    result = sql_then(database, result, SQL_PLAIN("DELETE FROM revisions WHERE pending"));
    result =
        sql_then(database, result,
                 SQL("INSERT INTO revisions VALUES (?, 1, ?, ?, ?, ?, ?, ?, ?)",
                     SQL_INT(revision->id), SQL_INT(revision->time_us), SQL_TEXT(revision->who),
                     SQL_TEXT(revision->why), SQL_TEXT(revision->name),
                     SQL_TEXT(revision->checksum), SQL_TEXT(digest), SQL_TEXT(revision->document)));
    return store_end(database, result);
}

store_result store_revision_confirm(store *database, int64_t id) {
    return sql_run(database, SQL("UPDATE revisions SET pending = 0 WHERE id = ?", SQL_INT(id)));
}

store_result store_revision_withdraw(store *database, int64_t id) {
    return sql_run(database, SQL("DELETE FROM revisions WHERE id = ? AND pending", SQL_INT(id)));
}

typedef struct {
    store *database;
    store_revision_visitor *visit;
    void *context;
    store_result result;
} revision_reader;

static bool visit_revision(void *context, sqlite3_stmt *row) {
    const revision_reader *reader = context;
    reader->visit(reader->context, &(store_revision){.id = sqlite3_column_int64(row, 0),
                                                     .pending = sqlite3_column_int(row, 1) != 0,
                                                     .time_us = sqlite3_column_int64(row, 2),
                                                     .who = sql_text(row, 3),
                                                     .why = sql_text(row, 4),
                                                     .name = sql_text(row, 5),
                                                     .checksum = sql_text(row, 6),
                                                     .document = sql_text(row, 7)});
    return true;
}

static bool visit_if_intact(void *context, sqlite3_stmt *row) {
    revision_reader *reader = context;
    const char *document = sql_text(row, 7);
    char digest[STORE_DIGEST_SIZE];
    reader->database->hash(document, strlen(document), digest);
    if (strcmp(digest, sql_text(row, 8)) == 0) {
        visit_revision(context, row);
    } else {
        reader->result = sql_fail(reader->database, STORE_DAMAGED,
                                  "revision %" PRId64 " does not match its stored checksum",
                                  (int64_t)sqlite3_column_int64(row, 0));
    }
    return false;
}

static store_result read_one(store *database, sql_query query, store_revision_visitor *visit,
                             void *context) {
    revision_reader reader = {database, visit, context, STORE_OK};
    store_result result = sql_first(database, query, visit_if_intact, &reader);
    return result == STORE_OK ? reader.result : result;
}

store_result store_revision_get(store *database, int64_t id, store_revision_visitor *visit,
                                void *context) {
    return read_one(
        database,
        SQL(SELECT_REVISION ", document, digest FROM revisions WHERE id = ?", SQL_INT(id)), visit,
        context);
}

store_result store_revision_newest(store *database, int64_t before_id,
                                   store_revision_visitor *visit, void *context) {
    return read_one(database,
                    SQL(SELECT_REVISION ", document, digest FROM revisions WHERE id < ?"
                                        " ORDER BY id DESC LIMIT 1",
                        SQL_INT(sql_bound(before_id))),
                    visit, context);
}

store_result store_revision_list(store *database, int64_t before_id, int64_t limit,
                                 store_revision_visitor *visit, void *context) {
    return sql_each(database,
                    SQL(SELECT_REVISION ", '' FROM revisions WHERE id < ? AND NOT pending"
                                        " ORDER BY id DESC LIMIT ?",
                        SQL_INT(sql_bound(before_id)), SQL_INT(limit)),
                    visit_revision, &(revision_reader){database, visit, context, STORE_OK});
}
