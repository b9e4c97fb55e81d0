#include "tests/support/routing_reference.h"

#include <string.h>

uint64_t reference_event_digest(ss_router_event event, uint32_t subject, uint32_t origin) {
    uint64_t packed = (uint64_t)origin << 16 | subject << 4 | (event + 1);
    return packed * packed;
}

static void report(routing_reference *self, ss_router_event event, uint32_t subject,
                   uint32_t origin) {
    self->event_sum += reference_event_digest(event, subject, origin);
}

/* Where in the image the value's bit of this weight lies. */
static uint32_t position(const ss_node *node, uint32_t weight) {
    uint32_t octet = node->place.big_endian ? (node->type.bits - 1 - weight) / 8 : weight / 8;
    return node->place.bit + 8 * octet + weight % 8;
}

static unsigned bit_at(const uint8_t *image, uint32_t bit) {
    return (unsigned)image[bit / 8] >> bit % 8 & 1U;
}

static ss_signal_state good(ss_value value) {
    return (ss_signal_state){.value = value};
}

static ss_signal_state bad(ss_quality quality, uint32_t origin) {
    return (ss_signal_state){.quality = (uint8_t)quality, .origin = origin};
}

static bool is_cut_off(const routing_reference *self, uint32_t connection) {
    uint32_t group = self->model->connections[connection].group;
    return group != SS_NONE && self->tripped[group];
}

static const ss_node *source_node(const routing_reference *self, const ss_node *node) {
    return &self->model->nodes[ss_node_source(self->model, node, 0)];
}

static ss_signal_state source(const routing_reference *self, const ss_node *node, uint32_t which) {
    return self->nodes[ss_node_source(self->model, node, which)].signal;
}

static ss_signal_state input(const routing_reference *self, const ss_node *node) {
    const ss_model_connection *planned = &self->model->connections[node->connection];
    const reference_connection *from = &self->connections[node->connection];
    if (is_cut_off(self, node->connection)) {
        return bad(SS_QUALITY_FAULT, self->trip_origins[planned->group]);
    }
    if ((from->quality == SS_QUALITY_WAITING && from->earlier_quality == SS_QUALITY_VALID) ||
        (from->quality == SS_QUALITY_PEER_SAFE && planned->peer_safe_is_fault)) {
        return bad(SS_QUALITY_FAULT, from->origin);
    }
    if (from->quality != SS_QUALITY_VALID) {
        return bad(from->quality, from->origin);
    }
    ss_value value = 0;
    for (uint32_t weight = 0; node->type.kind != SS_TYPE_OCTETS && weight < node->type.bits;
         weight++) {
        value |= (ss_value)bit_at(from->input, position(node, weight)) << weight;
    }
    return good(value);
}

/* Whether the condition has now held, without a break, for the node's time. */
static bool has_lasted(const routing_reference *self, const ss_node *node, reference_node *state,
                       bool condition) {
    if (!state->timing) {
        state->since_us = self->now_us;
    }
    bool lasted = condition && self->now_us - state->since_us >= node->time_us;
    state->timing = condition && !lasted;
    return lasted;
}

static ss_signal_state fail_if(routing_reference *self, uint32_t index, bool failed,
                               ss_router_event event, ss_value otherwise) {
    if (failed && !self->nodes[index].failed) {
        report(self, event, index, 0);
    }
    self->nodes[index].failed = failed;
    return failed ? bad(SS_QUALITY_FAULT, reference_cause_of(index)) : good(otherwise);
}

static ss_signal_state two_channel(routing_reference *self, uint32_t index) {
    const ss_node *node = &self->model->nodes[index];
    reference_node *state = &self->nodes[index];
    ss_value on_count =
        source(self, node, 0).value + (source(self, node, 1).value ^ node->antivalent);
    bool one_has_dropped = state->has_been_on && state->timing;
    bool is_on = on_count == 2 && !one_has_dropped && !state->failed;
    bool too_long = has_lasted(self, node, state, on_count > 0 && !is_on && !state->failed);
    state->has_been_on = on_count > 0 && (state->has_been_on || is_on);
    return fail_if(self, index, on_count > 0 && (state->failed || too_long), SS_ROUTER_DISCREPANCY,
                   is_on);
}

static bool has_lost_digits(ss_type type, double real) {
    return type.kind != SS_TYPE_FLOAT && (real >= 0x1p53 || real <= -0x1p53);
}

