#include "gateway/safety/link_server.h"

#include "adapters/octets.h"
#include "gateway/support/clock.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

/* Small steps: a safety frame that arrives meanwhile waits for one step at most. */
enum {
    EVENTS_PER_MESSAGE = 8,
    TABLE_OCTETS_PER_MESSAGE = 8192
};

typedef enum {
    SENT,
    NO_ROOM
} send_outcome;

void link_server_init(link_server *self, bridge *served) {
    memset(self, 0, offsetof(link_server, message));
    self->served = served;
    self->socket = -1;
}

static void on_link(uv_poll_t *handle, int status, int events) {
    link_server *self = handle->data;
    self->readable |= status < 0 || (events & UV_READABLE) != 0;
    self->watched_events = status < 0 ? 0 : self->watched_events;
    /* Without a plan there are no turns to work in. */
    if (self->served->compiled == NULL) {
        link_server_work(self);
    }
}

static void watch(link_server *self, int events) {
    if (self->socket >= 0 && events != self->watched_events) {
        self->watched_events = events;
        uv_poll_start(&self->watch, events, on_link);
    }
}

bool link_server_attach(link_server *self, uv_loop_t *loop, int socket) {
    if (self->closing) {
        return false;
    }
    link_server_init(self, self->served);
    if (uv_poll_init(loop, &self->watch, socket) != 0) {
        return false;
    }
    self->watch.data = self;
    self->socket = socket;
    self->served->events.sent = 0;
    watch(self, UV_READABLE);
    return true;
}

static void on_closed(uv_handle_t *handle) {
    ((link_server *)handle->data)->closing = false;
}

void link_server_detach(link_server *self) {
    if (self->socket >= 0) {
        self->closing = true;
        uv_close((uv_handle_t *)&self->watch, on_closed);
        close(self->socket);
        self->socket = -1;
        self->has_plan = false;
    }
}

static void acknowledge(link_server *self, size_t payload_size) {
    const char *names[LINK_MAX_NAMES];
    const char *next = (const char *)self->message.payload;
    const char *end = next + payload_size;
    size_t count = 0;
    for (const char *name_end;
         count < SS_COUNT(names) && (name_end = memchr(next, '\0', (size_t)(end - next))) != NULL;
         next = name_end + 1) {
        names[count++] = next;
    }
    self->acknowledged = (acknowledgement){0};
    if (self->has_plan && count == self->message.head.number) {
        self->acknowledged =
            engine_acknowledge(runtime_engine(self->served->running), names, count, monotonic_us());
    }
}

static void take_scan_request(link_server *self, size_t payload_size) {
    const char *name = (const char *)self->message.payload;
    bool usable = self->has_plan && memchr(name, '\0', payload_size) != NULL &&
                  self->message.head.subject <= PORT_SCAN_FETCH;
    self->scanned_port = usable ? plan_find_port(self->served->compiled, name) : SS_NONE;
    self->scan_request = (port_scan_request)self->message.head.subject;
}

static void owe_answer(link_server *self, link_message_type type) {
    self->owes_answer = true;
    self->answer_type = type;
}

static void take_request(link_server *self) {
    size_t payload_size = 0;
    int descriptor = -1;
    link_result result = link_receive(self->socket, &self->message, &payload_size, &descriptor);
    self->readable = false;
    if (result == LINK_CLOSED) {
        link_server_detach(self);
    }
    if (result != LINK_RECEIVED) {
        return;
    }
    const link_head *head = &self->message.head;
    if (head->type == LINK_ACTIVATE) {
        self->activation_error = bridge_activate(self->served, descriptor, head->number);
        self->has_plan |= self->activation_error == NULL;
        self->served->latches_changed = true;
        self->latches.active = false;
        owe_answer(self, LINK_ACTIVATED);
    } else if (head->type == LINK_STATUS) {
        self->status = (table_cursor){self->has_plan, LINK_TABLE_PORTS, LINK_TABLE_DATA, 0, 0};
        owe_answer(self, LINK_STATUS_SENT);
    } else if (head->type == LINK_ACKNOWLEDGE) {
        acknowledge(self, payload_size);
        owe_answer(self, LINK_ACKNOWLEDGED);
    } else if (head->type == LINK_SCAN) {
        take_scan_request(self, payload_size);
        owe_answer(self, LINK_SCANNED);
    } else if (head->type == LINK_CONFIRM) {
        event_queue_confirm(&self->served->events, (uint32_t)head->number);
    } else if (head->type == LINK_READY) {
        self->is_ready = self->has_plan;
    }
    if (descriptor >= 0) {
        close(descriptor);
    }
}

static void write_item(const bridge *served, link_table table, uint32_t item, void *to) {
    const engine *running = runtime_engine(served->running);
    const ss_router *router = engine_router(running);
    const ss_model *model = &served->compiled->model;
    uint8_t *octets = to;
    if (table == LINK_TABLE_PORTS) {
        *(port_record *)to = runtime_port_status(served->running, item);
    } else if (table == LINK_TABLE_CONNECTIONS) {
        *(connection_status *)to = engine_connection_status(running, item);
    } else if (table == LINK_TABLE_NODES) {
        *(ss_signal_state *)to = ss_router_signal(router, item);
    } else if (table == LINK_TABLE_GROUPS) {
        *octets = ss_router_group_is_tripped(router, item);
    } else if (table == LINK_TABLE_DATA) {
        const ss_model_connection *sizes = &model->connections[item];
        ss_copy(octets, ss_router_input(router, item), sizes->receive_octets);
        ss_copy(octets + sizes->receive_octets, engine_output(running, item)->octets,
                sizes->send_octets);
    } else {
        *octets = item < model->node_count
                      ? ss_router_signal(router, item).latched
                      : ss_router_group_is_tripped(router, item - model->node_count);
    }
}

