#include "gateway/sim/demo/buttons.h"

#include "gateway/management/control.h"
#include "gateway/support/log.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static uint32_t connection(const demo_cell *cell, const char *name) {
    return plan_find_connection(cell->loaded->plan, name);
}

static void press_stop(const demo_cell *cell, bool pressed) {
    simulator_set(cell->devices, plan_find_node(cell->loaded->plan, SS_NODE_INPUT, "plc.enable"),
                  !pressed);
}

static void open_door(const demo_cell *cell, bool opened) {
    simulator_set(cell->devices, plan_find_node(cell->loaded->plan, SS_NODE_INPUT, "guard.closed"),
                  !opened);
}

static void cut_cable(const demo_cell *cell, bool cut) {
    simulator_cut(cell->devices, connection(cell, "guard"), cut);
}

static void corrupt_frame(const demo_cell *cell, bool of_plc) {
    simulator_inject(cell->devices, connection(cell, of_plc ? "plc" : "guard"), WIRE_CORRUPTION, 0);
}

static const struct {
    const char *name;
    const char *label;
    void (*carry_out)(const demo_cell *cell, bool argument);
    bool argument;
} actions[] = {
    {"press-stop", "Press the stop", press_stop, true},
    {"release-stop", "Release the stop", press_stop, false},
    {"open-door", "Open the door", open_door, true},
    {"close-door", "Close the door", open_door, false},
    {"cut-cable", "Cut the guard's cable", cut_cable, true},
    {"restore-cable", "Mend the cable", cut_cable, false},
    {"corrupt-frame", "Corrupt a frame", corrupt_frame, true},
};

static json_t *respond(const demo_buttons *self, const char *request) {
    if (strcmp(request, "list") == 0) {
        json_t *list = json_array();
        for (size_t i = 0; i < SS_COUNT(actions); i++) {
            json_array_append_new(
                list, json_pack("{ssss}", "name", actions[i].name, "label", actions[i].label));
        }
        return json_pack("{so}", "actions", list);
    }
    for (size_t i = 0; i < SS_COUNT(actions); i++) {
        if (strcmp(request, actions[i].name) != 0) {
            continue;
        }
        if (!self->enabled) {
            return json_pack("{ss}", "error", "The demo is still telling its story.");
        }
        actions[i].carry_out(self->cell, actions[i].argument);
        return json_pack("{ss}", "done", actions[i].name);
    }
    return json_pack("{ss}", "error", "The demo has no such action.");
}

static void accept_client(demo_buttons *self);

static void on_client_closed(uv_handle_t *handle) {
    buttons_client *client = handle->data;
    demo_buttons *self = client->owner;
    client->owner = NULL;
    accept_client(self);
}

static void on_allocate(uv_handle_t *handle, size_t suggested_size, uv_buf_t *buffer) {
    (void)suggested_size;
    buttons_client *client = handle->data;
    *buffer = uv_buf_init(client->line + client->length,
                          (unsigned)(sizeof client->line - client->length));
}

static void on_read(uv_stream_t *stream, ssize_t count, const uv_buf_t *buffer) {
    (void)buffer;
    buttons_client *client = stream->data;
    client->length += count > 0 ? (size_t)count : 0;
    char *end = memchr(client->line, '\n', client->length);
    if (end != NULL) {
        *end = '\0';
        json_t *answer = respond(client->owner, client->line);
        char *text = json_dumps(answer, JSON_COMPACT);
        if (text != NULL) {
            uv_try_write(
                stream,
                (uv_buf_t[]){uv_buf_init(text, (unsigned)strlen(text)), uv_buf_init("\n", 1)}, 2);
        }
        free(text);
        json_decref(answer);
    }
    if (end != NULL || count < 0) {
        uv_close((uv_handle_t *)stream, on_client_closed);
    }
}

/* While every place is taken, libuv keeps the client waiting. */
static void accept_client(demo_buttons *self) {
    for (size_t i = 0; i < BUTTONS_MAX_CLIENTS && self->client_waits; i++) {
        buttons_client *client = &self->clients[i];
        if (client->owner != NULL) {
            continue;
        }
        self->client_waits = false;
        *client = (buttons_client){.owner = self};
        uv_pipe_init(&self->cell->loop, &client->pipe, false);
        client->pipe.data = client;
        uv_stream_t *stream = (uv_stream_t *)&client->pipe;
        if (uv_accept((uv_stream_t *)&self->server, stream) != 0 ||
            uv_read_start(stream, on_allocate, on_read) != 0) {
            uv_close((uv_handle_t *)stream, on_client_closed);
        }
    }
}

static void on_connection(uv_stream_t *server, int status) {
    demo_buttons *self = server->data;
    self->client_waits = status == 0;
    accept_client(self);
}

bool buttons_open(demo_buttons *self, demo_cell *cell) {
    self->cell = cell;
    uv_pipe_init(&cell->loop, &self->server, false);
    self->server.data = self;
    struct sockaddr_un address;
    int folder = control_address(cell->folder, "demo.sock", &address);
    int listener = folder >= 0 ? socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0) : -1;
    int error = listener >= 0 && bind(listener, (struct sockaddr *)&address, sizeof address) == 0
                    ? uv_pipe_open(&self->server, listener)
                    : uv_translate_sys_error(errno);
    if (error == 0) {
        error = uv_listen((uv_stream_t *)&self->server, BUTTONS_MAX_CLIENTS, on_connection);
    } else if (listener >= 0) {
        close(listener);
    }
    if (folder >= 0) {
        close(folder);
    }
    if (error != 0) {
        log_error("%s/demo.sock: %s", cell->folder, uv_strerror(error));
    }
    return error == 0;
}

void buttons_close(demo_buttons *self) {
    self->client_waits = false;
    uv_close((uv_handle_t *)&self->server, NULL);
    for (size_t i = 0; i < BUTTONS_MAX_CLIENTS; i++) {
        uv_handle_t *handle = (uv_handle_t *)&self->clients[i].pipe;
        if (self->clients[i].owner != NULL && !uv_is_closing(handle)) {
            uv_close(handle, on_client_closed);
        }
    }
}
