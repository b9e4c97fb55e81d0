#include "persist/accounts.h"

#include "persist/sql.h"

#define SELECT_ACCOUNT "SELECT id, name, role, password_hash, created_us FROM accounts "
#define SELECT_TOKEN "SELECT id, account, name, role, digest, created_us, expires_us FROM tokens "

static bool read_account(void *context, sqlite3_stmt *row) {
    store_account *account = context;
    account->id = sqlite3_column_int64(row, 0);
    sql_copy_text(row, 1, account->name, sizeof account->name);
    account->role = sqlite3_column_int(row, 2);
    sql_copy_text(row, 3, account->password_hash, sizeof account->password_hash);
    account->created_us = sqlite3_column_int64(row, 4);
    return false;
}

store_result store_account_add(store *database, store_account *account) {
    store_result result =
        sql_run(database, SQL("INSERT INTO accounts VALUES (NULL, ?, ?, ?, ?)",
                              SQL_TEXT(account->name), SQL_INT(account->role),
                              SQL_TEXT(account->password_hash), SQL_INT(account->created_us)));
    account->id = result == STORE_OK ? sqlite3_last_insert_rowid(database->handle) : 0;
    return result;
}

store_result store_account_find(store *database, const char *name, store_account *account) {
    return sql_first(database, SQL(SELECT_ACCOUNT "WHERE name = ?", SQL_TEXT(name)), read_account,
                     account);
}

store_result store_account_get(store *database, int64_t id, store_account *account) {
    return sql_first(database, SQL(SELECT_ACCOUNT "WHERE id = ?", SQL_INT(id)), read_account,
                     account);
}

store_result store_account_update(store *database, const store_account *account) {
    return sql_change(database, SQL("UPDATE accounts SET role = ?, password_hash = ? WHERE id = ?",
                                    SQL_INT(account->role), SQL_TEXT(account->password_hash),
                                    SQL_INT(account->id)));
}

store_result store_account_remove(store *database, int64_t id) {
    return sql_change(database, SQL("DELETE FROM accounts WHERE id = ?", SQL_INT(id)));
}

typedef struct {
    void (*visit)(void *context, const store_account *account);
    void *context;
} account_visitor;

static bool visit_account(void *context, sqlite3_stmt *row) {
    const account_visitor *visitor = context;
    store_account account;
    read_account(&account, row);
    visitor->visit(visitor->context, &account);
    return true;
}

store_result store_account_list(store *database,
                                void (*visit)(void *context, const store_account *account),
                                void *context) {
    return sql_each(database, SQL_PLAIN(SELECT_ACCOUNT "ORDER BY name"), visit_account,
                    &(account_visitor){visit, context});
}

store_result store_account_count(store *database, int lowest_role, int64_t *count) {
    return sql_numbers(database,
                       SQL("SELECT count(*) FROM accounts WHERE role >= ?", SQL_INT(lowest_role)),
                       count, 1);
}

static bool read_token(void *context, sqlite3_stmt *row) {
    store_token *token = context;
    token->id = sqlite3_column_int64(row, 0);
    token->account_id = sqlite3_column_int64(row, 1);
    sql_copy_text(row, 2, token->name, sizeof token->name);
    token->role = sqlite3_column_int(row, 3);
    sql_copy_text(row, 4, token->digest, sizeof token->digest);
    token->created_us = sqlite3_column_int64(row, 5);
    token->expires_us = sqlite3_column_int64(row, 6);
    return false;
}

store_result store_token_add(store *database, store_token *token) {
    store_result result =
        sql_run(database, SQL("INSERT INTO tokens VALUES (NULL, ?, ?, ?, ?, ?, ?)",
                              SQL_INT(token->account_id), SQL_TEXT(token->name),
                              SQL_INT(token->role), SQL_TEXT(token->digest),
                              SQL_INT(token->created_us), SQL_INT(token->expires_us)));
    token->id = result == STORE_OK ? sqlite3_last_insert_rowid(database->handle) : 0;
    return result;
}

store_result store_token_find(store *database, const char *digest, store_token *token) {
    return sql_first(database, SQL(SELECT_TOKEN "WHERE digest = ?", SQL_TEXT(digest)), read_token,
                     token);
}

store_result store_token_remove(store *database, int64_t id, int64_t account_id) {
    return sql_change(database, SQL("DELETE FROM tokens WHERE id = ? AND ? IN (0, account)",
                                    SQL_INT(id), SQL_INT(account_id)));
}

typedef struct {
    void (*visit)(void *context, const store_token *token);
    void *context;
} token_visitor;

static bool visit_token(void *context, sqlite3_stmt *row) {
    const token_visitor *visitor = context;
    store_token token;
    read_token(&token, row);
    visitor->visit(visitor->context, &token);
    return true;
}

store_result store_token_list(store *database, int64_t account_id,
                              void (*visit)(void *context, const store_token *token),
                              void *context) {
    return sql_each(database,
                    SQL(SELECT_TOKEN "WHERE ? IN (0, account) ORDER BY id", SQL_INT(account_id)),
                    visit_token, &(token_visitor){visit, context});
}

store_result store_session_add(store *database, const store_session *session) {
    store_result result = store_begin(database);
    result =
        sql_then(database, result,
                 SQL("DELETE FROM sessions WHERE expires_us <= ?", SQL_INT(session->created_us)));
    result = sql_then(database, result,
                      SQL("INSERT INTO sessions VALUES (?, ?, ?, ?)", SQL_TEXT(session->digest),
                          SQL_INT(session->account_id), SQL_INT(session->created_us),
                          SQL_INT(session->expires_us)));
    return store_end(database, result);
}

static bool read_session(void *context, sqlite3_stmt *row) {
    store_session *session = context;
    sql_copy_text(row, 0, session->digest, sizeof session->digest);
    session->account_id = sqlite3_column_int64(row, 1);
    session->created_us = sqlite3_column_int64(row, 2);
    session->expires_us = sqlite3_column_int64(row, 3);
    return false;
}

store_result store_session_find(store *database, const char *digest, store_session *session) {
    return sql_first(
        database,
        SQL("SELECT digest, account, created_us, expires_us FROM sessions WHERE digest = ?",
            SQL_TEXT(digest)),
        read_session, session);
}

store_result store_session_remove(store *database, const char *digest) {
    return sql_change(database, SQL("DELETE FROM sessions WHERE digest = ?", SQL_TEXT(digest)));
}

store_result store_session_remove_all(store *database, int64_t account_id) {
    return sql_run(database,
                   SQL("DELETE FROM sessions WHERE ? IN (0, account)", SQL_INT(account_id)));
}
