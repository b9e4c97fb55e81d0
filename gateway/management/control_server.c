#include "gateway/management/control_server.h"

#include "gateway/management/answer.h"
#include "gateway/management/control.h"
#include "gateway/management/database.h"
#include "gateway/management/memory.h"
#include "gateway/report/reporting.h"
#include "gateway/support/clock.h"
#include "gateway/support/json_member.h"
#include "gateway/support/log.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define FRESH_SOCKET_NAME "control.new"

enum {
    BACKLOG = 128,
    MAX_REQUEST_OCTETS = 4 * CONFIG_MAX_OCTETS, /* Room for a configuration as an escaped text. */
    READ_OCTETS = 4096,
};

/* Freed once its handle is closed and no service owes it an answer. */
struct control_client {
    uv_pipe_t pipe;
    uv_write_t write;
    control_server *server;
    control_client *next;
    char *buffer; /* The request, later the response. */
    size_t size;
    size_t capacity;
    bool awaits_answer;
    bool closed;
};

static void free_if_done(control_client *client) {
    if (client->closed && !client->awaits_answer) {
        free(client->buffer);
        free(client);
    }
}

static void on_closed(uv_handle_t *handle) {
    control_client *client = handle->data;
    control_client **at = &client->server->clients;
    while (*at != client) {
        at = &(*at)->next;
    }
    *at = client->next;
    client->closed = true;
    free_if_done(client);
}

static void disconnect(control_client *client) {
    if (!uv_is_closing((uv_handle_t *)&client->pipe)) {
        uv_close((uv_handle_t *)&client->pipe, on_closed);
    }
}

static void on_written(uv_write_t *write, int status) {
    (void)status;
    disconnect(write->handle->data);
}

static void respond(void *context, management_answer answer) {
    control_client *client = context;
    client->awaits_answer = false;
    json_t *response = json_pack("{si so?}", "code", (int)answer.code, "body", answer.body);
    free(client->buffer);
    client->buffer = json_dumps(response, ANSWER_DUMP_FLAGS);
    json_decref(response);
    if (client->buffer == NULL || uv_is_closing((uv_handle_t *)&client->pipe)) {
        disconnect(client);
        free_if_done(client);
        return;
    }
    size_t length = strlen(client->buffer);
    client->buffer[length] = '\n';
    uv_buf_t line = uv_buf_init(client->buffer, (unsigned)length + 1);
    if (uv_write(&client->write, (uv_stream_t *)&client->pipe, &line, 1, on_written) != 0) {
        disconnect(client);
    }
}

static void activate(management *manager, const json_t *request, management_reply reply) {
    const char *text = member_text(request, "config");
    const management_activation activation = {
        .text = text,
        .size = strlen(text),
        .who = member_text(request, "who"),
        .why = member_text(request, "why"),
        .checksum = json_string_value(json_object_get(request, "checksum")),
        .base_revision = -1};
    management_activate(manager, &activation, reply);
}

static void dispatch(management *manager, const json_t *request, management_reply reply) {
    const char *name = member_text(request, "command");
    const char *who = member_text(request, "who");
    const json_t *deadline = json_object_get(request, "deadline_us");
    if (deadline != NULL && json_integer_value(deadline) < (json_int_t)monotonic_us()) {
        answer_send(reply, answer_error(MANAGEMENT_UNAVAILABLE,
                                        "the gateway took too long, and did nothing; try again"));
    } else if (strcmp(name, "status") == 0) {
        management_status(manager, reply);
    } else if (strcmp(name, "acknowledge") == 0) {
        management_acknowledge(manager, who, json_object_get(request, "names"), reply);
    } else if (strcmp(name, "activate") == 0) {
        activate(manager, request, reply);
    } else if (strcmp(name, "restore") == 0) {
        management_restore(manager, who, member_text(request, "path"), reply);
    } else if (strcmp(name, "reporting") == 0) {
        answer_send(reply, reporting_change(management_reporting(manager), who,
                                            json_object_get(request, "changes")));
    } else {
        answer_send(reply, answer_error(MANAGEMENT_INVALID,
                                        "the running gateway does not know this request"));
    }
}

