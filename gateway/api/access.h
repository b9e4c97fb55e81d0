/* Who is calling: logins, API tokens, and the one-time token that makes the first administrator. */
#ifndef GATEWAY_API_ACCESS_H
#define GATEWAY_API_ACCESS_H

#include "gateway/api/route.h"
#include "web/secret.h"
#include "web/throttle.h"

#define ACCESS_TOKEN_PREFIX "safespan_"

enum {
    ACCESS_LOGIN_HOURS = 12,
    ACCESS_UNSTORED_LOGINS = 16,
};

/* A login made while the database could not be written, which is when one is needed most. */
typedef struct {
    store_session session;
    char password_hash[STORE_PASSWORD_HASH_SIZE]; /* It ends when this changes. */
} unstored_login;

typedef struct {
    char setup_token[WEB_SECRET_SIZE]; /* Empty once there is an account. */
    web_throttle throttle;
    unstored_login unstored[ACCESS_UNSTORED_LOGINS];
    size_t next_unstored;
} access_state;

/* STORE_NOT_FOUND if the credential is unknown, revoked or expired. */
store_result access_identify(api *service, const api_credential *credential, api_caller *caller);

/* Fills request->caller, or ends the request and returns false. */
bool access_require_caller(api_request *request);

/* Accepts NULL, which matches nothing. */
bool access_csrf_token_matches(const api_credential *credential, const char *token);

/* Starts a login, sets its cookie, and ends the request with the session. */
void access_log_in(api_request *request, const store_account *account, int status);

/* Ends the caller's login, and clears the cookie whatever the result. */
store_result access_log_out(api_request *request);

json_t *access_session_json(const api_caller *caller);

/* Whether there is no account, as at the first start or after a restore. When that comes about, it
 * prints the set-up token; when it ends, it voids the token. */
bool access_needs_setup(api *service);

#endif
