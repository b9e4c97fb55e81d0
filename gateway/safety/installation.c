#include "gateway/safety/installation.h"

#include "gateway/plan/check.h"
#include "gateway/support/clock.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/random.h>

static port_link *link_of(const installation *self, uint32_t connection, uint32_t link) {
    return self->links[connection * SS_MAX_LINKS + link];
}

static port_host *host_of(const installation *self, uint32_t connection, uint32_t link) {
    return self->hosts[self->compiled->connections[connection].links[link].port];
}

bool installation_send(installation *self, uint32_t connection, const ss_frame *frames,
                       size_t count) {
    return port_host_send(host_of(self, connection, frames->link),
                          link_of(self, connection, frames->link), frames, count, self->now_us);
}

static bool passes_listener(const installation *self, uint32_t connection, const ss_frame *frame,
                            bool sending, uint64_t time_us) {
    const runtime_listener *listener = self->listener;
    return listener->frame == NULL ||
           listener->frame(listener->context, connection, frame, sending, time_us);
}

static bool on_send(void *context, uint32_t connection, const ss_frame *frames, size_t count) {
    installation *self = context;
    bool sent = true;
    /* Frames that the listener lets pass stay together. */
    for (size_t first = 0, end = 0; first < count; first = ++end) {
        while (end < count && passes_listener(self, connection, &frames[end], true, self->now_us)) {
            end++;
        }
        if (end > first) {
            sent = installation_send(self, connection, frames + first, end - first) && sent;
        }
    }
    return sent;
}

static void on_withdraw(void *context, uint32_t connection) {
    installation *self = context;
    for (uint32_t i = 0; i < self->compiled->connections[connection].settings->link_count; i++) {
        port_host_withdraw(host_of(self, connection, i), link_of(self, connection, i),
                           self->now_us);
    }
}

static uint32_t on_event(void *context, const engine_event *event) {
    const installation *self = context;
    return self->listener->event(self->listener->context, self->compiled, event);
}

static void on_random(void *context, uint8_t *octets, size_t size) {
    (void)context;
    while (size > 0) {
        ssize_t got = getrandom(octets, size, 0);
        if (got < 0 && errno != EINTR) {
            /* Session numbers that can repeat would let old frames pass. Silence is safe. */
            abort();
        }
        octets += got > 0 ? got : 0;
        size -= got > 0 ? (size_t)got : 0;
    }
}

static void on_deliver(void *context, const port_link *link, const ss_frame *frame,
                       uint64_t received_us) {
    installation *self = context;
    ss_frame on_link = *frame;
    on_link.link = link->link_index;
    /* Frames that arrived together share one reading of the clock. */
    if (received_us != self->last_received_us) {
        self->last_received_us = received_us;
        self->now_us = monotonic_us();
    }
    if (!self->retired &&
        passes_listener(self, link->connection_index, &on_link, false, received_us)) {
        engine_receive(self->engine, link->connection_index, &on_link, received_us, self->now_us);
    }
}

static void on_link_state(void *context, const port_link *link, bool operational,
                          uint64_t time_us) {
    installation *self = context;
    self->now_us = monotonic_us();
    if (!self->retired) {
        engine_set_link_state(self->engine, link->connection_index, link->link_index, operational,
                              time_us);
    }
}

static uint32_t on_port_event(void *context, uint32_t port_index, const port_link *link_or_null,
                              const ss_event *event) {
    engine_event reported = {.event = *event,
                             .time_us = monotonic_us(),
                             .connection = link_or_null ? link_or_null->connection_index : SS_NONE,
                             .port = port_index,
                             .node = SS_NONE,
                             .group = SS_NONE};
    return on_event(context, &reported);
}

static void on_port_changed(void *context, uint32_t port_index, bool up, uint32_t root) {
    installation *self = context;
    engine_set_port(self->engine, port_index, up, root);
}

static void on_needs_service(void *context, uint32_t port_index) {
    worklist_add(&((installation *)context)->to_service, port_index);
}

static bool prepare_port(installation *self, uv_loop_t *loop, uint32_t index,
                         const installation *old) {
    const carrier *carried_by = self->compiled->ports[index].carrier;
    port *described = &self->described[index];
    for (size_t i = 0; i < described->link_count; i++) {
        port_link *link = &described->links[i];
        uint32_t old_connection = self->matches->connections[link->connection_index];
        self->links[link->connection_index * SS_MAX_LINKS + link->link_index] = link;
        if (old != NULL && old_connection != SS_NONE) {
            link->state = link_of(old, old_connection, link->link_index)->state;
        } else if ((link->state = calloc(1, carried_by->link_state_size + 1)) == NULL) {
            return false;
        }
    }
    self->tables[index] = carried_by->bind(described, &self->memory);
    if (self->matches->ports[index] == SS_NONE) {
        self->hosts[index] = port_host_new(loop, carried_by);
        return self->hosts[index] != NULL && !self->memory.exhausted;
    }
    return !self->memory.exhausted;
}

