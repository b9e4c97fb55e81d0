#include "gateway/link/mirror.h"

#include <string.h>

bool link_mirror_init(link_mirror *self, const plan *compiled) {
    const ss_model *model = &compiled->model;
    *self = (link_mirror){.compiled = compiled};
    for (link_table table = 0; table < LINK_TABLE_COUNT; table++) {
        for (uint32_t i = 0; i < link_table_length(compiled, table); i++) {
            self->table_sizes[table] += link_item_size(compiled, table, i);
        }
        self->tables[table] = arena_alloc(&self->memory, self->table_sizes[table], 1);
    }
    self->inputs = arena_alloc(&self->memory, model->connection_count, sizeof(uint8_t *));
    self->outputs = arena_alloc(&self->memory, model->connection_count, sizeof(uint8_t *));
    self->latched_names =
        arena_alloc(&self->memory, self->table_sizes[LINK_TABLE_LATCHES], sizeof(char *));
    if (self->memory.exhausted) {
        link_mirror_free(self);
        return false;
    }
    const uint8_t *data = self->tables[LINK_TABLE_DATA];
    for (uint32_t i = 0; i < model->connection_count; i++) {
        self->inputs[i] = data;
        self->outputs[i] = data + model->connections[i].receive_octets;
        data += link_item_size(compiled, LINK_TABLE_DATA, i);
    }
    return true;
}

void link_mirror_free(link_mirror *self) {
    arena_free(&self->memory);
    *self = (link_mirror){0};
}

void link_mirror_update(link_mirror *self, const link_message *message, size_t payload_size) {
    uint32_t table = message->head.subject;
    uint64_t offset = message->head.number;
    if (self->compiled != NULL && table < LINK_TABLE_COUNT && offset <= self->table_sizes[table] &&
        payload_size <= self->table_sizes[table] - offset) {
        memcpy(self->tables[table] + offset, message->payload, payload_size);
    }
}

status_snapshot link_mirror_status(const link_mirror *self, const link_totals *totals) {
    return (status_snapshot){.ports = (const void *)self->tables[LINK_TABLE_PORTS],
                             .connections = (const void *)self->tables[LINK_TABLE_CONNECTIONS],
                             .nodes = (const void *)self->tables[LINK_TABLE_NODES],
                             .groups_tripped = self->tables[LINK_TABLE_GROUPS],
                             .inputs = self->inputs,
                             .outputs = self->outputs,
                             .delays = totals->delays,
                             .events_lost = totals->events_lost};
}

static size_t collect_names(const uint8_t *flags, const char *const *names, uint32_t count,
                            const char **collected) {
    size_t found = 0;
    for (uint32_t i = 0; i < count; i++) {
        if (flags[i]) {
            collected[found++] = names[i];
        }
    }
    return found;
}

latch_names link_mirror_latches(link_mirror *self) {
    const plan *compiled = self->compiled;
    const uint8_t *flags = self->tables[LINK_TABLE_LATCHES];
    uint32_t node_count = compiled->model.node_count;
    const char **routes = self->latched_names;
    size_t route_count = collect_names(flags, compiled->node_names, node_count, routes);
    const char **groups = routes + route_count;
    size_t group_count = collect_names(flags + node_count, compiled->group_names,
                                       compiled->model.group_count, groups);
    return (latch_names){routes, route_count, groups, group_count};
}

const uint8_t *link_mirror_set_latches(link_mirror *self, const latch_names *latches) {
    uint8_t *flags = self->tables[LINK_TABLE_LATCHES];
    for (size_t i = 0; latches != NULL && i < latches->route_count; i++) {
        uint32_t node = plan_find_node(self->compiled, SS_NODE_ROUTE, latches->routes[i]);
        if (node != SS_NONE) {
            flags[node] = true;
        }
    }
    for (size_t i = 0; latches != NULL && i < latches->group_count; i++) {
        uint32_t group = plan_find_group(self->compiled, latches->groups[i]);
        if (group != SS_NONE) {
            flags[self->compiled->model.node_count + group] = true;
        }
    }
    return flags;
}
