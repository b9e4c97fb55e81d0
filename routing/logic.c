/* The logic blocks. Invalid in gives invalid out, whatever the function. */
#include "routing/router_state.h"

/* Beyond this a double no longer holds every whole number. */
#define LARGEST_EXACT_REAL 0x1p53

static ss_signal_state valid(ss_value value) {
    return (ss_signal_state){.value = value, .quality = SS_QUALITY_VALID};
}

/* Reports the fault when it begins. */
static ss_signal_state fail(ss_router *router, uint32_t index, ss_router_event event) {
    ss_node_state *state = &router->nodes[index];
    if (!state->failed) {
        state->failed = true;
        state->fault_origin = ss_router_report(router, event, index, 0);
    }
    return (ss_signal_state){.quality = SS_QUALITY_FAULT, .origin = state->fault_origin};
}

/* Starts the node's timer unless it runs. True, and the timer stops, once it has expired. */
static bool time_has_passed(const ss_router *router, const ss_node *node, ss_node_state *state) {
    if (state->deadline_us == SS_NO_DEADLINE) {
        state->deadline_us = router->now_us + node->time_us;
    }
    if (router->now_us < state->deadline_us) {
        return false;
    }
    state->deadline_us = SS_NO_DEADLINE;
    return true;
}

static ss_signal_state evaluate_two_channel(ss_router *router, uint32_t index) {
    const ss_node *node = &router->model->nodes[index];
    ss_node_state *state = &router->nodes[index];
    bool first = ss_source_signal(router, node, 0).value != 0;
    bool second = (ss_source_signal(router, node, 1).value != 0) != node->antivalent;
    if (!first && !second) {
        state->failed = false;
        state->must_open = false;
        state->deadline_us = SS_NO_DEADLINE;
        return valid(false);
    }
    /* A channel that drops and returns while the other stays may hide a welded contact. */
    bool opening = state->must_open && state->deadline_us != SS_NO_DEADLINE;
    if (first && second && !opening && !state->failed) {
        state->must_open = true;
        state->deadline_us = SS_NO_DEADLINE;
        return valid(true);
    }
    if (state->failed || time_has_passed(router, node, state)) {
        return fail(router, index, SS_ROUTER_DISCREPANCY);
    }
    return valid(false);
}

static bool is_exact(ss_type type, double real) {
    return type.kind == SS_TYPE_FLOAT || (real > -LARGEST_EXACT_REAL && real < LARGEST_EXACT_REAL);
}

static ss_signal_state evaluate_scale(ss_router *router, uint32_t index) {
    const ss_node *node = &router->model->nodes[index];
    ss_type source_type = router->model->nodes[ss_node_source(router->model, node, 0)].type;
    double input = ss_value_to_real(source_type, ss_source_signal(router, node, 0).value);
    double result = input * node->factor + node->offset;
    ss_value value = 0;
    if (!is_exact(source_type, input) || !is_exact(node->type, result) ||
        !ss_value_from_real(node->type, result, &value)) {
        return fail(router, index, SS_ROUTER_OVERFLOW);
    }
    router->nodes[index].failed = false;
    return valid(value);
}

static bool within_limits(const ss_router *router, const ss_node *node) {
    ss_type type = router->model->nodes[ss_node_source(router->model, node, 0)].type;
    ss_value value = ss_source_signal(router, node, 0).value;
    return ss_value_at_most(type, node->low, value) && ss_value_at_most(type, value, node->high);
}

/* An invalid signal's value is false, so both delays start from false. */
static bool delay(const ss_router *router, const ss_node *node, ss_node_state *state) {
    bool delayed_level = node->kind == SS_NODE_ON_DELAY;
    bool input = ss_source_signal(router, node, 0).value != 0;
    bool output = state->signal.value != 0;
    if (input != delayed_level || output == input) {
        state->deadline_us = SS_NO_DEADLINE;
        return input;
    }
    return time_has_passed(router, node, state) ? input : output;
}

static bool watch_pulse(ss_router *router, uint32_t index) {
    const ss_node *node = &router->model->nodes[index];
    ss_node_state *state = &router->nodes[index];
    bool input = ss_source_signal(router, node, 0).value != 0;
    if (input && state->armed && !state->pressed) {
        state->pressed = true;
        state->pressed_us = router->now_us;
    } else if (!input) {
        uint64_t length_us = router->now_us - state->pressed_us;
        if (state->pressed && length_us >= node->time_us && length_us <= node->max_time_us) {
            ss_router_report(router, SS_ROUTER_ACKNOWLEDGE_PULSE, index, 0);
        }
        state->armed = true;
        state->pressed = false;
    }
    return input;
}

ss_signal_state ss_evaluate_logic(ss_router *router, uint32_t index) {
    const ss_node *node = &router->model->nodes[index];
    ss_node_state *state = &router->nodes[index];
    ss_signal_state worst = valid(false);
    uint32_t true_count = 0;
    for (uint32_t i = 0; i < node->source_count; i++) {
        ss_signal_state source = ss_source_signal(router, node, i);
        true_count += source.value != 0;
        if (source.quality > worst.quality) {
            worst = (ss_signal_state){.quality = source.quality, .origin = source.origin};
        }
    }
    if (worst.quality != SS_QUALITY_VALID) {
        state->deadline_us = SS_NO_DEADLINE;
        state->armed = false;
        state->pressed = false;
        state->must_open = false;
        return worst;
    }
    switch (node->kind) {
    case SS_NODE_AND:
        return valid(true_count == node->source_count);
    case SS_NODE_OR:
        return valid(true_count > 0);
    case SS_NODE_NOT:
        return valid(true_count == 0);
    case SS_NODE_TWO_CHANNEL:
        return evaluate_two_channel(router, index);
    case SS_NODE_LIMIT:
        return valid(within_limits(router, node));
    case SS_NODE_SCALE:
        return evaluate_scale(router, index);
    case SS_NODE_ACKNOWLEDGE:
        return valid(watch_pulse(router, index));
    default:
        return valid(delay(router, node, state));
    }
}
