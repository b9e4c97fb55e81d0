/* The buttons of `safespan demo`, which listens on a socket in the state folder. It reads one line,
 * "list" or an action's name, and answers with one line of JSON. */
#include "gateway/api/service.h"
#include "web/json.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/un.h>
#include <unistd.h>

enum {
    ANSWER_MS = 5000,
    MAX_ANSWER_OCTETS = 8192,
};

typedef struct {
    api_request *request;
    int socket;
    uv_poll_t poll;
    uv_timer_t timer;
    char answer[MAX_ANSWER_OCTETS];
    size_t size;
} demo_call;

static void free_call(uv_handle_t *timer) {
    free(timer->data);
}

static void close_timer(uv_handle_t *poll) {
    demo_call *call = poll->data;
    uv_close((uv_handle_t *)&call->timer, free_call);
}

static void finish(demo_call *call) {
    uv_timer_stop(&call->timer);
    uv_close((uv_handle_t *)&call->poll, close_timer);
    close(call->socket);
    json_error_t error;
    json_t *answer = web_json_parse(call->answer, call->size, &error);
    if (!json_is_object(answer)) {
        json_decref(answer);
        api_refuse(call->request, 503, "unavailable", "The demo does not answer.");
        return;
    }
    bool refused = json_is_string(json_object_get(answer, "error"));
    api_forward(call->request,
                (management_answer){refused ? MANAGEMENT_NOT_FOUND : MANAGEMENT_OK, answer});
}

static void on_timeout(uv_timer_t *timer) {
    finish(timer->data);
}

static void on_readable(uv_poll_t *poll, int status, int events) {
    (void)status;
    (void)events;
    demo_call *call = poll->data;
    ssize_t size = read(call->socket, call->answer + call->size, sizeof call->answer - call->size);
    if (size < 0 && errno == EAGAIN) {
        return; /* libuv may wake a handle that has nothing to read. */
    }
    call->size += size > 0 ? (size_t)size : 0;
    if (size <= 0 || memchr(call->answer, '\n', call->size) != NULL) {
        finish(call);
    }
}

/* Returns a socket on which the line has been sent, or -1. */
static int send_line(const api *service, const char *word) {
    char path[PATH_MAX];
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    api_state_path(service, "demo.sock", path);
    if (strlen(path) >= sizeof address.sun_path) {
        return -1;
    }
    memcpy(address.sun_path, path, strlen(path));
    int demo = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (demo >= 0 && (connect(demo, (struct sockaddr *)&address, sizeof address) != 0 ||
                      dprintf(demo, "%s\n", word) < 0)) {
        close(demo);
        return -1;
    }
    return demo;
}

static void ask_demo(api_request *request, const char *word) {
    uv_loop_t *loop = request->service->loop;
    int demo = send_line(request->service, word);
    if (demo < 0) {
        api_refuse(request, 404, "not-found", "This gateway is not part of a demo.");
        return;
    }
    demo_call *call = calloc(1, sizeof *call);
    if (call == NULL || uv_poll_init(loop, &call->poll, demo) != 0) {
        free(call);
        close(demo);
        api_refuse_no_memory(request);
        return;
    }
    uv_timer_init(loop, &call->timer);
    call->request = request;
    call->socket = demo;
    call->poll.data = call;
    call->timer.data = call;
    uv_poll_start(&call->poll, UV_READABLE, on_readable);
    uv_timer_start(&call->timer, on_timeout, ANSWER_MS, 0);
}

static void list_actions(api_request *request) {
    ask_demo(request, "list");
}

static void do_action(api_request *request) {
    ask_demo(request, request->word);
}

static const api_route routes[] = {
    {"GET", "/demo", API_VIEWER, list_actions, 0},
    {"POST", "/demo/{action}", API_OPERATOR, do_action, API_SMALL_BODY},
};

const api_route_group api_demo_routes = API_ROUTE_GROUP(routes);
