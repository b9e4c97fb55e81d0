/* Each route's third bound, which also follows what is not on its way: the groups of its
 * connections, and the other signals that its destination sends. */
#include "gateway/config/compiler.h"

typedef struct {
    config_compiler *compiler;
    const ss_model *model;
    config_path *trips;        /* By group: a link fails, until this group is tripped. */
    const config_flow **flows; /* By node. */
    config_path *fail_safes;   /* By connection: until its whole output is invalid. */
} survey;

static void time_trips(const survey *self) {
    config_loader *loader = self->compiler->loader;
    const ss_model *model = self->model;
    config_path *faults = config_alloc(loader, model->group_count, sizeof *faults);
    for (uint32_t i = 0; i < model->connection_count; i++) {
        uint32_t group = model->connections[i].group;
        if (group != SS_NONE) {
            faults[group] =
                config_longer(faults[group],
                              config_path_of_fault(loader, &self->compiler->connections[i].timing));
        }
    }
    for (uint32_t i = 0; i < model->group_count; i++) {
        self->trips[i] = config_longer(self->trips[i], faults[i]);
        for (uint32_t j = 0; j < model->groups[i].stopped_count; j++) {
            uint32_t stopped = model->stopped_groups[model->groups[i].first_stopped + j];
            self->trips[stopped] = config_longer(self->trips[stopped], faults[i]);
        }
    }
    for (uint32_t i = 0; i < model->group_count; i++) {
        self->trips[i] = config_then(loader, self->trips[i], self->compiler->plan->group_names[i],
                                     (ss_term){.label = "group trips", .source = "at once"});
    }
}

static config_path trip_of(const survey *self, uint32_t connection) {
    uint32_t group = self->model->connections[connection].group;
    return group != SS_NONE ? self->trips[group] : (config_path){0};
}

/* Here a peer's own fail-safe counts as a fault too, because it makes the signal invalid. */
static const config_flow *flow_of_source(const survey *self, const ss_node *node) {
    config_loader *loader = self->compiler->loader;
    const config_timing *timing = &self->compiler->connections[node->connection].timing;
    config_path trip = trip_of(self, node->connection);
    if (node->kind == SS_NODE_HEALTH) {
        config_flow *flow = config_flow_of_health(loader, timing);
        flow->outage[false] = config_longer(flow->outage[false], trip);
        return flow;
    }
    config_flow *flow = config_flow_of_input(loader, timing);
    flow->fault = config_longer(config_longer(flow->fault, flow->demand[false]), trip);
    return flow;
}

static const config_flow *flow_of_block(const survey *self, uint32_t index) {
    const ss_node *node = &self->model->nodes[index];
    config_loader *loader = self->compiler->loader;
    const config_flow **inputs = config_alloc(loader, node->source_count, sizeof(config_flow *));
    for (uint32_t i = 0; i < node->source_count; i++) {
        inputs[i] = self->flows[ss_node_source(self->model, node, i)];
    }
    return config_flow_of_logic(loader, self->compiler->plan->node_names[index], node, inputs);
}

static void time_nodes(const survey *self) {
    config_loader *loader = self->compiler->loader;
    const ss_model *model = self->model;
    const config_flow **inputs =
        config_alloc(loader, model->connection_count, sizeof(config_flow *));
    for (uint32_t i = 0; i < model->node_count; i++) {
        const ss_node *node = &model->nodes[i];
        if (node->kind == SS_NODE_INPUT) {
            const config_flow **shared = &inputs[node->connection];
            self->flows[i] = *shared = *shared != NULL ? *shared : flow_of_source(self, node);
        } else if (node->kind == SS_NODE_HEALTH) {
            self->flows[i] = flow_of_source(self, node);
        } else if (node->kind == SS_NODE_ROUTE) {
            self->flows[i] = self->flows[ss_node_source(model, node, 0)];
        } else if (node->kind != SS_NODE_VALIDITY && node->kind != SS_NODE_ACKNOWLEDGE) {
            self->flows[i] = flow_of_block(self, i);
        }
    }
}

static void time_fail_safes(const survey *self) {
    const ss_model *model = self->model;
    for (uint32_t i = 0; i < model->node_count; i++) {
        const ss_node *node = &model->nodes[i];
        if (node->kind == SS_NODE_ROUTE && !model->connections[node->connection].runs_on_fault) {
            config_path *fail_safe = &self->fail_safes[node->connection];
            *fail_safe = config_longer(*fail_safe, self->flows[i]->fault);
        }
    }
    for (uint32_t i = 0; i < model->connection_count; i++) {
        config_path by_signal = config_then(
            self->compiler->loader, self->fail_safes[i], self->compiler->connections[i].name,
            (ss_term){.label = "one invalid signal stops all", .source = "on_fault"});
        self->fail_safes[i] = config_longer(by_signal, trip_of(self, i));
    }
}

void config_time_stops(config_compiler *compiler) {
    config_loader *loader = compiler->loader;
    const ss_model *model = &compiler->plan->model;
    survey self = {compiler, model, config_alloc(loader, model->group_count, sizeof(config_path)),
                   config_alloc(loader, model->node_count, sizeof(config_flow *)),
                   config_alloc(loader, model->connection_count, sizeof(config_path))};
    time_trips(&self);
    time_nodes(&self);
    time_fail_safes(&self);
    for (size_t i = 0; i < loader->result->reaction_count; i++) {
        config_reaction *reaction = &compiler->reactions[i];
        const ss_node *route = &model->nodes[reaction->node];
        config_flow flow = *self.flows[reaction->node];
        flow.fault = config_longer(flow.fault, self.fail_safes[route->connection]);
        config_route_paths paths = config_paths_of_route(
            loader, &flow, route, &compiler->connections[route->connection].timing,
            compiler->plan->max_delay_us);
        reaction->stop = config_path_bound(loader, config_longer(paths.fault, paths.demand));
    }
}
