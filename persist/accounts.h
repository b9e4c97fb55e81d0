/* Accounts, their API tokens and their login sessions. Storage only: the caller hashes passwords
 * and secrets, gives the roles their meaning, and judges expiry.
 *
 * Finding, changing or removing what is not there gives STORE_NOT_FOUND. Lookups work while the
 * disk is full or the database is locked; writes then fail. */
#ifndef PERSIST_ACCOUNTS_H
#define PERSIST_ACCOUNTS_H

#include "persist/store.h"

enum {
    STORE_NAME_SIZE = 128,
    STORE_PASSWORD_HASH_SIZE = 192,
};

typedef struct {
    int64_t id;                 /* Never used again. */
    char name[STORE_NAME_SIZE]; /* Unique, and found, whatever the case of its ASCII letters. */
    int role;
    char password_hash[STORE_PASSWORD_HASH_SIZE];
    int64_t created_us;
} store_account;

/* Sets account->id. STORE_DUPLICATE if the name is taken. */
store_result store_account_add(store *database, store_account *account);
store_result store_account_find(store *database, const char *name, store_account *account);
store_result store_account_get(store *database, int64_t id, store_account *account);
/* Writes the role and the password hash. */
store_result store_account_update(store *database, const store_account *account);
/* Its tokens and sessions go with it. */
store_result store_account_remove(store *database, int64_t id);
/* By name. */
store_result store_account_list(store *database,
                                void (*visit)(void *context, const store_account *account),
                                void *context);
/* Counts the accounts whose role is at least this. */
store_result store_account_count(store *database, int lowest_role, int64_t *count);

typedef struct {
    int64_t id;
    int64_t account_id;
    char name[STORE_NAME_SIZE];
    int role;
    char digest[STORE_DIGEST_SIZE]; /* Of the secret. */
    int64_t created_us;
    int64_t expires_us; /* 0 for never. */
} store_token;

/* Sets token->id. */
store_result store_token_add(store *database, store_token *token);
store_result store_token_find(store *database, const char *digest, store_token *token);
/* For these two, an account_id of 0 stands for any account. */
store_result store_token_remove(store *database, int64_t id, int64_t account_id);
store_result store_token_list(store *database, int64_t account_id,
                              void (*visit)(void *context, const store_token *token),
                              void *context);

typedef struct {
    char digest[STORE_DIGEST_SIZE]; /* Of the cookie's secret. */
    int64_t account_id;
    int64_t created_us;
    int64_t expires_us;
} store_session;

/* Also removes the sessions that have expired by session->created_us. */
store_result store_session_add(store *database, const store_session *session);
store_result store_session_find(store *database, const char *digest, store_session *session);
store_result store_session_remove(store *database, const char *digest);
/* Ends those of one account, or of all for 0. Succeeds if there are none. */
store_result store_session_remove_all(store *database, int64_t account_id);

#endif
