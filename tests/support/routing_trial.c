#include "tests/support/routing_trial.h"

#include "adapters/parameter.h"
#include "tests/support/routing_reference.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_SOURCES = 3,
    MOST_EVENTS = 200,
    /* Times are a few microseconds, so that events often fall exactly on a limit. */
    LONGEST_TIME_US = 6,
};

typedef struct {
    const uint8_t *octets;
    bool valid;
    uint64_t generation;
    uint32_t origin;
} announced_output;

typedef struct {
    trial_dice dice;
    ss_model model;
    ss_model_connection connections[REFERENCE_CONNECTIONS];
    ss_node nodes[REFERENCE_NODES];
    uint32_t sources[REFERENCE_NODES * MOST_SOURCES];
    ss_group groups[REFERENCE_GROUPS];
    uint32_t stopped_groups[REFERENCE_GROUPS * REFERENCE_GROUPS];
    uint32_t used_bits[REFERENCE_CONNECTIONS]; /* Of each output. */
    ss_router *router;
    announced_output outputs[REFERENCE_CONNECTIONS];
    uint8_t inputs[REFERENCE_CONNECTIONS][REFERENCE_OCTETS];
    uint64_t event_sum;
    uint32_t last_origin;
    routing_reference reference;
    const char *difference;
} trial;

static uint32_t below(const trial *self, size_t bound) {
    return self->dice.below(self->dice.context, (uint32_t)bound);
}

static bool one_in(const trial *self, uint32_t count) {
    return below(self, count) == count - 1;
}

/* Small, just below zero, or with any high bits. */
static uint64_t draw_bits(const trial *self, ss_type type) {
    uint64_t bits = below(self, 256);
    uint32_t form = below(self, 3);
    if (form == 2) {
        bits <<= type.bits > 8 && type.bits <= 64 ? type.bits - 8 : 0;
    }
    return form == 1 ? ~bits : bits;
}

static ss_value draw_value(const trial *self, ss_type type) {
    return type.kind == SS_TYPE_OCTETS ? 0 : ss_value_truncate(type, draw_bits(self, type));
}

static ss_type draw_type(const trial *self) {
    static const ss_type types[] = {
        {SS_TYPE_BOOL, 1},   {SS_TYPE_UNSIGNED, 3}, {SS_TYPE_UNSIGNED, 16}, {SS_TYPE_UNSIGNED, 64},
        {SS_TYPE_SIGNED, 5}, {SS_TYPE_SIGNED, 8},   {SS_TYPE_SIGNED, 64},   {SS_TYPE_FLOAT, 32},
        {SS_TYPE_FLOAT, 64}, {SS_TYPE_OCTETS, 16}};
    return types[one_in(self, 3) ? below(self, SS_COUNT(types)) : 0];
}

static void draw_connections_and_groups(trial *self) {
    ss_model *model = &self->model;
    model->connection_count = 1 + below(self, REFERENCE_CONNECTIONS);
    model->group_count = below(self, REFERENCE_GROUPS + 1);
    for (uint32_t i = 0; i < model->connection_count; i++) {
        uint32_t flags = below(self, 8);
        uint32_t group = below(self, 2 * model->group_count + 1);
        self->connections[i] = (ss_model_connection){
            .receive_octets = REFERENCE_OCTETS - below(self, REFERENCE_OCTETS),
            .group = group < model->group_count ? group : SS_NONE,
            .runs_on_fault = flags & 1U,
            .owns_restart = flags & 2U,
            .peer_safe_is_fault = flags & 4U};
        self->connections[i].send_octets = REFERENCE_OCTETS - below(self, REFERENCE_OCTETS);
    }
    for (uint32_t i = 0; i < model->group_count; i++) {
        self->groups[i] = (ss_group){.first_stopped = model->stopped_group_count,
                                     .stopped_count = below(self, REFERENCE_GROUPS)};
        for (uint32_t k = 0; k < self->groups[i].stopped_count; k++) {
            self->stopped_groups[model->stopped_group_count++] = below(self, model->group_count);
        }
    }
}

