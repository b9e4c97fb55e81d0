/* Makes an engine, starts it in place of the one before, and ends it. */
#include "gateway/engine/engine_state.h"

#include <stdlib.h>

static void on_output(void *context, uint32_t connection, const uint8_t *octets, bool valid,
                      uint64_t generation, uint32_t origin) {
    engine *self = context;
    connection_set_output(self->connections[connection], (ss_output){octets, valid, generation},
                          origin);
}

static uint32_t on_router_event(void *context, ss_router_event event, uint32_t subject,
                                uint32_t origin) {
    static const unsigned causes[] = {
        [SS_ROUTER_ROUTE_LATCHED] = ENGINE_CAUSE_LATCHED,
        [SS_ROUTER_ROUTE_RELEASED] = ENGINE_CAUSE_RELEASED,
        [SS_ROUTER_DISCREPANCY] = ENGINE_CAUSE_DISCREPANCY,
        [SS_ROUTER_OVERFLOW] = ENGINE_CAUSE_OVERFLOW,
        [SS_ROUTER_ACKNOWLEDGE_PULSE] = ENGINE_CAUSE_PULSE,
        [SS_ROUTER_GROUP_TRIPPED] = ENGINE_CAUSE_GROUP_TRIPPED,
        [SS_ROUTER_GROUP_RELEASED] = ENGINE_CAUSE_GROUP_RELEASED,
    };
    engine *self = context;
    const ss_model *model = &self->compiled->model;
    engine_event reported = engine_event_of(causes[event], origin);
    if (event == SS_ROUTER_GROUP_TRIPPED || event == SS_ROUTER_GROUP_RELEASED) {
        reported.group = subject;
        self->groups_changed = true;
        return engine_report(self, reported);
    }
    const ss_node *node = &model->nodes[subject];
    reported.node = subject;
    if (node->kind == SS_NODE_ROUTE) {
        reported.connection = node->connection;
    } else if (event == SS_ROUTER_DISCREPANCY) {
        reported.event.values[0] = (int64_t)(node->time_us / SS_US_PER_MS);
    } else if (event == SS_ROUTER_ACKNOWLEDGE_PULSE) {
        worklist_add(&self->pulses, node->group != SS_NONE ? node->group : model->group_count);
    }
    return engine_report(self, reported);
}

static bool allocate(engine *self, const engine *old) {
    const plan *compiled = self->compiled;
    const ss_model *model = &compiled->model;
    arena *memory = &self->memory;
    /* NOLINTNEXTLINE(bugprone-sizeof-expression): an array of pointers is meant. */
    self->connections = arena_alloc(memory, model->connection_count, sizeof *self->connections);
    self->ports = arena_alloc(memory, compiled->port_count, sizeof *self->ports);
    void *router_memory = arena_alloc(memory, 1, ss_router_size(model));
    if (self->connections == NULL || self->ports == NULL || router_memory == NULL ||
        !plan_match(compiled, old != NULL ? old->compiled : NULL, memory, &self->matches) ||
        !schedule_init(&self->deadlines, model->connection_count, memory) ||
        !worklist_init(&self->to_supervise, model->connection_count, memory) ||
        !worklist_init(&self->to_transmit, model->connection_count, memory) ||
        !worklist_init(&self->pulses, model->group_count + 1, memory) ||
        !selection_init(&self->selected, compiled, memory)) {
        return false;
    }
    self->router =
        ss_router_init(router_memory, model, &(ss_router_host){self, on_output, on_router_event});
    for (uint32_t i = 0; i < model->connection_count; i++) {
        if (self->matches.connections[i] == SS_NONE) {
            self->connections[i] = connection_new(self, i);
            if (self->connections[i] == NULL) {
                return false;
            }
        }
    }
    return true;
}

engine *engine_new(const plan *compiled, const engine_host *host, const engine *old) {
    engine *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return NULL;
    }
    self->compiled = compiled;
    self->host = *host;
    if (!allocate(self, old)) {
        engine_free(self);
        return NULL;
    }
    return self;
}

void engine_free(engine *self) {
    if (self == NULL) {
        return;
    }
    for (uint32_t i = 0; self->connections != NULL && i < self->compiled->model.connection_count;
         i++) {
        free(self->connections[i]);
    }
    arena_free(&self->memory);
    free(self);
}

const plan_matches *engine_matches(const engine *self) {
    return &self->matches;
}

void engine_restore_route_latch(engine *self, uint32_t node) {
    ss_router_latch_route(self->router, node);
}

void engine_restore_group_latch(engine *self, uint32_t group) {
    ss_router_trip_group(self->router, group);
}

/* A latch belongs to the signal that is sent. A timer belongs to the signals that started it. */
static bool can_adopt_node(const engine *self, const engine *old, uint32_t index) {
    uint32_t old_index = self->matches.nodes[index];
    if (old_index == SS_NONE) {
        return false;
    }
    const ss_model *model = &self->compiled->model;
    const ss_model *old_model = &old->compiled->model;
    const ss_node *node = &model->nodes[index];
    const ss_node *old_node = &old_model->nodes[old_index];
    bool same_sources = node->source_count == old_node->source_count;
    for (uint32_t i = 0; same_sources && i < node->source_count; i++) {
        same_sources = self->matches.nodes[ss_node_source(model, node, i)] ==
                       ss_node_source(old_model, old_node, i);
    }
    return same_sources || node->kind == SS_NODE_ROUTE;
}

static void take_over(engine *self, engine *old) {
    const ss_model *model = &self->compiled->model;
    for (uint32_t i = 0; i < model->connection_count; i++) {
        uint32_t old_index = self->matches.connections[i];
        if (old_index != SS_NONE) {
            self->connections[i] = old->connections[old_index];
            self->connections[i]->owner = self;
            self->connections[i]->index = i;
            old->connections[old_index] = NULL;
            ss_router_adopt_connection(self->router, i, old->router, old_index);
        }
    }
    for (uint32_t i = 0; i < model->node_count; i++) {
        if (can_adopt_node(self, old, i)) {
            ss_router_adopt_node(self->router, i, old->router, self->matches.nodes[i]);
        }
    }
    for (uint32_t i = 0; i < model->group_count; i++) {
        uint32_t old_index = self->matches.groups[i];
        if (old_index != SS_NONE && ss_router_group_is_tripped(old->router, old_index)) {
            ss_router_trip_group(self->router, i);
        }
    }
    self->delays = old->delays;
    self->settled_us = old->settled_us;
    self->stall_origin = old->stall_origin;
}

void engine_start(engine *self, engine *old, uint64_t now_us) {
    self->now_us = now_us;
    self->settled_us = now_us;
    if (old != NULL) {
        take_over(self, old);
        engine_stop(old, now_us);
    }
    ss_router_start(self->router, now_us);
    for (uint32_t i = 0; i < self->compiled->model.connection_count; i++) {
        if (self->matches.connections[i] == SS_NONE) {
            connection_start(self->connections[i]);
        }
    }
    self->groups_changed = true;
}

void engine_stop(engine *self, uint64_t now_us) {
    self->stopped = true;
    engine_advance(self, now_us);
    for (uint32_t i = 0; i < self->compiled->model.connection_count; i++) {
        live_connection *connection = self->connections[i];
        if (connection != NULL) {
            ss_output invalid = {connection->output.octets, false,
                                 connection->output.generation + 1};
            connection_set_output(connection, invalid, 0);
            connection_stop(connection);
        }
    }
}
