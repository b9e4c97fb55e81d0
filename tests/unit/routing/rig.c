#include "tests/unit/routing/rig.h"

#include <stdlib.h>

void rig_reset(routing_rig *rig) {
    rig_free(rig);
    *rig = (routing_rig){.now_us = 1000};
    rig->model = (ss_model){.connections = rig->connections,
                            .connection_count = RIG_CONNECTIONS,
                            .nodes = rig->nodes,
                            .sources = rig->sources,
                            .groups = rig->groups,
                            .group_count = RIG_GROUPS,
                            .stopped_groups = rig->stopped_groups,
                            .stopped_group_count = RIG_GROUPS};
    for (size_t i = 0; i < RIG_CONNECTIONS; i++) {
        rig->connections[i] = (ss_model_connection){
            .receive_octets = RIG_OCTETS, .send_octets = RIG_OCTETS, .group = SS_NONE};
    }
}

void rig_free(routing_rig *rig) {
    free(rig->router);
    rig->router = NULL;
}

uint32_t rig_add(routing_rig *rig, ss_node node, uint32_t first, uint32_t second) {
    node.first_source = rig->model.source_count;
    node.source_count = (uint32_t)(first != SS_NONE) + (second != SS_NONE);
    rig->sources[node.first_source] = first;
    rig->sources[node.first_source + 1] = second;
    rig->model.source_count += node.source_count;
    rig->nodes[rig->model.node_count] = node;
    return rig->model.node_count++;
}

uint32_t rig_input(routing_rig *rig, uint32_t connection, ss_type type, uint32_t bit) {
    ss_node node = {
        .kind = SS_NODE_INPUT, .type = type, .connection = connection, .place = {bit, false}};
    return rig_add(rig, node, SS_NONE, SS_NONE);
}

uint32_t rig_block(routing_rig *rig, ss_node_kind kind, uint32_t first, uint32_t second) {
    return rig_add(rig, (ss_node){.kind = kind, .type = bool_type}, first, second);
}

uint32_t rig_route(routing_rig *rig, uint32_t source, uint32_t connection, uint32_t bit) {
    ss_node node = {.kind = SS_NODE_ROUTE,
                    .type = rig->nodes[source].type,
                    .connection = connection,
                    .place = {bit, false}};
    return rig_add(rig, node, source, SS_NONE);
}

static void on_output(void *context, uint32_t connection, const uint8_t *octets, bool valid,
                      uint64_t generation, uint32_t origin) {
    ((routing_rig *)context)->outputs[connection] = (rig_output){octets, valid, generation, origin};
}

static uint32_t on_event(void *context, ss_router_event event, uint32_t subject, uint32_t origin) {
    (void)subject;
    (void)origin;
    ((routing_rig *)context)->events[event]++;
    return LOGIC_ORIGIN;
}

void rig_init(routing_rig *rig) {
    cr_assert(ss_model_is_valid(&rig->model));
    rig->router = ss_router_init(calloc(1, ss_router_size(&rig->model)), &rig->model,
                                 &(ss_router_host){rig, on_output, on_event});
}

void rig_start(routing_rig *rig) {
    if (rig->router == NULL) {
        rig_init(rig);
    }
    ss_router_start(rig->router, rig->now_us);
}

void rig_feed(routing_rig *rig, uint32_t connection, uint64_t bits) {
    uint8_t octets[RIG_OCTETS] = {0};
    for (size_t i = 0; i < sizeof bits; i++) {
        octets[i] = (uint8_t)(bits >> 8 * i);
    }
    ss_router_set_input(rig->router, connection, SS_QUALITY_VALID, octets, 0, rig->now_us);
}

void rig_invalidate(routing_rig *rig, uint32_t connection, ss_quality quality) {
    ss_router_set_input(rig->router, connection, quality, NULL, FAULT_ORIGIN, rig->now_us);
}

void rig_carry(routing_rig *rig, uint32_t connection) {
    ss_router_carried(rig->router, connection, rig->outputs[connection].generation, rig->now_us);
}

void rig_wait(routing_rig *rig, uint64_t time_us) {
    rig->now_us += time_us;
    while (ss_router_deadline_us(rig->router) <= rig->now_us) {
        ss_router_supervise(rig->router, ss_router_deadline_us(rig->router));
    }
}

int rig_sent(const routing_rig *rig, uint32_t connection) {
    return rig->outputs[connection].valid ? rig->outputs[connection].octets[0] : INVALID;
}

int64_t rig_value(const routing_rig *rig, uint32_t node) {
    ss_signal_state signal = ss_router_signal(rig->router, node);
    return signal.quality == SS_QUALITY_VALID ? (int64_t)signal.value : INVALID;
}