static bool allocate(installation *self, uv_loop_t *loop, const installation *old) {
    const plan *compiled = self->compiled;
    engine_host host = {self, on_send, on_withdraw, on_event, on_random};
    self->engine = engine_new(compiled, &host, old != NULL ? old->engine : NULL);
    if (self->engine == NULL) {
        return false;
    }
    self->matches = engine_matches(self->engine);
    arena *memory = &self->memory;
    self->hosts = arena_alloc(memory, compiled->port_count, sizeof(port_host *));
    self->tables = arena_alloc(memory, compiled->port_count, sizeof(void *));
    self->links =
        arena_alloc(memory, compiled->model.connection_count, SS_MAX_LINKS * sizeof(port_link *));
    if (self->hosts == NULL || self->tables == NULL || self->links == NULL ||
        !worklist_init(&self->to_service, compiled->port_count, memory) ||
        !schedule_init(&self->port_deadlines, compiled->port_count, memory) ||
        !plan_describe_ports(compiled, memory, &self->described)) {
        return false;
    }
    for (uint32_t i = 0; i < compiled->port_count; i++) {
        if (!prepare_port(self, loop, i, old)) {
            return false;
        }
    }
    return true;
}

/* Two installations share the state of an unchanged link. This makes `loser` forget it. */
static void disown_shared_links(const installation *fresh, const installation *loser) {
    for (uint32_t i = 0; i < fresh->compiled->model.connection_count; i++) {
        uint32_t old_index = fresh->matches->connections[i];
        for (uint32_t link = 0; old_index != SS_NONE && link < SS_MAX_LINKS; link++) {
            port_link *shared = link_of(loser, loser == fresh ? i : old_index, link);
            if (shared != NULL) {
                shared->state = NULL;
            }
        }
    }
}

installation *installation_new(uv_loop_t *loop, const plan *compiled,
                               const runtime_listener *listener, const installation *old) {
    installation *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return NULL;
    }
    self->compiled = compiled;
    self->listener = listener;
    if (allocate(self, loop, old)) {
        return self;
    }
    if (self->described != NULL) {
        disown_shared_links(self, self);
    }
    installation_free(self);
    return NULL;
}

static void service_ports(installation *self) {
    uint32_t index = 0;
    while (schedule_take_due(&self->port_deadlines, self->now_us, &index)) {
        worklist_add(&self->to_service, index);
    }
    /* A port that asks again while it is serviced has to wait, or it could hold the loop. */
    for (uint32_t left = self->to_service.length;
         left > 0 && worklist_take(&self->to_service, &index); left--) {
        schedule_set(&self->port_deadlines, index,
                     port_host_service(self->hosts[index], self->now_us));
    }
}

void installation_start(installation *self, installation *old, uint64_t now_us) {
    self->now_us = now_us;
    if (old == NULL) {
        if (self->listener->restore != NULL) {
            self->listener->restore(self->listener->context, self->engine);
        }
        engine_start(self->engine, NULL, now_us);
    } else {
        old->now_us = now_us;
        engine_start(self->engine, old->engine, now_us);
        old->retired = true;
        service_ports(old);
        for (uint32_t i = 0; i < self->compiled->port_count; i++) {
            if (self->matches->ports[i] != SS_NONE) {
                self->hosts[i] = old->hosts[self->matches->ports[i]];
                old->hosts[self->matches->ports[i]] = NULL;
            }
        }
        disown_shared_links(self, old);
        installation_free(old);
    }
    port_owner owner = {self,          on_deliver,      on_link_state,
                        on_port_event, on_port_changed, on_needs_service};
    for (uint32_t i = 0; i < self->compiled->port_count; i++) {
        port_host_bind(self->hosts[i], &owner, i, &self->described[i], self->tables[i]);
    }
    /* New ports open before the connections' first turn, so that their first frames can leave. */
    service_ports(self);
}

void installation_settle(installation *self, uint64_t now_us) {
    self->now_us = now_us;
    engine_settle(self->engine, now_us);
    service_ports(self);
}

uint64_t installation_deadline_us(const installation *self) {
    if (engine_has_work(self->engine) || self->to_service.length > 0) {
        return self->now_us;
    }
    return ss_earlier(engine_deadline_us(self->engine),
                      schedule_earliest_us(&self->port_deadlines));
}

void installation_free(installation *self) {
    if (self == NULL) {
        return;
    }
    for (uint32_t i = 0; self->described != NULL && i < self->compiled->port_count; i++) {
        port_host_close(self->hosts[i]);
        for (size_t link = 0; link < self->described[i].link_count; link++) {
            free(self->described[i].links[link].state);
        }
    }
    engine_free(self->engine);
    arena_free(&self->memory);
    free(self);
}
