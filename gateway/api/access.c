#include "gateway/api/service.h"
#include "gateway/support/clock.h"
#include "gateway/support/log.h"
#include "gateway/support/text_file.h"
#include "web/file.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>
#include <unistd.h>

#define SETUP_FILE_NAME "setup-token"

enum {
    LOGIN_S = ACCESS_LOGIN_HOURS * 3600,
    CLOCK_CORRECTION_S = 3600,
    COOKIE_NAME_SIZE = 32,
};

/* Browsers share cookies among the ports of a host, so each gateway's is named after its port. */
static void name_cookie(const api_request *request, char name[COOKIE_NAME_SIZE]) {
    snprintf(name, COOKIE_NAME_SIZE, "%ssafespan-%u",
             web_is_encrypted(request->exchange) ? "__Host-" : "", request->service->port);
}

static void set_cookie(api_request *request, const char *secret, int lifetime_s) {
    char name[COOKIE_NAME_SIZE];
    name_cookie(request, name);
    web_add_header(request->exchange, "Set-Cookie",
                   "%s=%s; Path=/; Max-Age=%d; HttpOnly; SameSite=Strict%s", name, secret,
                   lifetime_s, web_is_encrypted(request->exchange) ? "; Secure" : "");
}

static bool read_credential(const api_request *request, api_credential *credential) {
    static const char scheme[] = "Bearer ";
    char name[COOKIE_NAME_SIZE];
    char cookie[WEB_SECRET_SIZE];
    const char *secret = web_header(request->exchange, "Authorization");
    name_cookie(request, name);
    credential->is_token = secret != NULL && strncasecmp(secret, scheme, strlen(scheme)) == 0;
    if (credential->is_token) {
        secret += strlen(scheme);
    } else if (web_cookie(request->exchange, name, cookie, sizeof cookie)) {
        secret = cookie;
    } else {
        return false;
    }
    web_digest(secret, strlen(secret), credential->digest);
    return true;
}

/* A restored database may hold any number. */
static api_role stored_role(int role) {
    return role >= API_VIEWER && role <= API_ADMINISTRATOR ? (api_role)role : API_ANYONE;
}

static store_result identify_token(store *database, api_caller *caller) {
    store_token token;
    store_result result = store_token_find(database, caller->credential.digest, &token);
    if (result == STORE_OK) {
        result = store_account_get(database, token.account_id, &caller->account);
    }
    if (result == STORE_OK) {
        caller->role = MIN(stored_role(token.role), stored_role(caller->account.role));
        caller->expires_us = token.expires_us;
        snprintf(caller->who, sizeof caller->who, "%s (token %s)", caller->account.name,
                 token.name);
    }
    return result;
}

static unstored_login *find_unstored(access_state *access, const char *digest) {
    for (size_t i = 0; i < ACCESS_UNSTORED_LOGINS; i++) {
        if (strcmp(access->unstored[i].session.digest, digest) == 0) {
            return &access->unstored[i];
        }
    }
    return NULL;
}

static void describe_login(api_caller *caller, const store_session *session) {
    caller->role = stored_role(caller->account.role);
    caller->expires_us = session->expires_us;
    snprintf(caller->who, sizeof caller->who, "%s", caller->account.name);
}

static store_result identify_login(api *service, store *database, api_caller *caller) {
    const unstored_login *unstored = find_unstored(&service->access, caller->credential.digest);
    store_session session = unstored != NULL ? unstored->session : (store_session){0};
    store_result result = unstored != NULL
                              ? STORE_OK
                              : store_session_find(database, caller->credential.digest, &session);
    if (result == STORE_OK) {
        result = store_account_get(database, session.account_id, &caller->account);
    }
    if (result != STORE_OK) {
        return result;
    }
    describe_login(caller, &session);
    /* A clock that is set far back must not lengthen a login. */
    bool from_the_future =
        session.created_us - wall_clock_us() > (int64_t)CLOCK_CORRECTION_S * US_PER_S;
    bool outdated =
        unstored != NULL && strcmp(unstored->password_hash, caller->account.password_hash) != 0;
    return from_the_future || outdated ? STORE_NOT_FOUND : STORE_OK;
}

store_result access_identify(api *service, const api_credential *credential, api_caller *caller) {
    store *database = management_store(service->manager);
    *caller = (api_caller){.credential = *credential};
    store_result result = credential->is_token ? identify_token(database, caller)
                                               : identify_login(service, database, caller);
    bool expired = caller->expires_us != 0 && wall_clock_us() >= caller->expires_us;
    return result == STORE_OK && expired ? STORE_NOT_FOUND : result;
}

