/* Takes a request through the checks that all routes share, and on to its route. */
#include "gateway/api/service.h"
#include "web/assets.h"
#include "web/origin.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_ID_DIGITS = 18
};

/* Matches the start of `path` with the placeholder at the start of `pattern`. Returns the length
 * matched. */
static size_t match_placeholder(const char *pattern, const char *path, api_request *request) {
    if (strncmp(pattern, "{id}", strlen("{id}")) == 0) {
        size_t length = strspn(path, "0123456789");
        request->id = strtoll(path, NULL, 10);
        return length <= MAX_ID_DIGITS ? length : 0;
    }
    size_t length = strspn(path, "abcdefghijklmnopqrstuvwxyz0123456789-_");
    snprintf(request->word, sizeof request->word, "%.*s", (int)length, path);
    return length < sizeof request->word ? length : 0;
}

static bool matches(const char *pattern, const char *path, api_request *request) {
    while (*pattern != '\0') {
        bool placeholder = *pattern == '{';
        size_t length = placeholder ? match_placeholder(pattern, path, request) : *pattern == *path;
        if (length == 0) {
            return false;
        }
        path += length;
        pattern += placeholder ? strcspn(pattern, "}") + 1 : 1;
    }
    return *path == '\0';
}

/* If there is none, `methods` lists those that the path does have. */
static const api_route *find_route(api_request *request, char *methods, size_t capacity) {
    const char *path = web_path(request->exchange) + strlen(API_PREFIX);
    for (const api_route_group *const *group = api_route_groups; *group != NULL; group++) {
        for (size_t i = 0; i < (*group)->count; i++) {
            const api_route *route = &(*group)->routes[i];
            if (!matches(route->path, path, request)) {
                continue;
            }
            if (strcmp(route->method, web_method(request->exchange)) == 0) {
                return route;
            }
            size_t used = strlen(methods);
            snprintf(methods + used, capacity - used, "%s%s", used > 0 ? ", " : "", route->method);
        }
    }
    return NULL;
}

static bool is_read(const web_exchange *exchange) {
    return strcmp(web_method(exchange), "GET") == 0;
}

/* Ends the request if it returns false. */
static bool check_forgery(api_request *request) {
    const web_exchange *exchange = request->exchange;
    if (is_read(exchange)) {
        return true;
    }
    if (web_is_cross_origin(web_header(exchange, "Origin"), web_header(exchange, "Sec-Fetch-Site"),
                            web_header(exchange, "Host"))) {
        api_refuse(request, 403, "cross-origin", "Another site's page may not change anything.");
        return false;
    }
    bool by_cookie = request->route->role != API_ANYONE && !request->caller.credential.is_token;
    if (by_cookie && !access_csrf_token_matches(&request->caller.credential,
                                                web_header(exchange, "X-CSRF-Token"))) {
        api_refuse(request, 403, "csrf",
                   "X-CSRF-Token must hold the csrf_token of this login. Reload the page.");
        return false;
    }
    return true;
}

bool api_check_access(api_request *request) {
    char methods[64] = "";
    const api_route *route = request->route = find_route(request, methods, sizeof methods);
    if ((route == NULL || route->role != API_ANYONE) && !access_require_caller(request)) {
        return false;
    }
    if (route == NULL && methods[0] != '\0') {
        web_add_header(request->exchange, "Allow", "%s", methods);
        api_refuse(request, 405, "method-not-allowed", "This address takes %s.", methods);
    } else if (route == NULL) {
        api_refuse(request, 404, "not-found", "There is no such address. See %s/openapi.json.",
                   API_PREFIX);
    } else if (request->caller.role < route->role) {
        api_refuse(request, 403, "forbidden", "This needs the role %s; yours is %s.",
                   api_role_name(route->role), api_role_name(request->caller.role));
    } else {
        return check_forgery(request);
    }
    return false;
}

static void on_body(void *context, const web_buffer *body) {
    api_request *request = context;
    request->body = body;
    if (body == NULL) {
        api_end(request);
    } else if (api_check_access(request)) {
        request->route->handle(request);
    }
}

static void serve_api(api *service, web_exchange *exchange) {
    api_request *request = malloc(sizeof *request);
    if (request == NULL) {
        web_respond_json(exchange, 500, NULL);
        return;
    }
    *request = (api_request){.service = service, .manager = service->manager, .exchange = exchange};
    service->references++;
    if (!api_check_access(request)) {
        return;
    }
    size_t max_octets = request->route->max_body_octets;
    if (max_octets == 0) {
        request->route->handle(request);
    } else {
        web_receive_body(exchange, &(web_body_sink){max_octets, -1, on_body, request});
    }
}

static void serve_page(web_exchange *exchange) {
    const char *name = web_path(exchange) + 1;
    const web_asset *asset = web_asset_find(web_page_assets, *name == '\0' ? "index.html" : name);
    if (asset == NULL) {
        web_refuse(exchange, 404, "not-found", "There is no such page.");
    } else if (!is_read(exchange)) {
        web_add_header(exchange, "Allow", "GET");
        web_refuse(exchange, 405, "method-not-allowed", "This address takes GET.");
    } else {
        web_respond_asset(exchange, asset);
    }
}

void api_dispatch(void *context, web_exchange *exchange) {
    api *service = context;
    char host[WEB_HOST_SIZE];
    web_host_kind kind = web_host_parse(web_header(exchange, "Host"), host);
    const char *path = web_path(exchange);
    if (kind == WEB_HOST_INVALID) {
        web_refuse(exchange, 400, "bad-request", "The Host field is missing or malformed.");
    } else if (kind == WEB_HOST_NAME && !hosts_allow(service, host)) {
        web_refuse(exchange, 421, "unknown-host",
                   "The gateway does not answer to the name %s. Use its IP address; an "
                   "administrator can then allow the name.",
                   host);
    } else if (strncmp(path, API_PREFIX, strlen(API_PREFIX)) == 0) {
        serve_api(service, exchange);
    } else {
        serve_page(exchange);
    }
}
