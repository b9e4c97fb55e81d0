/* Hosts one endpoint: passes its input to the router, and the router's output to it. */
#include "gateway/engine/engine_state.h"

#include <stdlib.h>
#include <sys/param.h>

/* How long an acknowledgement that restarts a connection counts. If the connection takes longer,
 * what it released latches again, so that nothing starts long after anyone asked for it. */
enum {
    RESTART_LIMIT_MS = 5000
};

static const plan_connection *planned(const live_connection *self) {
    return &self->owner->compiled->connections[self->index];
}

static bool only_sends(const live_connection *self) {
    return planned(self)->settings->receive_octets == 0;
}

/* The state of a port that is down, if no link of the connection works; else NULL. */
static const port_state *outage(const live_connection *self) {
    const plan_connection *connection = planned(self);
    const port_state *state = NULL;
    for (uint32_t i = 0; i < connection->settings->link_count; i++) {
        state = &self->owner->ports[connection->links[i].port];
        if (!state->down) {
            return NULL;
        }
    }
    return state;
}

static uint32_t report(live_connection *self, engine_event event) {
    event.connection = self->index;
    return engine_report(self->owner, event);
}

/* A connection that receives nothing is as good as its port and its set-up. */
static ss_quality sender_quality(live_connection *self) {
    const port_state *down = outage(self);
    if (down != NULL) {
        self->origin = down->root;
        return down->root != 0 ? SS_QUALITY_FAULT : SS_QUALITY_WAITING;
    }
    if (self->status.input == SS_INPUT_FAULT) {
        return SS_QUALITY_FAULT;
    }
    return self->status.protocol.established ? SS_QUALITY_VALID : SS_QUALITY_WAITING;
}

static ss_quality receiver_quality(const live_connection *self) {
    static const ss_quality qualities[] = {[SS_INPUT_WAITING] = SS_QUALITY_WAITING,
                                           [SS_INPUT_VALID] = SS_QUALITY_VALID,
                                           [SS_INPUT_PEER_SAFE] = SS_QUALITY_PEER_SAFE,
                                           [SS_INPUT_FAULT] = SS_QUALITY_FAULT};
    return qualities[self->status.input];
}

/* Without `octets`, a valid input stays as the router has it. */
static void route_input(live_connection *self, const uint8_t *octets) {
    engine *owner = self->owner;
    ss_quality quality = only_sends(self) ? sender_quality(self) : receiver_quality(self);
    if (self->distrusted) {
        quality = SS_QUALITY_FAULT;
    } else if (quality != SS_QUALITY_WAITING) {
        self->restart_limit_us = SS_NEVER;
    } else if (self->restart_limit_us != SS_NEVER) {
        quality = SS_QUALITY_PEER_SAFE;
    }
    bool lacks_octets = quality == SS_QUALITY_VALID && octets == NULL && !only_sends(self);
    if (!owner->stopped && !lacks_octets) {
        ss_router_set_input(owner->router, self->index, quality, octets, self->origin,
                            owner->now_us);
    }
}

static void measure_gap(live_connection *self) {
    connection_status *status = &self->status;
    if (status->input == SS_INPUT_VALID || status->input == SS_INPUT_PEER_SAFE) {
        status->last_gap_us = (uint32_t)MIN(self->time_us - self->delivered_us, UINT32_MAX);
        status->longest_gap_us = MAX(status->longest_gap_us, status->last_gap_us);
    }
    self->delivered_us = self->time_us;
}

static void on_deliver(void *context, ss_input_state state, const uint8_t *octets) {
    live_connection *self = context;
    if (state == SS_INPUT_VALID || state == SS_INPUT_PEER_SAFE) {
        measure_gap(self);
        /* What queued up during a stall keeps the protocol alive, but is too old to act on. */
        if (self->owner->stall_origin != 0) {
            return;
        }
        self->distrusted = false;
    }
    if (state == SS_INPUT_PEER_SAFE && self->status.input == SS_INPUT_VALID) {
        self->origin = report(self, engine_event_of(ENGINE_CAUSE_PEER_SAFE, 0));
    } else if (state == SS_INPUT_WAITING && self->status.input == SS_INPUT_VALID) {
        /* Its protocol cannot go on receiving without valid data to send. */
        self->origin = self->output_origin;
    } else if (state == SS_INPUT_VALID) {
        self->origin = 0;
    }
    self->recovering = false;
    self->status.input = (uint8_t)state;
    route_input(self, octets);
}

