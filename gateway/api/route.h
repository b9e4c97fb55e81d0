/* What a route of the API is written against. gateway/api/routes/NAME.c defines api_NAME_routes,
 * the build lists it in api_route_groups, and a test holds the list against openapi.json. */
#ifndef GATEWAY_API_ROUTE_H
#define GATEWAY_API_ROUTE_H

#include "gateway/api/api.h"
#include "gateway/management/management.h"
#include "persist/accounts.h"
#include "web/exchange.h"

#define API_PREFIX "/api/v1"
#define API_SMALL_BODY ((size_t)64 * 1024)

/* These numbers are stored. */
typedef enum {
    API_ANYONE = 0,
    API_VIEWER = 1,
    API_OPERATOR = 2,
    API_ENGINEER = 3,
    API_ADMINISTRATOR = 4,
} api_role;

/* What a request proves itself with. */
typedef struct {
    bool is_token; /* Otherwise it is a login's cookie. */
    char digest[STORE_DIGEST_SIZE];
} api_credential;

typedef struct {
    api_credential credential;
    store_account account;
    api_role role;                      /* A token's may be below its account's. */
    int64_t expires_us;                 /* 0 for never. */
    char who[2 * STORE_NAME_SIZE + 16]; /* For the change log. */
} api_caller;

typedef struct api_route api_route;

/* Lives until one of the functions below ends it. */
typedef struct {
    api *service;
    management *manager;
    web_exchange *exchange;
    const api_route *route;
    api_caller caller;
    int64_t id;             /* The path's {id}. */
    char word[64];          /* Any other of its placeholders: lower case, digits, - and _. */
    const web_buffer *body; /* NULL if the route takes none. */
    json_t *members;        /* The body, once api_read_members has parsed it. */
} api_request;

struct api_route {
    const char *method;
    const char *path; /* Below API_PREFIX, as in openapi.json. */
    api_role role;    /* The lowest that may call it. */
    void (*handle)(api_request *request);
    size_t max_body_octets; /* With 0, `handle` is called without waiting for a body. */
};

typedef struct {
    const api_route *routes;
    size_t count;
} api_route_group;

#define API_ROUTE_GROUP(table)                                                                     \
    { table, sizeof(table) / sizeof(table)[0] }

extern const api_route_group *const api_route_groups[];

const char *api_role_name(api_role role);

/* A member of a JSON body. Exactly one of the last four is set; it is left alone if the member is
 * absent or null. What it gets lives as long as the request. */
typedef struct {
    const char *name;
    bool required;
    const char **text;
    int64_t *number; /* Whole, and not negative. */
    api_role *role;
    json_t **value; /* Of any type. */
} api_member;

/* Reads the body as an object with only these members, whose list ends with a NULL name. An empty
 * body counts as {}. If it returns false, it has ended the request. */
bool api_read_members(api_request *request, const api_member *members);

/* Rights can be taken away while a request waits, so call this after a wait and before acting. If
 * it returns false, it has ended the request. */
bool api_check_access(api_request *request);

/* The URL's query as an object of texts, without the empty ones. */
json_t *api_query(const api_request *request);

/* ISO 8601, or null for 0. */
json_t *api_time_json(int64_t time_us);

/* Makes browsers save the response under this name. */
__attribute__((format(printf, 2, 3))) void api_offer_download(api_request *request,
                                                              const char *format, ...);

/* Each of the following ends the request. */

/* Takes the reference to `body`. */
void api_respond(api_request *request, int status, json_t *body);
void api_respond_empty(api_request *request);
/* Frees `body`. */
void api_respond_buffer(api_request *request, const char *content_type, web_buffer *body);
void api_respond_stream(api_request *request, const char *content_type,
                        const web_stream_source *source);
__attribute__((format(printf, 4, 5))) void api_refuse(api_request *request, int status,
                                                      const char *code, const char *format, ...);
void api_refuse_no_memory(api_request *request);
/* For any result but STORE_OK. */
void api_refuse_store(api_request *request, store_result result);
/* Passes on a management service's answer, at once or when it comes. */
void api_forward(api_request *request, management_answer answer);
management_reply api_forward_later(api_request *request);
/* Passes on what a list gives for the URL's query. */
void api_forward_list(api_request *request,
                      management_answer (*list)(management *manager, const json_t *query));
/* For a request whose exchange has been answered in another way. */
void api_end(api_request *request);

#endif
