#include "gateway/prove/test_bench.h"

#include "gateway/plan/check.h"

#include <sys/param.h>

enum {
    PATIENCE_US = 60 * 1000 * 1000,
    PATIENCE_BOUNDS = 20,
};

static void measure_times(test_bench *self, const port *ports) {
    const config *loaded = self->loaded;
    const plan *compiled = loaded->plan;
    for (uint32_t i = 0; i < compiled->model.connection_count; i++) {
        uint32_t index = compiled->connections[i].links[0].port;
        const carrier *carried_by = compiled->ports[index].carrier;
        self->carrier_delays_us[i] = carried_by->delay_us ? carried_by->delay_us(&ports[index]) : 0;
    }
    for (size_t i = 0; i < loaded->reaction_count; i++) {
        const config_reaction *bounds = &loaded->reactions[i];
        self->longest_bound_us =
            MAX(self->longest_bound_us, MAX(bounds->demand.total_us, bounds->fault.total_us));
    }
    self->patience_us = PATIENCE_US + PATIENCE_BOUNDS * self->longest_bound_us;
    for (uint32_t i = 0; i < compiled->model.node_count; i++) {
        self->patience_us += compiled->model.nodes[i].time_us;
    }
}

bool test_bench_init(test_bench *self, const config *loaded, FILE *trace) {
    const ss_model *model = &loaded->plan->model;
    arena *memory = &self->memory;
    self->loaded = loaded;
    self->before = arena_alloc(memory, model->node_count, sizeof *self->before);
    self->after = arena_alloc(memory, model->node_count, sizeof *self->after);
    self->scratch = arena_alloc(memory, model->node_count, sizeof *self->scratch);
    self->carrier_delays_us = arena_alloc(memory, model->connection_count, sizeof(uint64_t));
    self->simulated.trace = trace;
    port *ports = NULL;
    world_observer observer = oracle_observer(&self->judge);
    if (!plan_describe_ports(loaded->plan, memory, &ports) ||
        !oracle_init(&self->judge, loaded, &self->simulated, memory) ||
        !world_init(&self->simulated, loaded->plan, &observer)) {
        return false;
    }
    measure_times(self, ports);
    return true;
}

void test_bench_free(test_bench *self) {
    world_free(&self->simulated);
    arena_free(&self->memory);
}
