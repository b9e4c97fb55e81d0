/* The last step of a signal's way: the restart interlock, the hold, and its place in the output. */
#include "routing/router_state.h"

/* How far a signal has gone to the safe side. A hold keeps it from coming back too soon. */
typedef enum {
    NO_DEMAND,
    SAFE_VALUE,
    INVALID
} demand;

static demand demand_of(const ss_node *route, ss_signal_state signal) {
    if (signal.quality != SS_QUALITY_VALID) {
        return INVALID;
    }
    return route->type.kind == SS_TYPE_BOOL && signal.value == route->value ? SAFE_VALUE
                                                                            : NO_DEMAND;
}

static bool destination_has_failed(const ss_router *router, const ss_node *route) {
    const ss_connection_state *destination = &router->connections[route->connection];
    return router->model->connections[route->connection].owns_restart && destination->has_worked &&
           destination->quality == SS_QUALITY_FAULT;
}

/* The source's signal as the restart interlock lets it through. */
static ss_signal_state interlock(ss_router *router, uint32_t index) {
    const ss_node *route = &router->model->nodes[index];
    ss_node_state *state = &router->nodes[index];
    ss_signal_state source = ss_source_signal(router, route, 0);
    bool source_failed = source.quality == SS_QUALITY_FAULT;
    bool latched = state->signal.latched;
    if (!latched && !route->automatic && state->armed &&
        (source_failed || destination_has_failed(router, route))) {
        latched = true;
        state->fault_origin =
            source_failed ? source.origin : router->connections[route->connection].input_origin;
        ss_router_report(router, SS_ROUTER_ROUTE_LATCHED, index, state->fault_origin);
    }
    if (latched) {
        return (ss_signal_state){.value = route->value,
                                 .origin = state->fault_origin,
                                 .quality = SS_QUALITY_FAULT,
                                 .latched = true};
    }
    if (source.quality != SS_QUALITY_VALID) {
        return (ss_signal_state){
            .value = route->value, .origin = source.origin, .quality = source.quality};
    }
    /* Nothing has flowed while the destination is down. */
    state->armed = state->armed || !destination_has_failed(router, route);
    return (ss_signal_state){.value = source.value};
}

static ss_signal_state hold(ss_router *router, uint32_t index, ss_signal_state wanted) {
    const ss_node *route = &router->model->nodes[index];
    ss_node_state *state = &router->nodes[index];
    ss_connection_state *destination = &router->connections[route->connection];
    demand before = demand_of(route, state->signal);
    demand after = demand_of(route, wanted);
    if (state->signal.holding && after < before) {
        return state->signal;
    }
    wanted.holding = state->signal.holding;
    if (route->holds && after > before) {
        destination->holding_routes += !wanted.holding;
        wanted.holding = true;
        state->hold_generation = destination->generation + 1;
    }
    return wanted;
}

static void write_value(ss_router *router, const ss_node *node, ss_value value) {
    uint8_t *output = router->connections[node->connection].output;
    if (ss_signal_read(node->type, node->place, output) != value) {
        ss_signal_write(node->type, node->place, value, output);
        ss_router_mark_output_changed(router, node->connection);
    }
}

static void write_octets(ss_router *router, const ss_node *route, bool valid) {
    const ss_node *source = &router->model->nodes[ss_node_source(router->model, route, 0)];
    const uint8_t *from = router->connections[source->connection].input + source->place.bit / 8;
    uint8_t *to = router->connections[route->connection].output + route->place.bit / 8;
    for (uint32_t i = 0; i < route->type.bits / 8; i++) {
        uint8_t octet = valid ? from[i] : 0;
        if (to[i] != octet) {
            to[i] = octet;
            ss_router_mark_output_changed(router, route->connection);
        }
    }
}

ss_signal_state ss_evaluate_route(ss_router *router, uint32_t index) {
    const ss_node *route = &router->model->nodes[index];
    ss_connection_state *destination = &router->connections[route->connection];
    bool was_valid = router->nodes[index].signal.quality == SS_QUALITY_VALID;
    ss_signal_state signal = hold(router, index, interlock(router, index));
    bool valid = signal.quality == SS_QUALITY_VALID;
    if (valid != was_valid) {
        destination->invalid_routes = destination->invalid_routes + was_valid - valid;
        destination->output_origin = valid ? destination->output_origin : signal.origin;
        ss_router_mark_output_changed(router, route->connection);
    }
    if (route->type.kind == SS_TYPE_OCTETS) {
        write_octets(router, route, valid);
    } else {
        write_value(router, route, signal.value);
    }
    return signal;
}

ss_signal_state ss_evaluate_validity(ss_router *router, uint32_t index) {
    const ss_node *node = &router->model->nodes[index];
    ss_value route_is_valid = ss_source_signal(router, node, 0).quality == SS_QUALITY_VALID;
    write_value(router, node, route_is_valid);
    return (ss_signal_state){.value = route_is_valid};
}

bool ss_router_is_holding(const ss_router *router, uint32_t connection) {
    return router->connections[connection].holding_routes > 0;
}

void ss_router_carried(ss_router *router, uint32_t connection, uint64_t generation,
                       uint64_t now_us) {
    ss_router_begin(router, now_us);
    if (!ss_router_is_holding(router, connection)) {
        return;
    }
    const ss_lists *writers = &router->writers;
    for (uint32_t i = writers->starts[connection]; i < writers->starts[connection + 1]; i++) {
        ss_node_state *state = &router->nodes[writers->items[i]];
        if (state->signal.holding && state->hold_generation <= generation) {
            state->signal.holding = false;
            router->connections[connection].holding_routes--;
            ss_router_mark_stale(router, writers->items[i]);
        }
    }
    ss_router_propagate(router);
}

ss_ack_result ss_router_acknowledge_route(ss_router *router, uint32_t node, uint64_t now_us) {
    ss_router_begin(router, now_us);
    const ss_node *route = &router->model->nodes[node];
    ss_node_state *state = &router->nodes[node];
    if (!state->signal.latched) {
        return SS_ACK_NOTHING;
    }
    /* A peer that sends its own fail-safe is there and well. It may be waiting for our data. */
    if (ss_source_signal(router, route, 0).quality > SS_QUALITY_PEER_SAFE ||
        destination_has_failed(router, route)) {
        return SS_ACK_REFUSED;
    }
    state->signal.latched = false;
    ss_router_report(router, SS_ROUTER_ROUTE_RELEASED, node, state->fault_origin);
    ss_router_mark_stale(router, node);
    ss_router_propagate(router);
    return SS_ACK_RELEASED;
}