static void on_report(void *context, const ss_event *event) {
    live_connection *self = context;
    engine_event reported = engine_event_of(0, 0);
    reported.event = *event;
    if (event->cause->kind != SS_EVENT_FAULT) {
        report(self, reported);
        return;
    }
    const port_state *down = outage(self);
    reported.root = down != NULL ? down->root : 0;
    bool is_consequence = self->distrusted || event->follows_output;
    reported.root = reported.root == 0 && is_consequence ? self->origin : reported.root;
    uint32_t number = report(self, reported);
    self->origin = reported.root != 0 ? reported.root : number;
    self->status.faults++;
}

static bool on_send(void *context, const ss_frame *frames, size_t count) {
    live_connection *self = context;
    const engine_host *host = &self->owner->host;
    bool sent = host->send(host->context, self->index, frames, count);
    self->status.frames_sent += sent ? count : 0;
    return sent;
}

static void on_carried(void *context, uint64_t generation) {
    const live_connection *self = context;
    if (!self->owner->stopped) {
        ss_router_carried(self->owner->router, self->index, generation, self->owner->now_us);
    }
}

static void on_random(void *context, uint8_t *octets, size_t size) {
    const engine_host *host = &((live_connection *)context)->owner->host;
    host->random(host->context, octets, size);
}

static bool on_claim_id(void *context, uint32_t connection_id) {
    live_connection *self = context;
    for (uint32_t i = 0; i < self->owner->compiled->model.connection_count; i++) {
        const live_connection *other = self->owner->connections[i];
        if (other != self && other->has_id && other->claimed_id == connection_id &&
            other->operations == self->operations) {
            return false;
        }
    }
    self->has_id = true;
    self->claimed_id = connection_id;
    return true;
}

live_connection *connection_new(engine *owner, uint32_t index) {
    const plan_connection *connection = &owner->compiled->connections[index];
    const ss_endpoint_operations *operations =
        connection->protocol->roles[connection->settings->role].operations;
    live_connection *self = calloc(1, sizeof *self + operations->size(connection->settings));
    if (self != NULL) {
        self->owner = owner;
        self->index = index;
        self->operations = operations;
        self->restart_limit_us = SS_NEVER;
    }
    return self;
}

static uint64_t present_us(live_connection *self) {
    self->time_us = self->owner->now_us;
    return self->time_us;
}

void connection_start(live_connection *self) {
    ss_host host = {.context = self,
                    .output = &self->output,
                    .send = on_send,
                    .deliver = on_deliver,
                    .carried = on_carried,
                    .report = on_report,
                    .random = on_random,
                    .claim_id = on_claim_id};
    self->operations->start(self->endpoint, planned(self)->settings, &host, present_us(self));
}

void connection_receive(live_connection *self, const ss_frame *frame, uint64_t received_us) {
    self->time_us = MAX(self->time_us, received_us);
    self->status.frames_received++;
    self->operations->receive(self->endpoint, frame, self->time_us);
    worklist_add(&self->owner->to_supervise, self->index);
}

void connection_set_link_state(live_connection *self, uint32_t link, bool operational,
                               uint64_t time_us) {
    if (self->operations->set_link_state != NULL) {
        self->time_us = MAX(self->time_us, time_us);
        self->operations->set_link_state(self->endpoint, link, operational, self->time_us);
        worklist_add(&self->owner->to_supervise, self->index);
    }
}

void connection_set_output(live_connection *self, ss_output output, uint32_t origin) {
    self->output = output;
    self->output_changed = true;
    self->output_origin = origin != 0 ? origin : self->output_origin;
    worklist_add(&self->owner->to_supervise, self->index);
}

void connection_distrust(live_connection *self, uint32_t origin) {
    self->distrusted = true;
    self->origin = origin;
    self->status.faults++;
    route_input(self, NULL);
    worklist_add(&self->owner->to_supervise, self->index);
}

static void supervise_restart(live_connection *self) {
    if (self->owner->now_us < self->restart_limit_us) {
        return;
    }
    self->restart_limit_us = SS_NEVER;
    if (self->status.protocol.established) {
        route_input(self, NULL);
        return;
    }
    engine_event failed = engine_event_of(ENGINE_CAUSE_RESTART_FAILED, 0);
    failed.event.values[0] = RESTART_LIMIT_MS;
    self->origin = report(self, failed);
    self->status.input = SS_INPUT_FAULT;
    self->status.faults++;
    route_input(self, NULL);
}

