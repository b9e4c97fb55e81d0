#include "tests/fuzz/support/plan_trial.h"

#include "gateway/prove/world.h"
#include "tests/fuzz/support/fuzz.h"

#include <stdlib.h>

enum {
    PHASE_US = 2 * 1000 * 1000,
    TURNS_PER_PHASE = 60,
};

static void on_event(void *context, side where, const engine_event *event) {
    (void)where;
    const plan *compiled = context;
    const ss_model *model = &compiled->model;
    FUZZ_REQUIRE(event->event.cause != NULL);
    FUZZ_REQUIRE(event->connection == SS_NONE || event->connection < model->connection_count);
    FUZZ_REQUIRE(event->group == SS_NONE || event->group < model->group_count);
}

static void on_device_input(void *context, uint32_t connection) {
    (void)context;
    (void)connection;
}

static void on_settled(void *context) {
    (void)context;
}

static void run_phase(world *trial) {
    uint64_t limit_us = trial->now_us + PHASE_US;
    for (int turn = 0; turn < TURNS_PER_PHASE && world_step(trial, limit_us); turn++) {
    }
}

static void choose_inputs(const ss_model *model, ss_value *inputs, ss_value pattern) {
    for (uint32_t i = 0; i < model->node_count; i++) {
        inputs[i] = ss_value_truncate(far_end_type(&model->nodes[i]), pattern);
    }
}

static void cut_wires(world *trial) {
    for (uint32_t i = 0; i < trial->gateway->model.connection_count; i++) {
        wire_start_fault(trial->ends[SIDE_GATEWAY].wires[i],
                         (wire_fault){.error = WIRE_LOSS, .until_us = SS_NEVER});
    }
}

void plan_trial(const plan *compiled) {
    const ss_model *model = &compiled->model;
    world trial = {0};
    world_observer observer = {(void *)compiled, on_event, on_device_input, on_settled};
    ss_value *inputs = calloc(model->node_count + 1, sizeof *inputs);
    FUZZ_REQUIRE(inputs != NULL && world_init(&trial, compiled, &observer));
    for (uint32_t i = 0; i < model->connection_count; i++) {
        const plan_connection *device = &trial.far.current->connections[i];
        FUZZ_REQUIRE(ss_protocol_accepts(device->protocol, device->settings));
    }
    choose_inputs(model, inputs, UINT64_MAX);
    FUZZ_REQUIRE(world_reset(&trial, 1, 2, inputs));
    run_phase(&trial);
    choose_inputs(model, inputs, UINT64_C(0x7FF0000040000002));
    world_set_inputs(&trial, inputs);
    run_phase(&trial);
    cut_wires(&trial);
    run_phase(&trial);
    world_acknowledge(&trial);
    engine_stop(trial.ends[SIDE_GATEWAY].running, trial.now_us);
    world_free(&trial);
    free(inputs);
}
