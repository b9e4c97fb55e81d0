#include "persist/changes.h"

#include "persist/sql.h"

#include <stdio.h>
#include <string.h>

#define SELECT_CHANGE "SELECT id, time_us, kind, who, text, hash FROM changes "

/* An entry that the next one is chained to. The anchor is the last one that retention removed. */
typedef struct {
    int64_t id;
    char hash[STORE_DIGEST_SIZE];
} chain_link;

static bool read_link(void *context, sqlite3_stmt *row) {
    chain_link *link = context;
    link->id = sqlite3_column_int64(row, 0);
    sql_copy_text(row, 1, link->hash, sizeof link->hash);
    return false;
}

static store_change read_change(sqlite3_stmt *row) {
    return (store_change){.id = sqlite3_column_int64(row, 0),
                          .time_us = sqlite3_column_int64(row, 1),
                          .kind = sql_text(row, 2),
                          .who = sql_text(row, 3),
                          .text = sql_text(row, 4),
                          .hash = sql_text(row, 5)};
}

/* The texts are quoted as in SQL, so that no two entries give the same input. */
static store_result hash_change(store *database, const char *previous, const store_change *change,
                                char hash[STORE_DIGEST_SIZE]) {
    char *input =
        sqlite3_mprintf("%Q,%lld,%lld,%Q,%Q,%Q", previous, (long long)change->id,
                        (long long)change->time_us, change->kind, change->who, change->text);
    if (input == NULL) {
        return sql_fail(database, STORE_FAILED, "out of memory");
    }
    database->hash(input, strlen(input), hash);
    sqlite3_free(input);
    return STORE_OK;
}

/* SQLite remembers it even if that entry has been deleted. */
static store_result highest_id(store *database, int64_t *id) {
    return sql_optional(sql_numbers(
        database, SQL_PLAIN("SELECT seq FROM sqlite_sequence WHERE name = 'changes'"), id, 1));
}

/* Removes the oldest entry if it is due; one for each that is added keeps pace. */
static store_result retire_oldest(store *database, const store_change *newest) {
    store_result result = sql_change(
        database, SQL("UPDATE change_anchor SET (id, hash) = (SELECT id, hash FROM changes"
                      " WHERE id = change_anchor.id + 1) WHERE EXISTS (SELECT 1 FROM changes"
                      " WHERE id = change_anchor.id + 1 AND id <= ? AND time_us < ?)",
                      SQL_INT(newest->id - STORE_CHANGES_ALWAYS_KEPT),
                      SQL_INT(newest->time_us - STORE_CHANGE_RETENTION_US)));
    return sql_optional(
        sql_then(database, result,
                 SQL_PLAIN("DELETE FROM changes WHERE id = (SELECT id FROM change_anchor)")));
}

store_result store_change_add(store *database, const store_change *change) {
    store_change entry = *change;
    chain_link last = {0};
    char hash[STORE_DIGEST_SIZE] = "";
    store_result result = store_begin(database);
    if (result == STORE_OK) {
        result = sql_optional(
            sql_first(database, SQL_PLAIN("SELECT id, hash FROM changes ORDER BY id DESC LIMIT 1"),
                      read_link, &last));
    }
    if (result == STORE_OK) {
        result = highest_id(database, &entry.id);
        entry.id++;
    }
    if (result == STORE_OK) {
        result = hash_change(database, last.hash, &entry, hash);
    }
    result = sql_then(database, result,
                      SQL("INSERT INTO changes VALUES (?, ?, ?, ?, ?, ?)", SQL_INT(entry.id),
                          SQL_INT(entry.time_us), SQL_TEXT(entry.kind), SQL_TEXT(entry.who),
                          SQL_TEXT(entry.text), SQL_TEXT(hash)));
    if (result == STORE_OK) {
        result = retire_oldest(database, &entry);
    }
    return store_end(database, result);
}

typedef struct {
    void (*visit)(void *context, const store_change *change);
    void *context;
} change_visitor;

static bool visit_change(void *context, sqlite3_stmt *row) {
    const change_visitor *visitor = context;
    store_change change = read_change(row);
    visitor->visit(visitor->context, &change);
    return true;
}

store_result store_change_list(store *database, const char *kind, int64_t before_id, int64_t limit,
                               void (*visit)(void *context, const store_change *change),
                               void *context) {
    const char *text = kind == NULL ? SELECT_CHANGE "WHERE id < ?1 ORDER BY id DESC LIMIT ?2"
                                    : SELECT_CHANGE
                           "WHERE id < ?1 AND kind = ?3 ORDER BY id DESC LIMIT ?2";
    return sql_each(database,
                    SQL(text, SQL_INT(sql_bound(before_id)), SQL_INT(limit), SQL_TEXT(kind)),
                    visit_change, &(change_visitor){visit, context});
}

typedef struct {
    store *database;
    chain_link last;
    int64_t count;
    bool broken;
    store_result result;
} chain_walk;

static bool follow_chain(void *context, sqlite3_stmt *row) {
    chain_walk *walk = context;
    store_change change = read_change(row);
    chain_link next = {.id = walk->last.id + 1};
    walk->result = hash_change(walk->database, walk->last.hash, &change, next.hash);
    walk->broken = change.id != next.id || strcmp(change.hash, next.hash) != 0;
    if (!walk->broken) {
        walk->last = next;
        walk->count++;
    }
    return !walk->broken;
}

store_result store_change_verify(store *database, store_chain *chain) {
    chain_walk walk = {.database = database};
    int64_t expected_id = 0;
    store_result result = highest_id(database, &expected_id);
    if (result == STORE_OK) {
        result = sql_optional(sql_first(database, SQL_PLAIN("SELECT id, hash FROM change_anchor"),
                                        read_link, &walk.last));
    }
    if (result == STORE_OK) {
        result = sql_each(database, SQL_PLAIN(SELECT_CHANGE "ORDER BY id"), follow_chain, &walk);
    }
    bool broken = walk.broken || walk.last.id < expected_id;
    *chain = (store_chain){.count = walk.count, .broken_id = broken ? walk.last.id + 1 : 0};
    memcpy(chain->head, walk.last.hash, sizeof chain->head);
    return result == STORE_OK ? walk.result : result;
}
