#include "gateway/safety/port_host.h"

#include "gateway/carriers/port_causes.h"
#include "gateway/safety/event_text.h"
#include "gateway/support/clock.h"

#include <stdalign.h>
#include <stdlib.h>

enum {
    REOPEN_INTERVAL_US = 100000
};

/* libuv ends a handle only in a later phase of the loop, so a watch that moves to another
 * descriptor has a moment in which it wants one and its handle is still closing. */
typedef struct {
    uv_poll_t handle;
    port_host *host;
    enum {
        WATCH_IDLE,
        WATCH_ACTIVE,
        WATCH_CLOSING
    } phase;
    int descriptor; /* The one wanted, or -1. */
    unsigned events;
} watch;

struct port_host {
    port view;
    const carrier *carried_by;
    uv_loop_t *loop;
    port_owner owner;
    uint32_t index;
    void *tables;
    watch watches[PORT_MAX_WATCHES];
    port_record status;
    uint64_t reopen_us;
    uint32_t outage_root;
    bool opened; /* The carrier has something to close. */
    bool failed; /* It is to be closed at the end of this turn. */
    bool outage_reported;
    bool unplugged;
    bool ended; /* It is to be freed when its handles have closed. */
    alignas(max_align_t) uint8_t state[];
};

static void ask_for_service(port_host *self) {
    self->owner.needs_service(self->owner.context, self->index);
}

static void on_ready(uv_poll_t *handle, int status, int events);

static void start_watch(watch *self) {
    int error = 0;
    if (self->phase == WATCH_IDLE) {
        error = uv_poll_init(self->host->loop, &self->handle, self->descriptor);
        self->handle.data = self;
        self->phase = error == 0 ? WATCH_ACTIVE : WATCH_IDLE;
    }
    int events = (self->events & PORT_READABLE ? UV_READABLE : 0) |
                 (self->events & PORT_WRITABLE ? UV_WRITABLE : 0);
    error = error != 0 ? error : uv_poll_start(&self->handle, events, on_ready);
    if (error != 0) {
        port_fail_errno(&self->host->view, "poll", -error);
    }
}

static void on_ready(uv_poll_t *handle, int status, int events) {
    watch *self = handle->data;
    port_host *host = self->host;
    if (host->failed) {
        return;
    }
    unsigned port_events =
        (events & UV_READABLE ? PORT_READABLE : 0U) | (events & UV_WRITABLE ? PORT_WRITABLE : 0U);
    if (status < 0) {
        /* libuv stops a watch on any error, but most, such as an ICMP reply, pass once read. */
        port_events = PORT_FAILED | PORT_READABLE;
        start_watch(self);
    }
    host->carried_by->ready(&host->view, (unsigned)(self - host->watches), port_events,
                            monotonic_us());
    ask_for_service(host);
}

static void free_if_ended(port_host *self) {
    bool unused = self->ended;
    for (size_t i = 0; i < PORT_MAX_WATCHES; i++) {
        unused = unused && self->watches[i].phase == WATCH_IDLE;
    }
    if (unused) {
        free(self);
    }
}

static void on_watch_closed(uv_handle_t *handle) {
    watch *self = handle->data;
    self->phase = WATCH_IDLE;
    if (self->descriptor >= 0) {
        start_watch(self);
    }
    free_if_ended(self->host);
}

void port_watch(port *self, unsigned watch_index, int descriptor, unsigned events) {
    watch *entry = &self->host->watches[watch_index];
    if (entry->descriptor == descriptor && entry->events == events) {
        return;
    }
    if (entry->phase == WATCH_ACTIVE && entry->descriptor != descriptor) {
        entry->phase = WATCH_CLOSING;
        uv_close((uv_handle_t *)&entry->handle, on_watch_closed);
    }
    entry->descriptor = descriptor;
    entry->events = events;
    if (descriptor >= 0 && entry->phase != WATCH_CLOSING) {
        start_watch(entry);
    }
}

void *port_tables(const port *self) {
    return self->host->tables;
}

static uint32_t report(port_host *self, const port_link *link_or_null, const ss_event *event) {
    return self->owner.report(self->owner.context, self->index, link_or_null, event);
}

void port_report(port *self, const port_link *link_or_null, const ss_event *event) {
    report(self->host, link_or_null, event);
}

static void announce(port_host *self) {
    self->owner.changed(self->owner.context, self->index, self->status.up, self->outage_root);
}

void port_up(port *self) {
    port_host *host = self->host;
    if (host->status.up || host->failed) {
        return;
    }
    host->status.up = true;
    host->status.problem[0] = '\0';
    host->outage_reported = false;
    host->outage_root = 0;
    report(host, NULL, &(ss_event){.cause = &port_causes[PORT_CAUSE_UP]});
    announce(host);
}

