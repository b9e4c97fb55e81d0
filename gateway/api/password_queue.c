#include "gateway/api/service.h"
#include "gateway/support/clock.h"
#include "web/password.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
    MAX_WAITING = 64,
    /* Strangers must not be able to fill the change log: after a burst, one entry an hour. */
    LOG_INTERVAL_MS = 3600 * 1000,
    LOG_BURST = 20,
};

_Static_assert((int)WEB_PASSWORD_HASH_SIZE <= (int)STORE_PASSWORD_HASH_SIZE, "a hash must fit");

static web_guess guess_of(const password_task *task) {
    return (web_guess){.account = task->name, .client = web_client(task->request->exchange)};
}

static void log_failure(api *service, const password_task *task) {
    password_queue *queue = &service->passwords;
    uint64_t now_ms = uv_now(service->loop);
    if (queue->next_log_ms >= now_ms + (uint64_t)LOG_BURST * LOG_INTERVAL_MS) {
        queue->unlogged_failures++;
        return;
    }
    queue->next_log_ms = MAX(queue->next_log_ms, now_ms) + LOG_INTERVAL_MS;
    /* An unknown name is left out, since it is often a password typed into the wrong field. */
    const char *who = task->account.id != 0 ? task->account.name : "(unknown account)";
    const char *client = web_client(task->request->exchange);
    if (queue->unlogged_failures > 0) {
        management_log_change(service->manager, "login", who,
                              "Wrong password from %s, after %" PRIu64 " more that were not listed",
                              client, queue->unlogged_failures);
    } else {
        management_log_change(service->manager, "login", who, "Wrong password from %s", client);
    }
    queue->unlogged_failures = 0;
}

static void refuse_attempt(api *service, const password_task *task) {
    web_throttle_fail(&service->access.throttle, guess_of(task), uv_now(service->loop));
    log_failure(service, task);
    if (task->request->route->role == API_ANYONE) {
        api_refuse(task->request, 401, "wrong-login", "The name or the password is wrong.");
    } else {
        api_refuse(task->request, 403, "wrong-login", "The current password is wrong.");
    }
}

/* The next three end the request if they return false. */

static bool check_running(api *service, const password_task *task) {
    if (service->stopped) {
        api_refuse(task->request, 503, "unavailable", "The gateway is shutting down.");
        return false;
    }
    return true;
}

static bool prepare_attempt(api *service, password_task *task) {
    uint64_t wait_ms =
        web_throttle_wait_ms(&service->access.throttle, guess_of(task), uv_now(service->loop));
    if (wait_ms > 0) {
        uint64_t wait_s = (wait_ms + 999) / 1000;
        web_add_header(task->request->exchange, "Retry-After", "%" PRIu64, wait_s);
        api_refuse(task->request, 429, "slow-down",
                   "Too many wrong passwords. Try again in %" PRIu64 " s.", wait_s);
        return false;
    }
    store_result result =
        store_account_find(management_store(service->manager), task->name, &task->account);
    if (result == STORE_NOT_FOUND) {
        task->account = (store_account){0};
    } else if (result != STORE_OK) {
        api_refuse_store(task->request, result);
        return false;
    }
    return true;
}

static bool judge_attempt(api *service, password_task *task) {
    /* The account may have changed while the hash was worked out. */
    store_account now;
    store_result result =
        store_account_get(management_store(service->manager), task->account.id, &now);
    if (result != STORE_OK && result != STORE_NOT_FOUND) {
        api_refuse_store(task->request, result);
        return false;
    }
    if (task->verdict != WEB_PASSWORD_RIGHT || result != STORE_OK ||
        strcmp(now.password_hash, task->account.password_hash) != 0) {
        refuse_attempt(service, task);
        return false;
    }
    task->account = now;
    web_throttle_succeed(&service->access.throttle, guess_of(task));
    return true;
}

static void finish(api *service, password_task *task) {
    if (!check_running(service, task)) {
        return;
    }
    if (task->verdict == WEB_PASSWORD_NO_MEMORY) {
        api_refuse_no_memory(task->request);
    } else if ((task->attempt == NULL || judge_attempt(service, task)) &&
               api_check_access(task->request)) {
        task->done(task);
    }
}

static void remove_first(password_queue *queue) {
    password_task *task = queue->first;
    queue->first = task->next;
    queue->length--;
    free(task);
}

/* On a worker thread. */
static void work(uv_work_t *handle) {
    password_task *task = handle->data;
    task->verdict = task->attempt != NULL
                        ? web_password_check(task->attempt, task->account.password_hash)
                        : WEB_PASSWORD_RIGHT;
    if (task->verdict == WEB_PASSWORD_RIGHT && task->fresh != NULL &&
        !web_password_hash(task->fresh, task->fresh_hash)) {
        task->verdict = WEB_PASSWORD_NO_MEMORY;
    }
}

static void start_next(api *service);

static void on_worked(uv_work_t *handle, int status) {
    (void)status;
    password_task *task = handle->data;
    api *service = task->request->service;
    finish(service, task);
    remove_first(&service->passwords);
    start_next(service);
}

/* The queue holds a reference to the service while it is working. */
static void start_next(api *service) {
    password_queue *queue = &service->passwords;
    while (queue->first != NULL) {
        password_task *task = queue->first;
        if (check_running(service, task) &&
            (task->attempt == NULL || prepare_attempt(service, task))) {
            queue->work.data = task;
            uv_queue_work(service->loop, &queue->work, work, on_worked);
            return;
        }
        remove_first(queue);
    }
    queue->working = false;
    api_release(service);
}

store_result password_task_add_account(const password_task *task, store_account *account) {
    *account = (store_account){.role = (int)task->role, .created_us = wall_clock_us()};
    snprintf(account->name, sizeof account->name, "%s", task->name);
    memcpy(account->password_hash, task->fresh_hash, sizeof account->password_hash);
    return store_account_add(management_store(task->request->manager), account);
}

void password_queue_add(const password_task *task) {
    api *service = task->request->service;
    password_queue *queue = &service->passwords;
    const char *objection = task->fresh != NULL ? web_password_objection(task->fresh) : NULL;
    if (objection != NULL) {
        api_refuse(task->request, 422, "invalid", "%s", objection);
        return;
    }
    if (queue->length >= MAX_WAITING) {
        web_add_header(task->request->exchange, "Retry-After", "1");
        api_refuse(task->request, 429, "slow-down", "Too many logins at once. Try again.");
        return;
    }
    password_task *copy = malloc(sizeof *copy);
    if (copy == NULL) {
        api_refuse_no_memory(task->request);
        return;
    }
    *copy = *task;
    password_task **end = &queue->first;
    while (*end != NULL) {
        end = &(*end)->next;
    }
    *end = copy;
    queue->length++;
    if (!queue->working) {
        queue->working = true;
        service->references++;
        start_next(service);
    }
}
