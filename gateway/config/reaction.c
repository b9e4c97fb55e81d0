#include "gateway/config/reaction.h"

#include <inttypes.h>
#include <string.h>

/* Paths share their beginnings, so that a node costs the same however long the way to it is. */
typedef struct config_step {
    const struct config_step *previous;
    config_term term;
} step;

static const config_path start = {.exists = true};

config_path config_then(config_loader *loader, config_path path, const char *owner, ss_term term) {
    if (!path.exists) {
        return path;
    }
    step *next = config_alloc(loader, 1, sizeof *next);
    *next = (step){path.last, {owner, term}};
    path.last = next;
    path.length++;
    path.total_us += term.time_us;
    if (term.assumed && path.assumed == NULL) {
        path.assumed = &next->term;
    }
    return path;
}

static config_path then_bound(config_loader *loader, config_path path, const config_timing *end,
                              const ss_bound *bound) {
    for (size_t i = 0; i < bound->count; i++) {
        path = config_then(loader, path, end->name, bound->terms[i]);
    }
    return path;
}

static config_path then_carrier(config_loader *loader, config_path path, const config_timing *end) {
    if (end->carrier_delay_us == 0) {
        return path;
    }
    return config_then(loader, path, end->port,
                       (ss_term){.label = "carrier delay",
                                 .source = "the cycle or queue of the port's carrier",
                                 .time_us = end->carrier_delay_us});
}

config_path config_longer(config_path first, config_path second) {
    bool second_wins = !first.exists || second.total_us > first.total_us;
    config_path winner = second_wins ? second : first;
    if (winner.assumed == NULL) {
        winner.assumed = second_wins ? first.assumed : second.assumed;
    }
    return winner;
}

static config_path either(const config_path by_value[2]) {
    return config_longer(by_value[false], by_value[true]);
}

static config_flow *flow_from(config_loader *loader, const config_timing *source) {
    config_flow *flow = config_alloc(loader, 1, sizeof *flow);
    flow->demand[false] = then_bound(loader, start, source, &source->analysis->receive_demand);
    flow->demand[true] = flow->demand[false];
    flow->unprotected = source->analysis->unprotected ? source->name : NULL;
    return flow;
}

config_path config_path_of_fault(config_loader *loader, const config_timing *source) {
    return then_bound(loader, start, source, &source->analysis->receive_fault);
}

config_flow *config_flow_of_input(config_loader *loader, const config_timing *source) {
    config_flow *flow = flow_from(loader, source);
    flow->fault = config_path_of_fault(loader, source);
    return flow;
}

config_flow *config_flow_of_health(config_loader *loader, const config_timing *source) {
    config_flow *flow = flow_from(loader, source);
    flow->outage[false] = config_path_of_fault(loader, source);
    return flow;
}

static void merge(config_flow *flow, const config_flow *input, bool inverted) {
    for (int value = 0; value < 2; value++) {
        flow->demand[value] = config_longer(flow->demand[value], input->demand[value != inverted]);
        flow->outage[value] = config_longer(flow->outage[value], input->outage[value != inverted]);
    }
    flow->fault = config_longer(flow->fault, input->fault);
    if (flow->unprotected == NULL) {
        flow->unprotected = input->unprotected;
    }
}

const config_flow *config_flow_of_logic(config_loader *loader, const char *name,
                                        const ss_node *node, const config_flow *const *inputs) {
    config_flow *flow = config_alloc(loader, 1, sizeof *flow);
    for (uint32_t i = 0; i < node->source_count; i++) {
        merge(flow, inputs[i], node->kind == SS_NODE_NOT || (node->antivalent && i == 1));
    }
    if (node->kind == SS_NODE_ON_DELAY || node->kind == SS_NODE_OFF_DELAY) {
        bool edge = node->kind == SS_NODE_ON_DELAY;
        ss_term delay = {.label = edge ? "on-delay" : "off-delay",
                         .source = "delay_ms",
                         .time_us = node->time_us};
        flow->demand[edge] = config_then(loader, flow->demand[edge], name, delay);
        flow->outage[edge] = config_then(loader, flow->outage[edge], name, delay);
    } else if (node->kind == SS_NODE_TWO_CHANNEL) {
        /* One channel changes and the other is stuck. */
        config_path change = config_longer(either(flow->demand), either(flow->outage));
        ss_term discrepancy = {
            .label = "discrepancy time", .source = "discrepancy_ms", .time_us = node->time_us};
        flow->fault = config_longer(flow->fault, config_then(loader, change, name, discrepancy));
    }
    return flow;
}

static config_path departure(config_loader *loader, config_path path,
                             const config_timing *destination, const ss_bound *bound) {
    return then_carrier(loader, then_bound(loader, path, destination, bound), destination);
}

/* Whether the safe state leaves as data or as the protocol's fail-safe depends on on_fault, on
 * groups and on the other signals, so the slower of the two counts. */
static config_path through_gateway(config_loader *loader, config_path path,
                                   const config_timing *destination, uint64_t max_delay_us) {
    path = config_then(loader, path, "gateway",
                       (ss_term){.label = "own delay",
                                 .source = "max_delay_ms, which the running gateway enforces",
                                 .time_us = max_delay_us});
    return config_longer(
        departure(loader, path, destination, &destination->analysis->send_demand),
        departure(loader, path, destination, &destination->analysis->send_fail_safe));
}

config_route_paths config_paths_of_route(config_loader *loader, const config_flow *source,
                                         const ss_node *route, const config_timing *destination,
                                         uint64_t max_delay_us) {
    /* A number takes the same time whichever way it changes. */
    bool safe = route->type.kind == SS_TYPE_BOOL && route->value != 0;
    config_path failure = config_longer(source->fault, source->outage[safe]);
    return (config_route_paths){
        .demand = through_gateway(loader, source->demand[safe], destination, max_delay_us),
        .fault = config_longer(
            through_gateway(loader, failure, destination, max_delay_us),
            departure(loader, start, destination, &destination->analysis->send_fault))};
}

config_bound config_path_bound(config_loader *loader, config_path path) {
    arena *memory = &loader->result->memory;
    config_term *terms = config_need(loader, arena_alloc(memory, path.length, sizeof *terms));
    config_term *term = terms + path.length;
    for (const step *link = path.last; link != NULL; link = link->previous) {
        *--term = link->term;
        term->owner = config_need(loader, arena_text(memory, term->owner));
    }
    return (config_bound){terms, path.length, path.total_us, path.assumed != NULL};
}

config_time_text config_time(uint64_t time_us) {
    config_time_text time;
    int length = snprintf(time.text, sizeof time.text, "%" PRIu64 ".%03" PRIu64,
                          time_us / SS_US_PER_MS, time_us % SS_US_PER_MS);
    while (time.text[length - 1] == '0') {
        length--;
    }
    length -= time.text[length - 1] == '.';
    memcpy(time.text + length, " ms", sizeof " ms");
    return time;
}