bool access_require_caller(api_request *request) {
    api_credential credential;
    store_result result = read_credential(request, &credential)
                              ? access_identify(request->service, &credential, &request->caller)
                              : STORE_NOT_FOUND;
    if (result == STORE_NOT_FOUND && access_needs_setup(request->service)) {
        api_refuse(request, 401, "setup-required",
                   "There is no account yet. Make the first administrator with the set-up token "
                   "that the gateway printed at its start.");
    } else if (result == STORE_NOT_FOUND) {
        api_refuse(request, 401, "login-required", "Log in, or send a valid API token.");
    } else if (result != STORE_OK) {
        api_refuse_store(request, result);
    }
    return result == STORE_OK;
}

/* Another site cannot work it out, since it never sees the cookie. */
static void make_csrf_token(const api_credential *credential, char token[WEB_DIGEST_SIZE]) {
    char text[STORE_DIGEST_SIZE + 8];
    snprintf(text, sizeof text, "csrf %s", credential->digest);
    web_digest(text, strlen(text), token);
}

bool access_csrf_token_matches(const api_credential *credential, const char *token) {
    char expected[WEB_DIGEST_SIZE];
    make_csrf_token(credential, expected);
    return token != NULL && web_secret_equal(token, expected);
}

json_t *access_session_json(const api_caller *caller) {
    char csrf_token[WEB_DIGEST_SIZE];
    make_csrf_token(&caller->credential, csrf_token);
    return json_pack("{s:I, s:s, s:s, s:s?, s:o}", "id", (json_int_t)caller->account.id, "name",
                     caller->account.name, "role", api_role_name(caller->role), "csrf_token",
                     caller->credential.is_token ? NULL : csrf_token, "expires",
                     api_time_json(caller->expires_us));
}

void access_log_in(api_request *request, const store_account *account, int status) {
    char secret[WEB_SECRET_SIZE];
    if (!web_secret_make(secret)) {
        api_refuse(request, 500, "failed", "The system gives no random numbers.");
        return;
    }
    store_session session = {.account_id = account->id, .created_us = wall_clock_us()};
    session.expires_us = session.created_us + (int64_t)LOGIN_S * US_PER_S;
    web_digest(secret, strlen(secret), session.digest);
    if (store_session_add(management_store(request->manager), &session) != STORE_OK) {
        access_state *access = &request->service->access;
        unstored_login *login = &access->unstored[access->next_unstored++ % ACCESS_UNSTORED_LOGINS];
        login->session = session;
        memcpy(login->password_hash, account->password_hash, sizeof login->password_hash);
    }
    api_caller caller = {.account = *account};
    memcpy(caller.credential.digest, session.digest, sizeof session.digest);
    describe_login(&caller, &session);
    management_log_change(request->manager, "login", caller.who, "Logged in from %s",
                          web_client(request->exchange));
    set_cookie(request, secret, LOGIN_S);
    api_respond(request, status, access_session_json(&caller));
}

store_result access_log_out(api_request *request) {
    const char *digest = request->caller.credential.digest;
    unstored_login *unstored = find_unstored(&request->service->access, digest);
    set_cookie(request, "", 0);
    if (unstored == NULL) {
        return store_session_remove(management_store(request->manager), digest);
    }
    *unstored = (unstored_login){0};
    return STORE_OK;
}

/* The token stays the same across restarts, so that the one printed first goes on working. */
static bool read_setup_token(const char *path, char token[WEB_SECRET_SIZE]) {
    text_file file;
    if (!text_file_read(&file, path, (size_t)4 * WEB_SECRET_SIZE, TEXT_STRICT)) {
        return false;
    }
    const char *line = text_file_next_line(&file);
    bool found = line != NULL && strlen(line) == WEB_SECRET_SIZE - 1;
    if (found) {
        memcpy(token, line, WEB_SECRET_SIZE);
    }
    text_file_free(&file);
    return found;
}

static bool make_setup_token(const char *path, char token[WEB_SECRET_SIZE]) {
    if (!web_secret_make(token)) {
        return false;
    }
    char line[WEB_SECRET_SIZE + 1];
    snprintf(line, sizeof line, "%s\n", token);
    if (!web_file_replace(path, line, WEB_SECRET_SIZE)) {
        log_error("cannot write %s: %s", path, strerror(errno));
    }
    return true;
}

bool access_needs_setup(api *service) {
    char path[PATH_MAX];
    char *token = service->access.setup_token;
    int64_t accounts = 0;
    api_state_path(service, SETUP_FILE_NAME, path);
    if (store_account_count(management_store(service->manager), API_VIEWER, &accounts) !=
        STORE_OK) {
        return false;
    }
    if (accounts > 0) {
        token[0] = '\0';
        unlink(path);
    } else if (token[0] == '\0' &&
               (read_setup_token(path, token) || make_setup_token(path, token))) {
        printf("There is no account yet. One-time set-up token: %s\n"
               "Make the first administrator at %s#setup=%s\n",
               token, service->url, token);
        fflush(stdout);
    }
    return token[0] != '\0';
}