static void make_room(uv_handle_t *handle, size_t suggested_size, uv_buf_t *room) {
    (void)suggested_size;
    control_client *client = handle->data;
    if (client->size == client->capacity && client->capacity < MAX_REQUEST_OCTETS) {
        size_t capacity = client->capacity == 0 ? READ_OCTETS : 2 * client->capacity;
        client->buffer = memory_require(realloc(client->buffer, capacity));
        client->capacity = capacity;
    }
    /* No room makes the read fail. */
    *room = uv_buf_init(client->buffer + client->size, (unsigned)(client->capacity - client->size));
}

static void on_read(uv_stream_t *stream, ssize_t size, const uv_buf_t *room) {
    control_client *client = stream->data;
    if (size == UV_ENOBUFS) {
        uv_read_stop(stream);
        respond(client, answer_error(MANAGEMENT_INVALID, "the request is larger than the limit"));
        return;
    }
    if (size < 0) {
        disconnect(client);
        return;
    }
    client->size += (size_t)size;
    if (memchr(room->base, '\n', (size_t)size) == NULL) {
        return;
    }
    uv_read_stop(stream);
    json_t *request = json_loadb(client->buffer, client->size, 0, NULL);
    client->awaits_answer = true;
    dispatch(client->server->manager, request, (management_reply){respond, client});
    json_decref(request);
}

static void on_connection(uv_stream_t *listener, int status) {
    control_server *self = listener->data;
    if (status != 0) {
        return;
    }
    /* libuv listens no more until this one is accepted, so it cannot be passed over. */
    control_client *client = memory_require(calloc(1, sizeof *client));
    uv_pipe_init(listener->loop, &client->pipe, 0);
    client->pipe.data = client;
    client->server = self;
    client->next = self->clients;
    self->clients = client;
    uv_stream_t *stream = (uv_stream_t *)&client->pipe;
    if (uv_accept(listener, stream) != 0 || uv_read_start(stream, make_room, on_read) != 0) {
        disconnect(client);
    }
}

void control_server_init(control_server *self, management *manager) {
    self->manager = manager;
    uv_pipe_init(management_loop(manager), &self->listener, 0);
    self->listener.data = self;
}

/* The socket gets its name last, so it is never missing, open to others or deaf. Returns an errno.
 */
static int listen_in(control_server *self, int folder, const struct sockaddr_un *address) {
    int listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (listener < 0) {
        return errno;
    }
    int error = -uv_pipe_open(&self->listener, listener);
    if (error != 0) {
        close(listener);
        return error;
    }
    unlinkat(folder, FRESH_SOCKET_NAME, 0);
    if (bind(listener, (const struct sockaddr *)address, sizeof *address) != 0 ||
        fchmodat(folder, FRESH_SOCKET_NAME, S_IRUSR | S_IWUSR, 0) != 0) {
        return errno;
    }
    error = -uv_listen((uv_stream_t *)&self->listener, BACKLOG, on_connection);
    if (error == 0 && renameat(folder, FRESH_SOCKET_NAME, folder, CONTROL_SOCKET_NAME) != 0) {
        return errno;
    }
    return error;
}

bool control_server_listen(control_server *self) {
    const char *path = management_state_dir(self->manager);
    struct sockaddr_un address;
    int folder = control_address(path, FRESH_SOCKET_NAME, &address);
    int error = errno;
    if (folder >= 0) {
        error = listen_in(self, folder, &address);
        close(folder);
    }
    if (error != 0) {
        log_error("cannot make the control socket in %s: %s", path, strerror(error));
    }
    return error == 0;
}

void control_server_close(control_server *self, bool remove_socket) {
    if (remove_socket) {
        char path[PATH_MAX];
        database_path(management_state_dir(self->manager), CONTROL_SOCKET_NAME, path);
        unlink(path);
    }
    uv_close((uv_handle_t *)&self->listener, NULL);
    for (control_client *client = self->clients; client != NULL; client = client->next) {
        disconnect(client);
    }
}
