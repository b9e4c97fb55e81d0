#include "gateway/sim/far_end.h"

#include "gateway/plan/check.h"

#include <string.h>
#include <sys/param.h>

enum {
    /* Simulated devices promise no reaction time, so being held up is no fault of theirs. */
    MAX_DELAY_US = 600 * 1000 * 1000,
    VALUE_BITS = 64,
};

static const char out_of_memory[] = "out of memory";

ss_type far_end_type(const ss_node *node) {
    return node->type.kind == SS_TYPE_OCTETS
               ? (ss_type){SS_TYPE_UNSIGNED, MIN(node->type.bits, VALUE_BITS)}
               : node->type;
}

static bool mirror_signals(far_end *self) {
    const ss_model *near = &self->gateway->model;
    size_t capacity = 2 * (size_t)near->node_count;
    ss_node *nodes = arena_alloc(&self->memory, capacity, sizeof *nodes);
    const char **names = arena_alloc(&self->memory, capacity, sizeof *names);
    uint32_t *sources = arena_alloc(&self->memory, near->node_count, sizeof *sources);
    self->nodes = arena_alloc(&self->memory, near->node_count, sizeof *self->nodes);
    if (self->memory.exhausted) {
        return false;
    }
    ss_model *far = &self->plans[0].model;
    for (uint32_t i = 0; i < near->node_count; i++) {
        const ss_node *node = &near->nodes[i];
        ss_node placed = {.kind = SS_NODE_INPUT,
                          .type = far_end_type(node),
                          .connection = node->connection,
                          .place = node->place};
        self->nodes[i] = far->node_count;
        if (node->kind == SS_NODE_INPUT) {
            placed.kind = SS_NODE_ROUTE;
            placed.automatic = true;
            placed.first_source = far->source_count;
            placed.source_count = 1;
            sources[far->source_count++] = far->node_count;
            names[far->node_count] = self->gateway->node_names[i];
            nodes[far->node_count++] = (ss_node){.kind = SS_NODE_CONSTANT, .type = placed.type};
        } else if (node->kind != SS_NODE_ROUTE && node->kind != SS_NODE_VALIDITY) {
            self->nodes[i] = SS_NONE;
            continue;
        }
        names[far->node_count] = self->gateway->node_names[i];
        nodes[far->node_count++] = placed;
    }
    far->nodes = nodes;
    far->sources = sources;
    self->plans[0].node_names = names;
    return true;
}

static bool mirror_connections(far_end *self) {
    uint32_t count = self->gateway->model.connection_count;
    ss_model_connection *routed = arena_alloc(&self->memory, count, sizeof *routed);
    self->connections[0] = arena_alloc(&self->memory, count, sizeof(plan_connection));
    self->connections[1] = arena_alloc(&self->memory, count, sizeof(plan_connection));
    self->aliases = arena_alloc(&self->memory, count, sizeof *self->aliases);
    for (uint32_t i = 0; i < count && !self->memory.exhausted; i++) {
        const plan_connection *near = &self->gateway->connections[i];
        ss_settings *settings =
            arena_alloc(&self->memory, 1, near->protocol->parameters.struct_size);
        self->aliases[i] = arena_format(&self->memory, "~%u", i);
        if (settings != NULL) {
            near->protocol->mirror(near->settings, settings);
            self->connections[0][i] = *near;
            self->connections[0][i].settings = settings;
            routed[i] = (ss_model_connection){.receive_octets = settings->receive_octets,
                                              .send_octets = settings->send_octets,
                                              .group = SS_NONE};
        }
    }
    self->plans[0].connections = self->connections[0];
    self->plans[0].model.connections = routed;
    self->plans[0].model.connection_count = count;
    return !self->memory.exhausted;
}