void port_fail(port *self, const ss_event *event) {
    port_host *host = self->host;
    if (host->failed) {
        return;
    }
    host->failed = true;
    ask_for_service(host);
    char reason[EVENT_TEXT_SIZE];
    ss_event shown = *event;
    if (!host->status.up && host->outage_root == 0) {
        event_text(reason, sizeof reason, event);
        bool has_own_cause = event->cause != &port_causes[PORT_CAUSE_LOST];
        shown = (ss_event){.cause = &port_causes[PORT_CAUSE_WAITING],
                           .detail = has_own_cause ? reason : event->detail};
    }
    event_text(host->status.problem, sizeof host->status.problem, &shown);
    uint32_t number = host->outage_reported ? 0 : report(host, NULL, &shown);
    host->outage_reported = true;
    if (host->status.up) {
        host->status.up = false;
        host->outage_root = number;
        announce(host);
    }
}

void port_deliver(port *self, const port_link *link, const ss_frame *frame, uint64_t received_us) {
    port_host *host = self->host;
    host->status.frames_received++;
    host->owner.deliver(host->owner.context, link, frame, received_us);
}

void port_set_link_state(port *self, const port_link *link, bool operational, uint64_t now_us) {
    const port_owner *owner = &self->host->owner;
    owner->link_state(owner->context, link, operational, now_us);
}

port_host *port_host_new(uv_loop_t *loop, const carrier *carried_by) {
    port_host *self = calloc(1, sizeof *self + carried_by->port_state_size);
    if (self == NULL) {
        return NULL;
    }
    self->loop = loop;
    self->carried_by = carried_by;
    for (size_t i = 0; i < PORT_MAX_WATCHES; i++) {
        self->watches[i].host = self;
        self->watches[i].descriptor = -1;
    }
    return self;
}

void port_host_bind(port_host *self, const port_owner *owner, uint32_t port_index,
                    const port *described, void *tables) {
    self->view = *described;
    self->view.state = self->state;
    self->view.host = self;
    self->owner = *owner;
    self->index = port_index;
    self->tables = tables;
    announce(self);
    ask_for_service(self);
}

static void close_carrier(port_host *self) {
    if (self->opened) {
        self->carried_by->close(&self->view);
    }
    for (unsigned i = 0; i < PORT_MAX_WATCHES && self->opened; i++) {
        port_watch(&self->view, i, -1, 0);
    }
    self->opened = false;
}

void port_host_close(port_host *self) {
    if (self != NULL) {
        self->failed = true;
        close_carrier(self);
        self->ended = true;
        free_if_ended(self);
    }
}

uint64_t port_host_service(port_host *self, uint64_t now_us) {
    if (!self->opened && !self->failed && !self->unplugged && now_us >= self->reopen_us) {
        self->opened = true;
        self->carried_by->open(&self->view, now_us);
    }
    uint64_t deadline_us = SS_NEVER;
    if (self->opened && !self->failed && self->carried_by->service != NULL) {
        deadline_us = self->carried_by->service(&self->view, now_us);
    }
    if (self->failed) {
        close_carrier(self);
        self->failed = false;
        self->reopen_us = now_us + REOPEN_INTERVAL_US;
    }
    if (self->unplugged) {
        return SS_NEVER;
    }
    return self->opened ? deadline_us : self->reopen_us;
}

bool port_host_send(port_host *self, port_link *link, const ss_frame *frames, size_t count,
                    uint64_t now_us) {
    bool sent = self->status.up && self->carried_by->send(&self->view, link, frames, count, now_us);
    *(sent ? &self->status.frames_sent : &self->status.frames_dropped) += count;
    ask_for_service(self);
    return sent;
}

void port_host_withdraw(port_host *self, port_link *link, uint64_t now_us) {
    if (self->status.up && self->carried_by->withdraw != NULL) {
        self->carried_by->withdraw(&self->view, link, now_us);
        ask_for_service(self);
    }
}

size_t port_host_scan(port_host *self, port_scan_request request, void *findings, uint64_t now_us) {
    if (!self->status.up || self->carried_by->scan == NULL) {
        return 0;
    }
    ask_for_service(self);
    return self->carried_by->scan(&self->view, request, findings, now_us);
}

void port_host_unplug(port_host *self, bool unplugged) {
    self->unplugged = unplugged;
    if (unplugged) {
        port_fail(&self->view,
                  &(ss_event){.cause = &port_causes[PORT_CAUSE_LOST], .detail = "unplugged"});
    }
    ask_for_service(self);
}

const port_record *port_host_status(const port_host *self) {
    return &self->status;
}