static ss_signal_state scale(routing_reference *self, uint32_t index) {
    const ss_node *node = &self->model->nodes[index];
    ss_type from = source_node(self, node)->type;
    double before = ss_value_to_real(from, source(self, node, 0).value);
    double after = before * node->factor + node->offset;
    ss_value value = 0;
    bool overflows = !ss_value_from_real(node->type, after, &value) ||
                     has_lost_digits(from, before) || has_lost_digits(node->type, after);
    return fail_if(self, index, overflows, SS_ROUTER_OVERFLOW, value);
}

static void watch_pulse(routing_reference *self, uint32_t index, bool is_on) {
    const ss_node *node = &self->model->nodes[index];
    reference_node *state = &self->nodes[index];
    uint64_t length_us = self->now_us - state->since_us;
    if (!is_on && state->has_been_on && node->time_us <= length_us &&
        length_us <= node->max_time_us) {
        report(self, SS_ROUTER_ACKNOWLEDGE_PULSE, index, 0);
    }
    if (!state->has_been_on) {
        state->since_us = self->now_us;
    }
    state->has_been_on = is_on && state->has_been_off;
    state->has_been_off |= !is_on;
}

/* Of a block whose sources are all valid. */
static ss_signal_state function(routing_reference *self, uint32_t index) {
    const ss_node *node = &self->model->nodes[index];
    reference_node *state = &self->nodes[index];
    ss_value value = source(self, node, 0).value;
    ss_type type = source_node(self, node)->type;
    bool was_on = state->signal.value != 0;
    switch (node->kind) {
    case SS_NODE_NOT:
        return good(!value);
    case SS_NODE_TWO_CHANNEL:
        return two_channel(self, index);
    case SS_NODE_LIMIT:
        return good(ss_value_at_most(type, node->low, value) &&
                    ss_value_at_most(type, value, node->high));
    case SS_NODE_SCALE:
        return scale(self, index);
    case SS_NODE_ON_DELAY:
        return good(has_lasted(self, node, state, value && !was_on) || (value && was_on));
    case SS_NODE_OFF_DELAY:
        return good(!has_lasted(self, node, state, !value && was_on) && (value || was_on));
    case SS_NODE_ACKNOWLEDGE:
        watch_pulse(self, index, value != 0);
        return good(value);
    default:
        for (uint32_t i = 1; i < node->source_count; i++) {
            ss_value next = source(self, node, i).value;
            value = node->kind == SS_NODE_AND ? value & next : value | next;
        }
        return good(value);
    }
}

static ss_signal_state block(routing_reference *self, uint32_t index) {
    const ss_node *node = &self->model->nodes[index];
    for (ss_quality quality = SS_QUALITY_FAULT; quality != SS_QUALITY_VALID; quality--) {
        for (uint32_t i = 0; i < node->source_count; i++) {
            if (source(self, node, i).quality == quality) {
                self->nodes[index] = (reference_node){.failed = self->nodes[index].failed};
                return bad(quality, source(self, node, i).origin);
            }
        }
    }
    return function(self, index);
}

static bool has_lost_its_device(const routing_reference *self, const ss_node *route) {
    const reference_connection *to = &self->connections[route->connection];
    return self->model->connections[route->connection].owns_restart && to->has_worked &&
           to->quality == SS_QUALITY_FAULT;
}

static int safeness(const ss_node *route, ss_signal_state signal) {
    return signal.quality != SS_QUALITY_VALID
               ? 2
               : route->type.kind == SS_TYPE_BOOL && signal.value == route->value;
}

static ss_signal_state route(routing_reference *self, uint32_t index) {
    const ss_node *node = &self->model->nodes[index];
    reference_node *state = &self->nodes[index];
    reference_connection *to = &self->connections[node->connection];
    ss_signal_state before = state->signal;
    ss_signal_state from = source(self, node, 0);
    bool latches = !node->automatic && state->has_been_on &&
                   (from.quality == SS_QUALITY_FAULT || has_lost_its_device(self, node));
    if (latches && !before.latched) {
        state->cause = from.quality == SS_QUALITY_FAULT ? from.origin : to->origin;
        report(self, SS_ROUTER_ROUTE_LATCHED, index, state->cause);
    }
    bool latched = latches || before.latched;
    ss_signal_state after =
        latched ? bad(SS_QUALITY_FAULT, state->cause) : bad(from.quality, from.origin);
    bool flows = after.quality == SS_QUALITY_VALID;
    after.value = flows ? from.value : node->value;
    after.latched = latched;
    after.holding = before.holding;
    state->has_been_on |= flows && !has_lost_its_device(self, node);
    if (before.holding && safeness(node, after) < safeness(node, before)) {
        return before;
    }
    if (node->holds && safeness(node, after) > safeness(node, before)) {
        after.holding = true;
        state->held_generation = to->generation + 1;
    }
    if (flows != (before.quality == SS_QUALITY_VALID)) {
        to->must_announce = true;
        to->output_origin = flows ? to->output_origin : after.origin;
    }
    return after;
}