static uint32_t find_or_add_port(far_end *self, plan_port *ports, plan_port wanted,
                                 uint32_t gateway_port) {
    uint32_t *count = &self->plans[0].port_count;
    for (uint32_t i = 0; i < *count; i++) {
        if (self->gateway_ports[i] == gateway_port &&
            memcmp(ports[i].settings, wanted.settings,
                   wanted.carrier->port_parameters.struct_size) == 0) {
            return i;
        }
    }
    wanted.name = arena_format(&self->memory, "%u", *count);
    ports[*count] = wanted;
    self->gateway_ports[*count] = gateway_port;
    return (*count)++;
}

static const char *mirror_port(far_end *self, plan_port *ports, uint32_t index,
                               const port *described) {
    const carrier *near = self->gateway->ports[index].carrier;
    const carrier *far = near->far_carrier != NULL ? carrier_find(near->far_carrier) : near;
    for (size_t i = 0; i < described->link_count; i++) {
        const port_link *link = &described->links[i];
        void *port_settings = arena_alloc(&self->memory, 1, far->port_parameters.struct_size);
        void *link_settings = arena_alloc(&self->memory, 1, far->link_parameters.struct_size);
        if (self->memory.exhausted) {
            return out_of_memory;
        }
        const char *refusal = near->mirror(described, link, port_settings, link_settings);
        if (refusal != NULL) {
            const char *text = arena_format(&self->memory, "port %s: %s",
                                            self->gateway->ports[index].name, refusal);
            return text != NULL ? text : refusal;
        }
        plan_port wanted = {.carrier = far, .settings = port_settings};
        self->connections[0][link->connection_index].links[link->link_index] =
            (plan_link){find_or_add_port(self, ports, wanted, index), link_settings};
    }
    return self->memory.exhausted ? out_of_memory : NULL;
}

static const char *mirror_ports(far_end *self) {
    size_t capacity = (size_t)self->gateway->model.connection_count * SS_MAX_LINKS;
    plan_port *ports = arena_alloc(&self->memory, capacity, sizeof *ports);
    self->gateway_ports = arena_alloc(&self->memory, capacity, sizeof *self->gateway_ports);
    port *described = NULL;
    if (self->memory.exhausted || !plan_describe_ports(self->gateway, &self->memory, &described)) {
        return out_of_memory;
    }
    self->plans[0].ports = ports;
    self->plans[0].port_count = 0;
    const char *error = NULL;
    for (uint32_t i = 0; i < self->gateway->port_count && error == NULL; i++) {
        error = mirror_port(self, ports, i, &described[i]);
    }
    return error;
}

const char *far_end_init(far_end *self, const plan *gateway, bool with_ports) {
    self->gateway = gateway;
    self->current = &self->plans[0];
    self->plans[0] = (plan){.name = gateway->name,
                            .checksum = "",
                            .max_delay_us = MAX_DELAY_US,
                            .plays_separate_devices = true,
                            .ports = gateway->ports,
                            .port_count = gateway->port_count};
    if (!mirror_connections(self) || !mirror_signals(self)) {
        return out_of_memory;
    }
    const char *error = with_ports ? mirror_ports(self) : NULL;
    self->plans[1] = self->plans[0];
    self->plans[1].connections = self->connections[1];
    return error;
}

void far_end_free(far_end *self) {
    arena_free(&self->memory);
}

void far_end_restart(far_end *self, uint32_t connection) {
    size_t next = self->current == &self->plans[0];
    plan_connection *connections = self->connections[next];
    memcpy(connections, self->current->connections,
           self->current->model.connection_count * sizeof *connections);
    /* An engine keeps only the connections whose name and settings have both stayed the same. */
    const char *own_name = self->gateway->connections[connection].name;
    connections[connection].name =
        connections[connection].name == own_name ? self->aliases[connection] : own_name;
    self->current = &self->plans[next];
}

void far_end_attend(engine *devices, uint64_t now_us) {
    for (uint32_t i = 0; i < engine_plan(devices)->model.connection_count; i++) {
        if (engine_connection_status(devices, i).protocol.awaits_restart) {
            engine_acknowledge(devices, NULL, 0, now_us);
            return;
        }
    }
}