void connection_supervise(live_connection *self) {
    engine *owner = self->owner;
    bool was_established = self->status.protocol.established;
    self->operations->supervise(self->endpoint, present_us(self));
    self->status.protocol = self->operations->status(self->endpoint);
    bool established = self->status.protocol.established;
    /* Once set-up has succeeded again the fault is over, even if the peer waits for our data. */
    if (established && !was_established && self->status.input == SS_INPUT_FAULT) {
        self->recovering = true;
        self->status.input = SS_INPUT_WAITING;
        route_input(self, NULL);
    } else if (self->recovering && !established) {
        self->recovering = false;
        self->status.input = SS_INPUT_FAULT;
        route_input(self, NULL);
    } else if (only_sends(self)) {
        route_input(self, NULL);
    }
    supervise_restart(self);
    /* Without a connection the peer is safe, which is all that a held demand asks for. */
    if (!established && ss_router_is_holding(owner->router, self->index)) {
        on_carried(self, self->output.generation);
    }
    worklist_add(&owner->to_transmit, self->index);
}

static connection_state state_of(const live_connection *self, const connection_status *status) {
    const port_state *down = only_sends(self) ? outage(self) : NULL;
    if (self->distrusted || status->input == SS_INPUT_FAULT || (down != NULL && down->root != 0)) {
        return CONNECTION_FAULT;
    }
    if (status->protocol.awaits_restart) {
        return CONNECTION_STOPPED;
    }
    bool lacks_data = only_sends(self) ? down != NULL || !status->protocol.established ||
                                             (!self->has_run && !self->output.valid)
                                       : status->input == SS_INPUT_WAITING;
    if (lacks_data) {
        return CONNECTION_WAITING;
    }
    /* The output of a connection that sends nothing is invalid only in a tripped group. */
    return status->input == SS_INPUT_PEER_SAFE || !self->output.valid ? CONNECTION_FAIL_SAFE
                                                                      : CONNECTION_RUNNING;
}

connection_status connection_present_status(const live_connection *self) {
    connection_status status = self->status;
    status.protocol = self->operations->status(self->endpoint);
    status.state = (uint8_t)state_of(self, &status);
    return status;
}

static void report_changes(live_connection *self) {
    if (self->output_origin != 0 && self->output_was_valid) {
        unsigned cause = self->output.valid ? ENGINE_CAUSE_SAFE_VALUES : ENGINE_CAUSE_FAIL_SAFE;
        report(self, engine_event_of(cause, self->output_origin));
    }
    self->output_origin = 0;
    self->output_was_valid = self->output.valid;
    connection_state state = state_of(self, &self->status);
    if (state == CONNECTION_RUNNING && self->status.state != CONNECTION_RUNNING) {
        self->has_run = true;
        report(self, engine_event_of(ENGINE_CAUSE_RUNNING, 0));
    }
    self->status.state = (uint8_t)state;
    self->status.output_valid = self->output.valid;
}

void connection_transmit(live_connection *self) {
    engine *owner = self->owner;
    if (self->output_changed && owner->host.withdraw != NULL) {
        owner->host.withdraw(owner->host.context, self->index);
    }
    self->output_changed = false;
    uint64_t deadline_us = self->operations->transmit(self->endpoint, present_us(self));
    schedule_set(&owner->deadlines, self->index, ss_earlier(deadline_us, self->restart_limit_us));
    if (self->status.protocol.established && self->output.valid && !owner->stopped) {
        ss_router_note_sending(owner->router, self->index);
    }
    report_changes(self);
}

void connection_stop(live_connection *self) {
    self->restart_limit_us = SS_NEVER;
    self->operations->supervise(self->endpoint, present_us(self));
    bool was_stopped = self->operations->status(self->endpoint).awaits_restart;
    connection_transmit(self);
    if (!was_stopped) {
        self->operations->request(self->endpoint, SS_REQUEST_STOP, self->time_us);
        connection_transmit(self);
    }
    worklist_add(&self->owner->to_supervise, self->index);
}

bool connection_restart(live_connection *self) {
    if (!self->operations->status(self->endpoint).awaits_restart) {
        return false;
    }
    self->restart_limit_us = present_us(self) + ss_ms_to_us(RESTART_LIMIT_MS);
    self->distrusted = false;
    self->recovering = false;
    self->status.input = SS_INPUT_WAITING;
    self->operations->request(self->endpoint, SS_REQUEST_RESTART, self->time_us);
    route_input(self, NULL);
    worklist_add(&self->owner->to_supervise, self->index);
    return true;
}