static void draw_place(trial *self, ss_node *node, uint32_t first_free_bit) {
    bool whole_octets = node->type.bits % 8 == 0;
    node->place.big_endian = whole_octets && node->type.kind != SS_TYPE_OCTETS && one_in(self, 2);
    node->place.bit = first_free_bit;
    if (node->place.big_endian || node->type.kind == SS_TYPE_OCTETS) {
        node->place.bit = (first_free_bit + 7) / 8 * 8;
    }
}

static uint32_t draw_source_count(const trial *self, uint32_t kind) {
    if (kind == SS_NODE_AND || kind == SS_NODE_OR) {
        return 1 + below(self, MOST_SOURCES);
    }
    return kind == SS_NODE_TWO_CHANNEL ? 2 : kind > SS_NODE_HEALTH;
}

static void draw_details(trial *self, ss_node *node) {
    static const double factors[] = {1, 0.5, -1, 3, 1e-3, 1e30};
    ss_type source_type = self->nodes[self->sources[node->first_source]].type;
    switch (node->kind) {
    case SS_NODE_INPUT:
        node->type = draw_type(self);
        draw_place(self, node, below(self, 12));
        break;
    case SS_NODE_CONSTANT:
        node->type = draw_type(self);
        node->value = draw_value(self, node->type);
        break;
    case SS_NODE_LIMIT:
        node->low = draw_value(self, source_type);
        node->high = draw_value(self, source_type);
        break;
    case SS_NODE_SCALE:
        node->type = draw_type(self);
        node->factor = factors[below(self, SS_COUNT(factors))];
        node->offset = below(self, 8) / 2.0 - 2;
        break;
    case SS_NODE_ROUTE:
        node->type = source_type;
        node->value = draw_value(self, node->type);
        node->automatic = one_in(self, 3);
        node->holds = one_in(self, 2);
        draw_place(self, node, self->used_bits[node->connection]);
        break;
    case SS_NODE_VALIDITY:
        node->place.bit = self->used_bits[node->connection];
        break;
    default:
        node->antivalent = one_in(self, 2);
        node->time_us = below(self, LONGEST_TIME_US);
        node->max_time_us = node->time_us + below(self, LONGEST_TIME_US);
        node->group = SS_NONE;
    }
}

/* A node that the model's check refuses is left out, so the check is on trial too. */
static void draw_node(trial *self) {
    ss_model *model = &self->model;
    ss_node *node = &self->nodes[model->node_count];
    uint32_t kind = below(self, SS_NODE_ACKNOWLEDGE + 5);
    if (kind > SS_NODE_ACKNOWLEDGE) {
        kind = kind % 2 == 0 ? SS_NODE_INPUT : SS_NODE_ROUTE;
    }
    *node = (ss_node){.kind = model->node_count > 0 ? kind : SS_NODE_INPUT,
                      .type = {SS_TYPE_BOOL, 1},
                      .first_source = model->source_count,
                      .connection = below(self, model->connection_count)};
    node->source_count = draw_source_count(self, node->kind);
    for (uint32_t i = 0; i < node->source_count; i++) {
        self->sources[node->first_source + i] = below(self, model->node_count);
    }
    draw_details(self, node);
    ss_model larger = *model;
    larger.node_count++;
    larger.source_count += node->source_count;
    if (ss_model_is_valid(&larger)) {
        *model = larger;
        if (node->kind == SS_NODE_ROUTE || node->kind == SS_NODE_VALIDITY) {
            self->used_bits[node->connection] = node->place.bit + node->type.bits;
        }
    }
}

static void on_output(void *context, uint32_t connection, const uint8_t *octets, bool valid,
                      uint64_t generation, uint32_t origin) {
    ((trial *)context)->outputs[connection] = (announced_output){octets, valid, generation, origin};
}

static uint32_t on_event(void *context, ss_router_event event, uint32_t subject, uint32_t origin) {
    ((trial *)context)->event_sum += reference_event_digest(event, subject, origin);
    return reference_cause_of(subject);
}

static void expect(trial *self, bool same, const char *what) {
    if (!same && self->difference == NULL) {
        self->difference = what;
    }
}

