/* The engine's turn: frames in, timers, frames out. */
#include "gateway/engine/engine_state.h"

#include <sys/param.h>

/* An idle engine still takes turns, or it could not tell a stall from a quiet bus. */
enum {
    IDLE_TURNS_PER_MAX_DELAY = 4
};

engine_event engine_event_of(unsigned cause, uint32_t root) {
    return (engine_event){.event.cause = &engine_causes[cause],
                          .connection = SS_NONE,
                          .port = SS_NONE,
                          .node = SS_NONE,
                          .group = SS_NONE,
                          .root = root};
}

uint32_t engine_report(engine *self, engine_event event) {
    event.time_us = self->now_us;
    return self->host.event(self->host.context, &event);
}

static void check_delay(engine *self, uint64_t delay_us) {
    const plan *compiled = self->compiled;
    if (delay_us <= compiled->max_delay_us || self->stall_origin != 0 || self->stopped ||
        compiled->model.connection_count == 0) {
        return;
    }
    engine_event stall = engine_event_of(ENGINE_CAUSE_STALL, 0);
    stall.event.values[0] = (int64_t)howmany(delay_us, SS_US_PER_MS);
    stall.event.values[1] = compiled->max_delay_us / SS_US_PER_MS;
    self->stall_origin = engine_report(self, stall);
    self->delays.stalls++;
    for (uint32_t i = 0; i < compiled->model.connection_count; i++) {
        if (self->connections[i]->status.input == SS_INPUT_VALID &&
            compiled->model.connections[i].receive_octets > 0) {
            connection_distrust(self->connections[i], self->stall_origin);
        }
    }
}

void engine_advance(engine *self, uint64_t now_us) {
    self->now_us = MAX(self->now_us, now_us);
    check_delay(self, self->now_us - self->settled_us);
}

static void note_delay(engine *self, uint64_t since_us) {
    self->delays.last_us = (uint32_t)MIN(self->now_us - since_us, UINT32_MAX);
    self->delays.longest_us = MAX(self->delays.longest_us, self->delays.last_us);
}

void engine_receive(engine *self, uint32_t connection, const ss_frame *frame, uint64_t received_us,
                    uint64_t now_us) {
    engine_advance(self, MAX(now_us, received_us));
    note_delay(self, received_us);
    check_delay(self, self->now_us - received_us);
    connection_receive(self->connections[connection], frame, received_us);
}

void engine_set_link_state(engine *self, uint32_t connection, uint32_t link, bool operational,
                           uint64_t time_us) {
    engine_advance(self, time_us);
    connection_set_link_state(self->connections[connection], link, operational, time_us);
}

/* One step of the turn. Nothing is transmitted while anything that could change an output is left.
 */
static bool take_step(engine *self) {
    uint32_t index = 0;
    if (worklist_take(&self->to_supervise, &index)) {
        connection_supervise(self->connections[index]);
    } else if (worklist_take(&self->pulses, &index)) {
        engine_acknowledge_group(self, index);
    } else if (self->groups_changed) {
        engine_disconnect_tripped_groups(self);
    } else if (worklist_take(&self->to_transmit, &index)) {
        connection_transmit(self->connections[index]);
    } else {
        return false;
    }
    return true;
}

void engine_settle(engine *self, uint64_t now_us) {
    uint64_t due_us = engine_deadline_us(self);
    engine_advance(self, now_us);
    if (due_us <= self->now_us) {
        note_delay(self, due_us);
    }
    for (uint32_t index; schedule_take_due(&self->deadlines, self->now_us, &index);) {
        worklist_add(&self->to_supervise, index);
    }
    if (!self->stopped) {
        ss_router_supervise(self->router, self->now_us);
    }
    while (take_step(self)) {
    }
    self->settled_us = self->now_us;
    self->stall_origin = 0;
}

bool engine_has_work(const engine *self) {
    return self->to_supervise.length > 0 || self->pulses.length > 0 || self->groups_changed;
}

uint64_t engine_deadline_us(const engine *self) {
    uint64_t idle_us = self->settled_us + self->compiled->max_delay_us / IDLE_TURNS_PER_MAX_DELAY;
    uint64_t logic_us = self->stopped ? SS_NEVER : ss_router_deadline_us(self->router);
    return ss_earlier(ss_earlier(idle_us, logic_us), schedule_earliest_us(&self->deadlines));
}

void engine_set_port(engine *self, uint32_t port_index, bool up, uint32_t root) {
    self->ports[port_index] = (port_state){.down = !up, .root = root};
    for (uint32_t i = 0; i < self->compiled->model.connection_count; i++) {
        const plan_connection *connection = &self->compiled->connections[i];
        for (uint32_t link = 0; link < connection->settings->link_count; link++) {
            if (connection->links[link].port == port_index) {
                worklist_add(&self->to_supervise, i);
            }
        }
    }
}

void engine_set_constant(engine *self, uint32_t node, ss_quality quality, ss_value value,
                         uint64_t now_us) {
    engine_advance(self, now_us);
    if (!self->stopped) {
        ss_router_set_constant(self->router, node, quality, value, self->now_us);
    }
}

const plan *engine_plan(const engine *self) {
    return self->compiled;
}

const ss_router *engine_router(const engine *self) {
    return self->router;
}

const ss_output *engine_output(const engine *self, uint32_t connection) {
    return &self->connections[connection]->output;
}

connection_status engine_connection_status(const engine *self, uint32_t connection) {
    return connection_present_status(self->connections[connection]);
}

engine_delays engine_own_delays(const engine *self) {
    return self->delays;
}
