/* API tokens, for scripts. */
#include "gateway/api/access.h"
#include "gateway/api/accounts.h"
#include "gateway/support/clock.h"

#include <stdio.h>
#include <string.h>

#define US_PER_DAY (INT64_C(86400) * US_PER_S)

enum {
    MAX_DAYS = 3650,
    MAX_TOKENS_PER_ACCOUNT = 100,
};

typedef struct {
    store *database;
    json_t *tokens;
    store_result result;
} token_list;

static json_t *token_json(const store_token *token, const char *account) {
    return json_pack("{s:I, s:s, s:s, s:s, s:o, s:o}", "id", (json_int_t)token->id, "name",
                     token->name, "account", account, "role", api_role_name((api_role)token->role),
                     "created", api_time_json(token->created_us), "expires",
                     api_time_json(token->expires_us));
}

static void append_token(void *context, const store_token *token) {
    token_list *list = context;
    store_account account;
    store_result result = store_account_get(list->database, token->account_id, &account);
    if (result == STORE_OK) {
        json_array_append_new(list->tokens, token_json(token, account.name));
    } else {
        list->result = result;
    }
}

/* The account whose tokens the caller may see and revoke, or 0 for all. */
static int64_t reach_of(const api_caller *caller) {
    return caller->role == API_ADMINISTRATOR ? 0 : caller->account.id;
}

static void list_tokens(api_request *request) {
    token_list list = {management_store(request->manager), json_array(), STORE_OK};
    store_result result =
        store_token_list(list.database, reach_of(&request->caller), append_token, &list);
    result = result == STORE_OK ? list.result : result;
    if (result == STORE_OK) {
        api_respond(request, 200, json_pack("{s:O}", "tokens", list.tokens));
    } else {
        api_refuse_store(request, result);
    }
    json_decref(list.tokens);
}

static void count_token(void *count, const store_token *token) {
    (void)token;
    ++*(size_t *)count;
}

static void issue(api_request *request, store_token *token) {
    char secret[sizeof ACCESS_TOKEN_PREFIX + WEB_SECRET_SIZE] = ACCESS_TOKEN_PREFIX;
    if (!web_secret_make(secret + strlen(secret))) {
        api_refuse(request, 500, "failed", "The system gives no random numbers.");
        return;
    }
    web_digest(secret, strlen(secret), token->digest);
    store_result result = store_token_add(management_store(request->manager), token);
    if (result != STORE_OK) {
        api_refuse_store(request, result);
        return;
    }
    management_log_change(request->manager, "account", request->caller.who,
                          "Made API token %lld, %s, with the role %s", (long long)token->id,
                          token->name, api_role_name((api_role)token->role));
    json_t *body = token_json(token, request->caller.account.name);
    json_object_set_new(body, "secret", json_string(secret));
    api_respond(request, 201, body);
}

static void add_token(api_request *request) {
    const api_caller *caller = &request->caller;
    const char *name = "";
    api_role role = caller->role;
    int64_t days = -1;
    const api_member members[] = {{"name", true, .text = &name},
                                  {"role", false, .role = &role},
                                  {"expires_days", false, .number = &days},
                                  {0}};
    if (!api_read_members(request, members)) {
        return;
    }
    size_t count = 0;
    store_result counted = store_token_list(management_store(request->manager), caller->account.id,
                                            count_token, &count);
    const char *objection = account_name_objection(name);
    if (caller->credential.is_token) {
        api_refuse(request, 403, "forbidden", "A token cannot make tokens. Log in.");
    } else if (role > caller->role) {
        api_refuse(request, 403, "forbidden", "A token's role cannot be above your own.");
    } else if (objection != NULL) {
        api_refuse(request, 422, "invalid", "%s", objection);
    } else if (days == 0 || days > MAX_DAYS) {
        api_refuse(request, 422, "invalid", "\"expires_days\" must be from 1 to %d.", MAX_DAYS);
    } else if (counted != STORE_OK) {
        api_refuse_store(request, counted);
    } else if (count >= MAX_TOKENS_PER_ACCOUNT) {
        api_refuse(request, 409, "conflict", "An account may have %d tokens. Revoke one first.",
                   MAX_TOKENS_PER_ACCOUNT);
    } else {
        store_token token = {
            .account_id = caller->account.id, .role = (int)role, .created_us = wall_clock_us()};
        token.expires_us = days > 0 ? token.created_us + days * US_PER_DAY : 0;
        snprintf(token.name, sizeof token.name, "%s", name);
        issue(request, &token);
    }
}

static void revoke_token(api_request *request) {
    store_result result = store_token_remove(management_store(request->manager), request->id,
                                             reach_of(&request->caller));
    if (result != STORE_OK) {
        api_refuse_store(request, result);
        return;
    }
    management_log_change(request->manager, "account", request->caller.who,
                          "Revoked API token %lld", (long long)request->id);
    api_respond_empty(request);
}

static const api_route routes[] = {
    {"GET", "/tokens", API_VIEWER, list_tokens, 0},
    {"POST", "/tokens", API_VIEWER, add_token, API_SMALL_BODY},
    {"DELETE", "/tokens/{id}", API_VIEWER, revoke_token, 0},
};

const api_route_group api_tokens_routes = API_ROUTE_GROUP(routes);
