#include "gateway/management/status_json.h"

#include "gateway/management/answer.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

const char *status_quality_name(uint8_t quality) {
    static const char *const names[] = {[SS_QUALITY_VALID] = "valid",
                                        [SS_QUALITY_WAITING] = "waiting",
                                        [SS_QUALITY_PEER_SAFE] = "peer-safe",
                                        [SS_QUALITY_FAULT] = "fault"};
    return names[quality < SS_COUNT(names) ? quality : SS_QUALITY_FAULT];
}

static const char *input_name(uint8_t input) {
    static const uint8_t qualities[] = {[SS_INPUT_WAITING] = SS_QUALITY_WAITING,
                                        [SS_INPUT_VALID] = SS_QUALITY_VALID,
                                        [SS_INPUT_PEER_SAFE] = SS_QUALITY_PEER_SAFE,
                                        [SS_INPUT_FAULT] = SS_QUALITY_FAULT};
    return status_quality_name(qualities[input < SS_COUNT(qualities) ? input : SS_INPUT_FAULT]);
}

json_t *status_port_names(const plan *compiled, const plan_connection *connection) {
    json_t *names = json_array();
    for (uint32_t i = 0; i < connection->settings->link_count; i++) {
        json_array_append_new(names, json_string(compiled->ports[connection->links[i].port].name));
    }
    return names;
}

static json_t *indicator_json(const ss_protocol *protocol, uint32_t index) {
    if (index >= protocol->indicator_count) {
        return json_null();
    }
    const ss_indicator *indicator = &protocol->indicators[index];
    json_t *pattern = json_array();
    for (size_t i = 0; i < indicator->pattern_count; i++) {
        json_array_append_new(pattern, json_integer(indicator->pattern_ms[i]));
    }
    return json_pack("{ss so}", "name", indicator->name, "pattern_ms", pattern);
}

static json_t *watchdog_json(const connection_status *status) {
    json_int_t limit_us = status->protocol.watchdog_us;
    if (limit_us == 0) {
        return json_null();
    }
    // clang-format off
    return json_pack("{so so so sI sI}",
        "limit_ms", answer_milliseconds(limit_us),
        "last_ms", answer_milliseconds(status->last_gap_us),
        "longest_ms", answer_milliseconds(status->longest_gap_us),
        "used_percent", (json_int_t)status->last_gap_us * 100 / limit_us,
        "peak_percent", (json_int_t)status->longest_gap_us * 100 / limit_us);
    // clang-format on
}

static json_t *connection_json(const plan *compiled, const plan_connection *connection,
                               const connection_status *status) {
    const ss_protocol *protocol = connection->protocol;
    const ss_status *own = &status->protocol;
    // clang-format off
    return json_pack("{ss ss ss so ss? ss sb sb so so so sI sI sI sI s{} s{}}",
        "protocol", protocol->name,
        "role", protocol->roles[connection->settings->role].name,
        "state", connection_state_name((connection_state)status->state),
        "ports", status_port_names(compiled, connection),
        "phase", own->phase < protocol->phase_count ? protocol->phases[own->phase] : NULL,
        "input", input_name(status->input),
        "output_valid", status->output_valid,
        "awaits_restart", own->awaits_restart,
        "connection_id", answer_id(own->connection_id),
        "indicator", indicator_json(protocol, own->indicator),
        "watchdog", watchdog_json(status),
        "frames_received", (json_int_t)status->frames_received,
        "frames_sent", (json_int_t)status->frames_sent,
        "frames_rejected", (json_int_t)own->rejected,
        "faults", (json_int_t)status->faults,
        "receive", "send");
    // clang-format on
}

/* Numbers that JSON cannot hold are texts. */
static json_t *number_json(ss_type type, ss_value value) {
    if (type.kind == SS_TYPE_SIGNED) {
        return json_integer(ss_value_to_signed(type, value));
    }
    if (type.kind == SS_TYPE_UNSIGNED) {
        return value <= INT64_MAX ? json_integer((json_int_t)value)
                                  : json_sprintf("%" PRIu64, value);
    }
    double real = ss_value_to_real(type, value);
    return isfinite(real) ? json_real(real) : json_sprintf("%g", real);
}

static json_t *value_json(const ss_node *node, const ss_signal_state *state,
                          const status_snapshot *snapshot) {
    json_t *value = json_null();
    if (node->type.kind == SS_TYPE_BOOL) {
        value = json_boolean(state->value != 0);
    } else if (node->type.kind != SS_TYPE_OCTETS) {
        value = number_json(node->type, state->value);
    } else if (node->kind == SS_NODE_INPUT || node->kind == SS_NODE_ROUTE) {
        const uint8_t *const *images =
            node->kind == SS_NODE_INPUT ? snapshot->inputs : snapshot->outputs;
        value = answer_hex(images[node->connection] + node->place.bit / 8, node->type.bits / 8);
    }
    return json_pack("{so sb ss}", "value", value, "valid", state->quality == SS_QUALITY_VALID,
                     "quality", status_quality_name(state->quality));
}