static void compare_connection(trial *self, uint32_t index) {
    const reference_connection *expected = &self->reference.connections[index];
    const ss_model_connection *planned = &self->connections[index];
    announced_output *output = &self->outputs[index];
    bool holding = false;
    for (uint32_t i = 0; i < self->model.node_count; i++) {
        holding |= self->nodes[i].connection == index && self->reference.nodes[i].signal.holding;
    }
    expect(self, output->valid == expected->output_valid, "an output's validity");
    expect(self, output->generation == expected->generation, "an output's generation");
    expect(self, output->origin == SS_NONE || output->origin == expected->output_origin,
           "an output's origin");
    expect(self,
           output->octets != NULL &&
               memcmp(output->octets, expected->output, planned->send_octets) == 0,
           "an output's octets");
    expect(self,
           memcmp(ss_router_input(self->router, index), expected->input, planned->receive_octets) ==
               0,
           "an input's octets");
    expect(self, ss_router_is_holding(self->router, index) == holding, "an output's hold");
    output->origin = SS_NONE;
}

static void compare(trial *self) {
    const routing_reference *reference = &self->reference;
    for (uint32_t i = 0; i < self->model.node_count; i++) {
        ss_signal_state got = ss_router_signal(self->router, i);
        ss_signal_state expected = reference->nodes[i].signal;
        expect(self, got.quality == expected.quality, "a signal's quality");
        expect(self, got.value == expected.value, "a signal's value");
        expect(self, got.origin == expected.origin, "a signal's origin");
        expect(self, got.latched == expected.latched, "a route's latch");
        expect(self, got.holding == expected.holding, "a route's hold");
    }
    for (uint32_t i = 0; i < self->model.connection_count; i++) {
        compare_connection(self, i);
    }
    for (uint32_t i = 0; i < self->model.group_count; i++) {
        expect(self, ss_router_group_is_tripped(self->router, i) == reference->tripped[i],
               "a group's state");
    }
    uint64_t deadline_us = ss_router_deadline_us(self->router);
    expect(self, deadline_us > reference->now_us && deadline_us <= reference_deadline_us(reference),
           "the deadline");
    expect(self, self->event_sum == reference->event_sum, "the events");
}

static ss_router *new_router(trial *self) {
    return ss_router_init(calloc(1, ss_router_size(&self->model)), &self->model,
                          &(ss_router_host){self, on_output, on_event});
}

static void start(trial *self) {
    ss_router_start(self->router, self->reference.now_us);
    reference_start(&self->reference);
}

static void restore_latches(trial *self) {
    for (uint32_t i = 0; i < self->model.node_count; i++) {
        if (self->nodes[i].kind == SS_NODE_ROUTE && one_in(self, 8)) {
            ss_router_latch_route(self->router, i);
            reference_latch_route(&self->reference, i);
        }
    }
    for (uint32_t i = 0; i < self->model.group_count; i++) {
        if (one_in(self, 8)) {
            ss_router_trip_group(self->router, i);
            self->reference.tripped[i] = true;
        }
    }
}

static void replace_router(trial *self) {
    ss_router *old = self->router;
    ss_router_supervise(old, self->reference.now_us);
    self->router = new_router(self);
    for (uint32_t i = 0; i < self->model.connection_count; i++) {
        ss_router_adopt_connection(self->router, i, old, i);
    }
    for (uint32_t i = 0; i < self->model.node_count; i++) {
        ss_router_adopt_node(self->router, i, old, i);
    }
    for (uint32_t i = 0; i < self->model.group_count; i++) {
        if (ss_router_group_is_tripped(old, i)) {
            ss_router_trip_group(self->router, i);
        }
    }
    free(old);
    start(self);
}

static void supervise(trial *self) {
    ss_router_supervise(self->router, self->reference.now_us);
}

static ss_quality draw_quality(const trial *self) {
    return one_in(self, 5) ? (ss_quality)(1 + below(self, 3)) : SS_QUALITY_VALID;
}

static void set_input(trial *self) {
    uint32_t connection = below(self, self->model.connection_count);
    ss_quality quality = draw_quality(self);
    uint8_t *octets = self->inputs[connection];
    uint32_t octet = below(self, one_in(self, 4) ? REFERENCE_OCTETS : 2);
    octets[octet] = (uint8_t)below(self, 256);
    uint32_t origin = ++self->last_origin;
    ss_router_set_input(self->router, connection, quality, octets, origin, self->reference.now_us);
    reference_set_input(&self->reference, connection, quality, octets, origin);
}