static ss_signal_state evaluate_node(routing_reference *self, uint32_t index) {
    const ss_node *node = &self->model->nodes[index];
    switch (node->kind) {
    case SS_NODE_INPUT:
        return input(self, node);
    case SS_NODE_CONSTANT:
        return self->nodes[index].signal;
    case SS_NODE_HEALTH:
        return good(self->connections[node->connection].quality == SS_QUALITY_VALID &&
                    !is_cut_off(self, node->connection));
    case SS_NODE_ROUTE:
        return route(self, index);
    case SS_NODE_VALIDITY:
        return good(source(self, node, 0).quality == SS_QUALITY_VALID);
    default:
        return block(self, index);
    }
}

static unsigned sent_bit(const routing_reference *self, const ss_node *node, ss_signal_state signal,
                         uint32_t weight) {
    if (node->type.kind != SS_TYPE_OCTETS) {
        return signal.value >> weight & 1U;
    }
    const ss_node *from = source_node(self, node);
    return signal.quality == SS_QUALITY_VALID &&
           bit_at(self->connections[from->connection].input, from->place.bit + weight);
}

static void build_output(routing_reference *self, uint32_t connection) {
    const ss_model_connection *planned = &self->model->connections[connection];
    reference_connection *to = &self->connections[connection];
    uint8_t output[REFERENCE_OCTETS] = {0};
    bool all_valid = true;
    for (uint32_t i = 0; i < self->model->node_count; i++) {
        const ss_node *node = &self->model->nodes[i];
        if ((node->kind != SS_NODE_ROUTE && node->kind != SS_NODE_VALIDITY) ||
            node->connection != connection) {
            continue;
        }
        all_valid &= self->nodes[i].signal.quality == SS_QUALITY_VALID;
        for (uint32_t weight = 0; weight < node->type.bits; weight++) {
            uint32_t bit = node->type.kind == SS_TYPE_OCTETS ? node->place.bit + weight
                                                             : position(node, weight);
            output[bit / 8] |=
                (uint8_t)(sent_bit(self, node, self->nodes[i].signal, weight) << bit % 8);
        }
    }
    to->generation += to->must_announce || memcmp(output, to->output, sizeof output) != 0;
    to->must_announce = false;
    memcpy(to->output, output, sizeof output);
    to->output_valid = !is_cut_off(self, connection) && (all_valid || planned->runs_on_fault);
    if (is_cut_off(self, connection)) {
        to->output_origin = self->trip_origins[planned->group];
    }
}

static void evaluate(routing_reference *self) {
    for (uint32_t i = 0; i < self->model->connection_count; i++) {
        self->connections[i].output_origin = 0;
    }
    for (uint32_t i = 0; i < self->model->node_count; i++) {
        ss_signal_state signal = evaluate_node(self, i);
        self->nodes[i].signal = signal;
    }
    for (uint32_t i = 0; i < self->model->connection_count; i++) {
        build_output(self, i);
    }
}

void reference_init(routing_reference *self, const ss_model *model) {
    *self = (routing_reference){.model = model};
    for (uint32_t i = 0; i < model->connection_count; i++) {
        self->connections[i].quality = SS_QUALITY_WAITING;
        self->connections[i].earlier_quality = SS_QUALITY_WAITING;
    }
    for (uint32_t i = 0; i < model->node_count; i++) {
        const ss_node *node = &model->nodes[i];
        self->nodes[i].signal =
            node->kind == SS_NODE_CONSTANT ? good(node->value) : bad(SS_QUALITY_WAITING, 0);
    }
}

void reference_latch_route(routing_reference *self, uint32_t node) {
    self->nodes[node].signal.latched = !self->model->nodes[node].automatic;
    self->nodes[node].has_been_on = true;
}

static void announce_members(routing_reference *self, uint32_t group) {
    for (uint32_t i = 0; i < self->model->connection_count; i++) {
        self->connections[i].must_announce |= self->model->connections[i].group == group;
    }
}

