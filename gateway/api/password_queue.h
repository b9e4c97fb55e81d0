/* Works on passwords off the loop, one at a time, so that a crowd can neither exhaust memory nor
 * get ahead of the count of wrong guesses. */
#ifndef GATEWAY_API_PASSWORD_QUEUE_H
#define GATEWAY_API_PASSWORD_QUEUE_H

#include "gateway/api/route.h"
#include "web/password.h"

/* Its texts must live as long as the request. */
typedef struct password_task {
    api_request *request;
    /* If not NULL, this must be the password of the account `name`. */
    const char *attempt;
    const char *name;
    /* If not NULL, this is hashed, provided that it is fit to be a password. */
    const char *fresh;
    api_role role; /* Of a new or changed account. */
    /* Called only if all went well. Otherwise the queue has ended the request. */
    void (*done)(struct password_task *task);

    store_account account; /* The one named, after an attempt. */
    char fresh_hash[STORE_PASSWORD_HASH_SIZE];
    web_password_verdict verdict;
    struct password_task *next;
} password_task;

/* Zeroed, it is ready. */
typedef struct {
    password_task *first;
    size_t length;
    bool working;
    uv_work_t work;
    uint64_t next_log_ms;
    uint64_t unlogged_failures;
} password_queue;

/* Copies the task. */
void password_queue_add(const password_task *task);

/* For `done`: stores a new account with the task's name, role and fresh password. */
store_result password_task_add_account(const password_task *task, store_account *account);

#endif
