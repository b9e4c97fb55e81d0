#include "gateway/plan/plan.h"

#include <stdlib.h>
#include <string.h>

plan *plan_new(void) {
    plan *compiled = malloc(sizeof *compiled);
    if (compiled != NULL) {
        *compiled = (plan){
            .name = "", .checksum = "", .max_delay_us = PLAN_DEFAULT_MAX_DELAY_MS * SS_US_PER_MS};
    }
    return compiled;
}

void plan_free(plan *compiled) {
    if (compiled != NULL) {
        arena_free(&compiled->memory);
        free(compiled);
    }
}

uint32_t plan_find_port(const plan *compiled, const char *name) {
    for (uint32_t i = 0; i < compiled->port_count; i++) {
        if (strcmp(compiled->ports[i].name, name) == 0) {
            return i;
        }
    }
    return SS_NONE;
}

uint32_t plan_find_connection(const plan *compiled, const char *name) {
    for (uint32_t i = 0; i < compiled->model.connection_count; i++) {
        if (strcmp(compiled->connections[i].name, name) == 0) {
            return i;
        }
    }
    return SS_NONE;
}

uint32_t plan_find_group(const plan *compiled, const char *name) {
    for (uint32_t i = 0; i < compiled->model.group_count; i++) {
        if (strcmp(compiled->group_names[i], name) == 0) {
            return i;
        }
    }
    return SS_NONE;
}

uint32_t plan_find_node(const plan *compiled, ss_node_kind kind, const char *name) {
    for (uint32_t i = 0; i < compiled->model.node_count; i++) {
        if (compiled->model.nodes[i].kind == kind && strcmp(compiled->node_names[i], name) == 0) {
            return i;
        }
    }
    return SS_NONE;
}