static send_outcome send_message(link_server *self, link_head head, const void *payload,
                                 size_t size) {
    return link_send(self->socket, &head, payload, size, -1) ? SENT : NO_ROOM;
}

static send_outcome send_table_part(link_server *self, table_cursor *cursor) {
    const plan *compiled = self->served->compiled;
    uint32_t length = link_table_length(compiled, cursor->table);
    uint32_t item = cursor->item;
    size_t size = 0;
    for (; item < length && size < TABLE_OCTETS_PER_MESSAGE; item++) {
        write_item(self->served, cursor->table, item, self->message.payload + size);
        size += link_item_size(compiled, cursor->table, item);
    }
    link_head head = {LINK_TABLE, cursor->table, cursor->offset};
    if (size > 0 && send_message(self, head, self->message.payload, size) == NO_ROOM) {
        return NO_ROOM;
    }
    cursor->item = item;
    cursor->offset += size;
    if (item == length) {
        *cursor = (table_cursor){true, cursor->table + 1, cursor->last_table, 0, 0};
    }
    return SENT;
}

static send_outcome send_events(link_server *self) {
    event_queue *events = &self->served->events;
    size_t count = event_queue_peek(events, (void *)self->message.payload, EVENTS_PER_MESSAGE);
    send_outcome outcome = send_message(self, (link_head){.type = LINK_EVENTS},
                                        self->message.payload, count * sizeof(event_record));
    events->sent += outcome == SENT ? count : 0;
    return outcome;
}

static send_outcome send_latches(link_server *self) {
    if (!self->latches.active) {
        self->latches = (table_cursor){true, LINK_TABLE_LATCHES, LINK_TABLE_LATCHES, 0, 0};
        self->served->latches_changed = false;
    }
    if (self->latches.table <= self->latches.last_table) {
        return send_table_part(self, &self->latches);
    }
    send_outcome outcome = send_message(self, (link_head){.type = LINK_LATCHES_SENT}, NULL, 0);
    self->latches.active = outcome != SENT;
    return outcome;
}

static send_outcome send_findings(link_server *self) {
    runtime *running = self->served->running;
    link_head head = {LINK_SCANNED, self->scanned_port, 0};
    size_t size = 0;
    if (self->scanned_port != SS_NONE) {
        head.number = runtime_port_status(running, self->scanned_port).up;
        size = runtime_scan(running, self->scanned_port, self->scan_request, self->message.payload);
    }
    send_outcome outcome = send_message(self, head, self->message.payload, size);
    self->owes_answer = outcome != SENT;
    return outcome;
}

static send_outcome send_answer(link_server *self) {
    if (self->answer_type == LINK_SCANNED) {
        return send_findings(self);
    }
    if (self->status.active && self->status.table <= self->status.last_table) {
        return send_table_part(self, &self->status);
    }
    link_totals totals = {.events_lost = self->served->events.lost};
    const void *payload = &self->acknowledged;
    size_t size = sizeof self->acknowledged;
    if (self->answer_type == LINK_ACTIVATED) {
        payload = self->activation_error;
        size = payload != NULL ? strlen(payload) + 1 : 0;
    } else if (self->answer_type == LINK_STATUS_SENT) {
        if (self->has_plan) {
            totals.delays = engine_own_delays(runtime_engine(self->served->running));
        }
        payload = &totals;
        size = sizeof totals;
    }
    send_outcome outcome =
        send_message(self, (link_head){.type = self->answer_type}, payload, size);
    self->owes_answer = outcome != SENT;
    return outcome;
}

static send_outcome send_recording(link_server *self) {
    size_t size = recorder_peek(&self->served->frames, self->served->events.run_id, &self->message);
    send_outcome outcome = send_message(self, self->message.head, self->message.payload, size);
    if (outcome == SENT) {
        recorder_release(&self->served->frames);
    }
    return outcome;
}

typedef send_outcome (*sender)(link_server *self);

/* The answer to an activation comes first, because the other end reads all that follows by the new
 * plan. Latches come before events, because a restart must not lose them. */
static sender next_sender(const link_server *self) {
    const bridge *served = self->served;
    if (self->owes_answer && (self->answer_type == LINK_ACTIVATED || !self->has_plan)) {
        return send_answer;
    }
    if (!self->has_plan) {
        return NULL;
    }
    if (self->latches.active || served->latches_changed) {
        return send_latches;
    }
    if (served->events.sent < served->events.length) {
        return send_events;
    }
    if (self->owes_answer) {
        return send_answer;
    }
    bool has_recording =
        served->frames.triggered.length > 0 &&
        recorder_is_due(&served->frames, served->stopping ? SS_NEVER : monotonic_us());
    return has_recording ? send_recording : NULL;
}

void link_server_work(link_server *self) {
    if (self->socket < 0) {
        return;
    }
    sender send = next_sender(self);
    if (self->readable && !self->owes_answer) {
        take_request(self);
    } else if (send != NULL && send(self) == NO_ROOM && errno != EAGAIN && errno != ENOBUFS) {
        link_server_detach(self);
    }
    if (self->socket >= 0) {
        watch(self, (self->owes_answer ? 0 : UV_READABLE) | (next_sender(self) ? UV_WRITABLE : 0));
    }
}

bool link_server_is_drained(const link_server *self) {
    return self->has_plan && next_sender(self) == NULL;
}

void link_server_finish(link_server *self) {
    shutdown(self->socket, SHUT_WR);
}