/* "speed" of "guard.speed". */
static const char *short_name(const char *name) {
    const char *dot = strchr(name, '.');
    return dot == NULL ? name : dot + 1;
}

static void add_route(json_t *body, const plan *compiled, uint32_t index,
                      const ss_signal_state *state) {
    const ss_node *node = &compiled->model.nodes[index];
    const char *name = compiled->node_names[index];
    // clang-format off
    json_array_append_new(json_object_get(body, "routes"), json_pack("{so ss ss sb sb}",
        "from", answer_text(compiled->node_names[ss_node_source(&compiled->model, node, 0)]),
        "to", name,
        "restart", node->automatic ? "automatic" : "manual",
        "valid", state->quality == SS_QUALITY_VALID,
        "latched", state->latched));
    // clang-format on
    if (state->latched) {
        json_array_append_new(json_object_get(json_object_get(body, "latches"), "routes"),
                              json_string(name));
    }
}

static void add_node(json_t *body, const plan *compiled, uint32_t index,
                     const status_snapshot *snapshot) {
    static const char logic_prefix[] = "logic.";
    const ss_node *node = &compiled->model.nodes[index];
    const ss_signal_state *state = &snapshot->nodes[index];
    const char *name = compiled->node_names[index];
    bool sent = node->kind == SS_NODE_ROUTE || node->kind == SS_NODE_VALIDITY;
    json_t *owner = NULL;
    if (sent || node->kind == SS_NODE_INPUT) {
        json_t *connection = json_object_get(json_object_get(body, "connections"),
                                             compiled->connections[node->connection].name);
        owner = json_object_get(connection, sent ? "send" : "receive");
    } else if (node->kind != SS_NODE_ACKNOWLEDGE &&
               strncmp(name, logic_prefix, sizeof logic_prefix - 1) == 0) {
        owner = json_object_get(body, "logic");
    } else {
        return;
    }
    json_t *value = value_json(node, state, snapshot);
    if (sent) {
        json_object_set_new(value, "latched", json_boolean(state->latched));
    }
    json_object_set_new(owner, short_name(name), value);
    if (node->kind == SS_NODE_ROUTE) {
        add_route(body, compiled, index, state);
    }
}

static json_t *port_json(const plan_port *described, const port_record *record) {
    // clang-format off
    return json_pack("{ss sb so sI sI sI}",
        "carrier", described->carrier->name,
        "up", record->up,
        "problem", answer_text(record->up ? NULL : record->problem),
        "frames_received", (json_int_t)record->frames_received,
        "frames_sent", (json_int_t)record->frames_sent,
        "frames_dropped", (json_int_t)record->frames_dropped);
    // clang-format on
}

static void add_group(json_t *body, const char *name, bool tripped) {
    json_object_set_new(json_object_get(body, "groups"), name,
                        json_pack("{sb}", "tripped", tripped));
    if (tripped) {
        json_array_append_new(json_object_get(json_object_get(body, "latches"), "groups"),
                              json_string(name));
    }
}

json_t *status_json(const plan *compiled, const status_snapshot *snapshot) {
    // clang-format off
    json_t *body = json_pack("{s{} s{} s[] s{} s{} s{s[] s[]} s{so so so sI} sI}",
        "connections", "ports", "routes", "logic", "groups",
        "latches", "routes", "groups",
        "delays",
            "last_ms", answer_milliseconds(snapshot->delays.last_us),
            "longest_ms", answer_milliseconds(snapshot->delays.longest_us),
            "limit_ms", answer_milliseconds(compiled->max_delay_us),
            "stalls", (json_int_t)snapshot->delays.stalls,
        "events_lost", (json_int_t)snapshot->events_lost);
    // clang-format on
    for (uint32_t i = 0; i < compiled->model.connection_count; i++) {
        const plan_connection *connection = &compiled->connections[i];
        json_object_set_new(json_object_get(body, "connections"), connection->name,
                            connection_json(compiled, connection, &snapshot->connections[i]));
    }
    for (uint32_t i = 0; i < compiled->port_count; i++) {
        json_object_set_new(json_object_get(body, "ports"), compiled->ports[i].name,
                            port_json(&compiled->ports[i], &snapshot->ports[i]));
    }
    for (uint32_t i = 0; i < compiled->model.node_count; i++) {
        add_node(body, compiled, i, snapshot);
    }
    for (uint32_t i = 0; i < compiled->model.group_count; i++) {
        add_group(body, compiled->group_names[i], snapshot->groups_tripped[i] != 0);
    }
    return body;
}
