#include "gateway/plan/check.h"

#include <string.h>

static bool name_fits(const char *name, size_t size) {
    return name[0] != '\0' && strlen(name) < size;
}

static const char *check_links(const plan *compiled, const plan_connection *connection) {
    for (uint32_t i = 0; i < connection->settings->link_count; i++) {
        const plan_link *link = &connection->links[i];
        if (link->port >= compiled->port_count) {
            return "a connection names a port that is not there";
        }
        const carrier *carried_by = compiled->ports[link->port].carrier;
        if ((connection->protocol->media & carried_by->medium) == 0) {
            return "a protocol does not run on its port's carrier";
        }
        if (ss_parameters_find_invalid(&carried_by->link_parameters, 0, link->settings) != NULL) {
            return "a link's parameter is out of range";
        }
    }
    return NULL;
}

static const char *check_connection(const plan *compiled, uint32_t index) {
    const plan_connection *connection = &compiled->connections[index];
    const ss_model_connection *routed = &compiled->model.connections[index];
    if (!name_fits(connection->name, PLAN_NAME_SIZE)) {
        return "a connection's name is empty or too long";
    }
    if (!ss_protocol_accepts(connection->protocol, connection->settings)) {
        return "a protocol does not accept a connection's parameters";
    }
    if (routed->send_octets != connection->settings->send_octets ||
        routed->receive_octets != connection->settings->receive_octets) {
        return "a connection and its routing disagree on the size of its data";
    }
    return check_links(compiled, connection);
}

static void note_error(void *context, const ss_problem *problem) {
    const char **error = context;
    if (problem->subject == CARRIER_NO_MEMORY) {
        *error = "out of memory";
    } else if (!problem->warning) {
        *error = "a carrier does not accept a port's parameters";
    }
}

static const char *check_ports(const plan *compiled, arena *memory) {
    port *ports = NULL;
    if (!plan_describe_ports(compiled, memory, &ports)) {
        return "out of memory";
    }
    for (uint32_t i = 0; i < compiled->port_count; i++) {
        const plan_port *planned = &compiled->ports[i];
        if (!name_fits(planned->name, PLAN_NAME_SIZE) ||
            ss_parameters_find_invalid(&planned->carrier->port_parameters, 0, planned->settings)) {
            return "a port's name or parameter is out of range";
        }
        const char *error = NULL;
        planned->carrier->check(&ports[i], &(ss_problem_sink){note_error, (void *)&error});
        if (error != NULL) {
            return error;
        }
    }
    return NULL;
}

static const char *check_sent_signals(const ss_model *model, arena *memory) {
    uint8_t **taken = arena_alloc(memory, model->connection_count, sizeof *taken);
    for (uint32_t i = 0; i < model->connection_count && taken != NULL; i++) {
        taken[i] = arena_alloc(memory, model->connections[i].send_octets, 1);
    }
    if (taken == NULL || memory->exhausted) {
        return "out of memory";
    }
    for (uint32_t i = 0; i < model->node_count; i++) {
        const ss_node *node = &model->nodes[i];
        bool is_sent = node->kind == SS_NODE_ROUTE || node->kind == SS_NODE_VALIDITY;
        for (uint32_t bit = node->place.bit; is_sent && bit < node->place.bit + node->type.bits;
             bit++) {
            uint8_t *octet = &taken[node->connection][bit / 8];
            if (*octet >> bit % 8 & 1) {
                return "two signals are sent in the same place";
            }
            *octet |= (uint8_t)(1U << bit % 8);
        }
    }
    return NULL;
}

/* To read a bool whose octet is neither 0 nor 1 is undefined: it may count as true and as false. */
static bool is_flag(const bool *flag) {
    return *(const unsigned char *)flag <= 1;
}

static bool flags_are_valid(const ss_model *model) {
    bool valid = true;
    for (uint32_t i = 0; i < model->node_count; i++) {
        const ss_node *node = &model->nodes[i];
        valid = valid && is_flag(&node->place.big_endian) && is_flag(&node->automatic) &&
                is_flag(&node->holds) && is_flag(&node->antivalent);
    }
    for (uint32_t i = 0; i < model->connection_count; i++) {
        const ss_model_connection *connection = &model->connections[i];
        valid = valid && is_flag(&connection->runs_on_fault) &&
                is_flag(&connection->owns_restart) && is_flag(&connection->peer_safe_is_fault);
    }
    for (uint32_t i = 0; i < model->group_count; i++) {
        valid = valid && is_flag(&model->groups[i].disconnects);
    }
    return valid;
}

const char *plan_check(const plan *compiled) {
    if (compiled->max_delay_us < SS_US_PER_MS) {
        return "the gateway's delay is out of range";
    }
    if (!flags_are_valid(&compiled->model) || !ss_model_is_valid(&compiled->model)) {
        return "the routing model is inconsistent";
    }
    const char *error = NULL;
    for (uint32_t i = 0; i < compiled->model.connection_count && error == NULL; i++) {
        error = check_connection(compiled, i);
    }
    arena memory = {0};
    error = error != NULL ? error : check_ports(compiled, &memory);
    error = error != NULL ? error : check_sent_signals(&compiled->model, &memory);
    arena_free(&memory);
    return error;
}

bool plan_describe_ports(const plan *compiled, arena *memory, port **ports) {
    port *described = arena_alloc(memory, compiled->port_count, sizeof *described);
    if (described == NULL) {
        return false;
    }
    for (uint32_t i = 0; i < compiled->model.connection_count; i++) {
        for (uint32_t link = 0; link < compiled->connections[i].settings->link_count; link++) {
            described[compiled->connections[i].links[link].port].link_count++;
        }
    }
    for (uint32_t i = 0; i < compiled->port_count; i++) {
        port_link *links = arena_alloc(memory, described[i].link_count, sizeof *links);
        if (links == NULL) {
            return false;
        }
        described[i] = (port){.settings = compiled->ports[i].settings, .links = links};
    }
    for (uint32_t i = 0; i < compiled->model.connection_count; i++) {
        const plan_connection *connection = &compiled->connections[i];
        for (uint32_t link = 0; link < connection->settings->link_count; link++) {
            port *owner = &described[connection->links[link].port];
            owner->links[owner->link_count++] =
                (port_link){.protocol = connection->protocol,
                            .connection = connection->settings,
                            .settings = connection->links[link].settings,
                            .connection_index = i,
                            .link_index = link};
        }
    }
    *ports = described;
    return true;
}
