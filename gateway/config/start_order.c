/* Finds connections that would wait for each other's first data for ever. */
#include "gateway/config/compiler.h"

/* Marks the connections that something not yet started still holds up. */
static void find_held_up(const ss_model *model, const bool *waiting, bool *node_waits,
                         bool *held_up) {
    for (uint32_t i = 0; i < model->node_count; i++) {
        const ss_node *node = &model->nodes[i];
        node_waits[i] = node->kind == SS_NODE_INPUT && waiting[node->connection];
        for (uint32_t which = 0; which < node->source_count; which++) {
            node_waits[i] |= node_waits[ss_node_source(model, node, which)];
        }
        if (node->kind == SS_NODE_ROUTE) {
            held_up[node->connection] |= node_waits[i];
        }
    }
}

void config_check_start_order(config_compiler *compiler) {
    config_loader *loader = compiler->loader;
    const ss_model *model = &compiler->plan->model;
    bool *waiting = config_alloc(loader, model->connection_count, sizeof *waiting);
    bool *held_up = config_alloc(loader, model->connection_count, sizeof *held_up);
    bool *node_waits = config_alloc(loader, model->node_count, sizeof *node_waits);
    for (uint32_t i = 0; i < model->connection_count; i++) {
        waiting[i] = compiler->connections[i].role->needs_valid_output &&
                     !model->connections[i].runs_on_fault;
    }
    for (bool some_started = true; some_started;) {
        find_held_up(model, waiting, node_waits, held_up);
        some_started = false;
        for (uint32_t i = 0; i < model->connection_count; i++) {
            some_started |= waiting[i] && !held_up[i];
            waiting[i] &= held_up[i];
            held_up[i] = false;
        }
    }
    for (uint32_t i = 0; i < model->connection_count; i++) {
        if (waiting[i]) {
            config_warn(
                loader, compiler->connections[i].object.place,
                "it can never start: it receives only once it has valid data to send, and "
                "that data waits for its own input, or for a connection that waits likewise",
                "set \"on_fault\": \"signal\" on one connection of the circle");
        }
    }
}
