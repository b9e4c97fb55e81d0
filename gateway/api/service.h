/* The state that the API's parts share. */
#ifndef GATEWAY_API_SERVICE_H
#define GATEWAY_API_SERVICE_H

#include "gateway/api/access.h"
#include "gateway/api/hosts.h"
#include "gateway/api/live.h"
#include "gateway/api/password_queue.h"
#include "web/server.h"

#include <limits.h>

enum {
    API_URL_SIZE = 96
};

/* In the state folder. */
#define API_TRANSFER_PREFIX "web-transfer-"

struct api {
    management *manager;
    uv_loop_t *loop;
    web_server *server;
    uint16_t port;
    char url[API_URL_SIZE]; /* Of the page. */
    bool stopped;
    size_t references; /* One until api_stop, and one for each open request or handle. */
    access_state access;
    host_list hosts;
    password_queue passwords;
    live_feed live;
};

void api_release(api *service);

/* The path of a file in the state folder. */
void api_state_path(const api *service, const char *name, char path[PATH_MAX]);

/* The server's handler. */
void api_dispatch(void *context, web_exchange *exchange);

#endif