static bool has_failed_for(const routing_reference *self, uint32_t connection, uint32_t group) {
    const ss_model *model = self->model;
    uint32_t own = model->connections[connection].group;
    if (own == SS_NONE || self->connections[connection].quality != SS_QUALITY_FAULT) {
        return false;
    }
    for (uint32_t i = 0; i < model->groups[own].stopped_count; i++) {
        if (model->stopped_groups[model->groups[own].first_stopped + i] == group) {
            return true;
        }
    }
    return own == group;
}

static void trip_groups(routing_reference *self) {
    for (uint32_t connection = 0; connection < self->model->connection_count; connection++) {
        for (uint32_t group = 0; group < self->model->group_count; group++) {
            if (!self->tripped[group] && has_failed_for(self, connection, group)) {
                self->tripped[group] = true;
                self->trip_origins[group] = self->connections[connection].origin;
                report(self, SS_ROUTER_GROUP_TRIPPED, group, self->trip_origins[group]);
                announce_members(self, group);
            }
        }
    }
}

void reference_start(routing_reference *self) {
    for (uint32_t i = 0; i < self->model->connection_count; i++) {
        self->connections[i].must_announce = true;
    }
    for (uint32_t i = 0; i < self->model->node_count; i++) {
        self->nodes[i].held_generation =
            self->connections[self->model->nodes[i].connection].generation + 1;
    }
    memset(self->trip_origins, 0, sizeof self->trip_origins);
    trip_groups(self);
    evaluate(self);
}

void reference_move_time(routing_reference *self, uint64_t now_us) {
    self->now_us = now_us;
    evaluate(self);
}

void reference_set_input(routing_reference *self, uint32_t connection, ss_quality quality,
                         const uint8_t *octets, uint32_t origin) {
    reference_connection *from = &self->connections[connection];
    if (quality != from->quality) {
        from->earlier_quality = from->quality;
        from->quality = quality;
        from->origin = origin;
    }
    from->has_worked |= quality == SS_QUALITY_VALID || quality == SS_QUALITY_PEER_SAFE;
    memset(from->input, 0, sizeof from->input);
    if (quality == SS_QUALITY_VALID) {
        memcpy(from->input, octets, self->model->connections[connection].receive_octets);
    }
    trip_groups(self);
    evaluate(self);
}

void reference_set_constant(routing_reference *self, uint32_t node, ss_quality quality,
                            ss_value value) {
    value &= UINT64_MAX >> (64 - self->model->nodes[node].type.bits);
    self->nodes[node].signal = quality == SS_QUALITY_VALID ? good(value) : bad(quality, 0);
    evaluate(self);
}

void reference_carried(routing_reference *self, uint32_t connection, uint64_t generation) {
    for (uint32_t i = 0; i < self->model->node_count; i++) {
        if (self->model->nodes[i].connection == connection &&
            self->nodes[i].held_generation <= generation) {
            self->nodes[i].signal.holding = false;
        }
    }
    evaluate(self);
}

ss_ack_result reference_acknowledge_route(routing_reference *self, uint32_t node) {
    const ss_node *planned = &self->model->nodes[node];
    ss_quality quality = source(self, planned, 0).quality;
    if (!self->nodes[node].signal.latched) {
        return SS_ACK_NOTHING;
    }
    if (quality == SS_QUALITY_WAITING || quality == SS_QUALITY_FAULT ||
        has_lost_its_device(self, planned)) {
        return SS_ACK_REFUSED;
    }
    self->nodes[node].signal.latched = false;
    report(self, SS_ROUTER_ROUTE_RELEASED, node, self->nodes[node].cause);
    evaluate(self);
    return SS_ACK_RELEASED;
}

ss_ack_result reference_acknowledge_group(routing_reference *self, uint32_t group) {
    if (!self->tripped[group]) {
        return SS_ACK_NOTHING;
    }
    for (uint32_t i = 0; i < self->model->connection_count; i++) {
        if (has_failed_for(self, i, group) ||
            (self->model->connections[i].group == group &&
             self->connections[i].quality == SS_QUALITY_WAITING)) {
            return SS_ACK_REFUSED;
        }
    }
    self->tripped[group] = false;
    report(self, SS_ROUTER_GROUP_RELEASED, group, self->trip_origins[group]);
    announce_members(self, group);
    evaluate(self);
    return SS_ACK_RELEASED;
}

uint64_t reference_deadline_us(const routing_reference *self) {
    uint64_t deadline_us = SS_NO_DEADLINE;
    for (uint32_t i = 0; i < self->model->node_count; i++) {
        uint64_t end_us = self->nodes[i].since_us + self->model->nodes[i].time_us;
        if (self->nodes[i].timing && end_us < deadline_us) {
            deadline_us = end_us;
        }
    }
    return deadline_us;
}
