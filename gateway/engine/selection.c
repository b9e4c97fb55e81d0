#include "gateway/engine/selection.h"

#include <string.h>

bool acknowledge_name_is_known(const plan *compiled, const char *name) {
    for (uint32_t i = 0; i < compiled->model.node_count; i++) {
        if (strcmp(compiled->node_names[i], name) == 0) {
            return true;
        }
    }
    return plan_find_connection(compiled, name) != SS_NONE ||
           plan_find_group(compiled, name) != SS_NONE;
}

bool selection_init(selection *self, const plan *compiled, arena *memory) {
    const ss_model *model = &compiled->model;
    *self = (selection){compiled, arena_alloc(memory, model->connection_count, sizeof(bool)),
                        arena_alloc(memory, model->group_count, sizeof(bool)),
                        arena_alloc(memory, model->node_count, sizeof(bool))};
    return self->connections != NULL && self->groups != NULL && self->nodes != NULL;
}

void selection_reset(selection *self, bool everything) {
    const ss_model *model = &self->compiled->model;
    memset(self->connections, everything, model->connection_count);
    memset(self->groups, everything, model->group_count);
    memset(self->nodes, everything, model->node_count);
}

void selection_add_name(selection *self, const char *name) {
    uint32_t connection = plan_find_connection(self->compiled, name);
    if (connection != SS_NONE) {
        self->connections[connection] = true;
    }
    uint32_t group = plan_find_group(self->compiled, name);
    if (group != SS_NONE) {
        self->groups[group] = true;
    }
    for (uint32_t i = 0; i < self->compiled->model.node_count; i++) {
        self->nodes[i] |= strcmp(self->compiled->node_names[i], name) == 0;
    }
}

void selection_complete(selection *self) {
    const ss_model *model = &self->compiled->model;
    for (uint32_t i = 0; i < model->connection_count; i++) {
        if (model->connections[i].group != SS_NONE) {
            self->groups[model->connections[i].group] |= self->connections[i];
        }
    }
    for (uint32_t i = 0; i < model->connection_count; i++) {
        if (model->connections[i].group != SS_NONE) {
            self->connections[i] |= self->groups[model->connections[i].group];
        }
    }
    for (uint32_t i = 0; i < model->node_count; i++) {
        const ss_node *node = &model->nodes[i];
        if (node->kind == SS_NODE_INPUT || node->kind == SS_NODE_ROUTE) {
            self->nodes[i] |= self->connections[node->connection];
        }
        for (uint32_t which = 0; which < node->source_count; which++) {
            self->nodes[i] |= self->nodes[ss_node_source(model, node, which)];
        }
    }
}