/* The next node of that kind from a drawn one on, or SS_NONE. */
static uint32_t draw_of_kind(const trial *self, ss_node_kind kind) {
    uint32_t count = self->model.node_count;
    for (uint32_t i = 0, first = below(self, REFERENCE_NODES); i < count; i++) {
        if (self->nodes[(first + i) % count].kind == kind) {
            return (first + i) % count;
        }
    }
    return SS_NONE;
}

static void set_constant(trial *self) {
    uint32_t node = draw_of_kind(self, SS_NODE_CONSTANT);
    if (node == SS_NONE) {
        supervise(self);
        return;
    }
    ss_quality quality = draw_quality(self);
    ss_value value = draw_bits(self, self->nodes[node].type);
    ss_router_set_constant(self->router, node, quality, value, self->reference.now_us);
    reference_set_constant(&self->reference, node, quality, value);
}

static void carry(trial *self) {
    uint32_t connection = below(self, self->model.connection_count);
    uint64_t generation = self->outputs[connection].generation - one_in(self, 3);
    ss_router_carried(self->router, connection, generation, self->reference.now_us);
    reference_carried(&self->reference, connection, generation);
}

static void note_sending(trial *self) {
    uint32_t connection = below(self, self->model.connection_count);
    supervise(self);
    if (self->reference.connections[connection].quality != SS_QUALITY_FAULT) {
        ss_router_note_sending(self->router, connection);
        self->reference.connections[connection].has_worked = true;
    }
}

static void acknowledge_route(trial *self) {
    uint32_t node = draw_of_kind(self, SS_NODE_ROUTE);
    if (node == SS_NONE) {
        supervise(self);
        return;
    }
    ss_ack_result result = ss_router_acknowledge_route(self->router, node, self->reference.now_us);
    expect(self, result == reference_acknowledge_route(&self->reference, node),
           "a route's acknowledgement");
}

static void acknowledge_group(trial *self) {
    if (self->model.group_count == 0) {
        supervise(self);
        return;
    }
    uint32_t group = below(self, self->model.group_count);
    ss_ack_result result = ss_router_acknowledge_group(self->router, group, self->reference.now_us);
    expect(self, result == reference_acknowledge_group(&self->reference, group),
           "a group's acknowledgement");
}

static void draw_event(trial *self) {
    static void (*const events[])(trial *) = {
        set_input, set_input,    set_input,         set_input,         set_input,
        supervise, set_constant, acknowledge_route, acknowledge_route, acknowledge_group,
        carry,     carry,        note_sending,      replace_router};
    /* The router learns of the new time with the event, and must let its timers expire first. */
    if (one_in(self, 2)) {
        reference_move_time(&self->reference, self->reference.now_us + 1 + below(self, 3));
    }
    uint64_t generations[REFERENCE_CONNECTIONS];
    for (uint32_t i = 0; i < self->model.connection_count; i++) {
        generations[i] = self->reference.connections[i].generation;
    }
    events[below(self, SS_COUNT(events))](self);
    /* Only the event's own announcements have an origin that the reference still knows. */
    for (uint32_t i = 0; i < self->model.connection_count; i++) {
        if (generations[i] == self->reference.connections[i].generation) {
            self->outputs[i].origin = SS_NONE;
        }
    }
}

const char *routing_trial(trial_dice dice) {
    static trial self;
    self = (trial){.dice = dice,
                   .model = {.connections = self.connections,
                             .nodes = self.nodes,
                             .sources = self.sources,
                             .groups = self.groups,
                             .stopped_groups = self.stopped_groups}};
    draw_connections_and_groups(&self);
    /* Mostly few, but now and then more than one word of the router's bit set. */
    uint32_t attempts = one_in(&self, 8) ? 2 * REFERENCE_NODES : below(&self, 40);
    for (; attempts > 0 && self.model.node_count < REFERENCE_NODES; attempts--) {
        draw_node(&self);
    }
    self.router = new_router(&self);
    reference_init(&self.reference, &self.model);
    self.reference.now_us = below(&self, 100);
    restore_latches(&self);
    start(&self);
    compare(&self);
    for (uint32_t left = below(&self, MOST_EVENTS); left > 0 && self.difference == NULL; left--) {
        draw_event(&self);
        compare(&self);
    }
    free(self.router);
    return self.difference;
}
