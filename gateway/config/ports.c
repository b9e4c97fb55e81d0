/* Ports, the links of connections on them, and the carriers' own checks. */
#include <string.h>

#include "gateway/config/compiler.h"
#include "gateway/config/values.h"

enum {
    RESOURCE_SIZE = 512
};

static const char *const port_keys[SS_MAX_LINKS] = {"port", "redundant_port"};
static const char *const link_keys[SS_MAX_LINKS] = {"link", "redundant_link"};

/* Those that carry any of the media. */
static config_table carrier_names(config_loader *loader, uint32_t media) {
    const char **names = NULL;
    size_t count = 0;
    size_t capacity = 0;
    for (const carrier *const *each = carriers; *each != NULL; each++) {
        if (((*each)->medium & media) != 0) {
            names = config_grow(loader, names, count, &capacity, sizeof *names);
            names[count++] = (*each)->name;
        }
    }
    return CONFIG_TABLE(names, count);
}

static void read_port(config_compiler *compiler, config_port *self, plan_port *planned) {
    const char *named = config_string(json_object_get(self->object.written, "carrier"));
    self->carrier = named != NULL ? carrier_find(named) : NULL;
    config_shape shape = {.keys = &config_port_keys,
                          .parameters = self->carrier ? &self->carrier->port_parameters : NULL,
                          .incomplete = self->carrier == NULL};
    config_read(&self->object, &shape, &(config_port_fields){0});
    if (self->carrier == NULL) {
        if (named != NULL) {
            config_refuse_name(&self->object, "carrier", "carrier",
                               carrier_names(compiler->loader, UINT32_MAX));
        }
        return;
    }
    void *settings = config_plan_alloc(compiler, 1, shape.parameters->struct_size);
    self->sound = config_read_parameters(&self->object, &shape, settings);
    self->described.settings = settings;
    planned->name = config_plan_text(compiler, self->name);
    planned->carrier = self->carrier;
    planned->settings = settings;
}

void config_read_ports(config_compiler *compiler) {
    config_object map = config_open(&compiler->top, "ports");
    config_names names = config_map_names(&map);
    plan_port *planned = config_plan_alloc(compiler, names.count, sizeof *planned);
    compiler->plan->ports = planned;
    compiler->plan->port_count = (uint32_t)names.count;
    compiler->ports = config_alloc(compiler->loader, names.count, sizeof *compiler->ports);
    compiler->port_count = names.count;
    for (size_t i = 0; i < names.count; i++) {
        config_port *self = &compiler->ports[i];
        self->name = names.items[i].text;
        self->object = config_open(&map, self->name);
        read_port(compiler, self, &planned[i]);
    }
}

static config_port *find_port(config_compiler *compiler, config_object *connection,
                              const char *key) {
    if (config_in_doubt(connection, key)) {
        return NULL;
    }
    config_table ports = CONFIG_TABLE(compiler->ports, compiler->port_count);
    config_port *found =
        config_find(ports, json_string_value(json_object_get(connection->written, key)));
    if (found == NULL && !config_in_doubt(&compiler->top, "ports")) {
        config_refuse_name(connection, key, "port", ports);
    }
    return found;
}

static bool medium_fits(config_loader *loader, config_connection *connection, uint32_t which) {
    const carrier *used = connection->ports[which]->carrier;
    if (connection->protocol == NULL || (connection->protocol->media & used->medium) != 0) {
        return true;
    }
    config_table fitting = carrier_names(loader, connection->protocol->media);
    const char *remedy = "use a port with another carrier";
    for (size_t i = 0; i < fitting.count; i++) {
        remedy = config_format(loader, "%s%s %s", remedy, i == 0 ? ":" : ",",
                               ((const char *const *)fitting.items)[i]);
    }
    config_refuse(&connection->object, port_keys[which],
                  config_format(loader, "%s does not run on this port's carrier, %s",
                                connection->protocol->label, used->name),
                  remedy);
    return false;
}

static bool frames_fit(config_loader *loader, config_connection *connection, const carrier *used) {
    const ss_analysis *analysis = connection->timing.analysis;
    const struct {
        const char *key;
        uint32_t frame_octets;
    } directions[] = {{"receive", analysis->receive_frame_octets},
                      {"send", analysis->send_frame_octets}};
    bool fit = true;
    for (size_t i = 0; i < SS_COUNT(directions); i++) {
        if (directions[i].frame_octets > used->max_frame_octets) {
            const config_place *data = config_key_place(&connection->object, directions[i].key);
            config_error(
                loader, config_at(loader, data, "octets"),
                config_format(loader, "its frames have %u octets, and %s carries at most %u",
                              directions[i].frame_octets, used->name, used->max_frame_octets),
                "make the safe data shorter, or use another carrier");
            fit = false;
        }
    }
    return fit;
}

static const void *read_link_settings(config_compiler *compiler, config_connection *connection,
                                      uint32_t which) {
    config_shape shape = {.parameters = &connection->ports[which]->carrier->link_parameters};
    config_object object = config_open(&connection->object, link_keys[which]);
    void *settings = config_plan_alloc(compiler, 1, shape.parameters->struct_size);
    config_read(&object, &shape, NULL);
    return config_read_parameters(&object, &shape, settings) ? settings : NULL;
}

void config_read_link(config_compiler *compiler, config_connection *connection, uint32_t which,
                      plan_link *link) {
    config_loader *loader = compiler->loader;
    config_port *used = find_port(compiler, &connection->object, port_keys[which]);
    if (used != NULL && which > 0 && used == connection->ports[0]) {
        config_refuse(&connection->object, port_keys[which], "this is the same as the first port",
                      "name another port, or remove redundant_port");
        return;
    }
    connection->ports[which] = used;
    if (used == NULL || used->carrier == NULL) {
        return;
    }
    link->port = (uint32_t)(used - compiler->ports);
    if (medium_fits(loader, connection, which)) {
        link->settings = read_link_settings(compiler, connection, which);
    }
    if (link->settings == NULL || connection->settings == NULL ||
        !frames_fit(loader, connection, used->carrier)) {
        used->lacks_links = true;
        return;
    }
    port *described = &used->described;
    described->links = config_grow(loader, described->links, described->link_count,
                                   &used->link_capacity, sizeof *described->links);
    described->links[described->link_count++] = (port_link){.protocol = connection->protocol,
                                                            .connection = connection->settings,
                                                            .settings = link->settings,
                                                            .connection_index = connection->index,
                                                            .link_index = which};
}

typedef struct {
    config_compiler *compiler;
    config_port *checked;
} port_check;

static bool has_parameter(const ss_parameter_table *table, const char *name) {
    for (size_t i = 0; name != NULL && i < table->count; i++) {
        if (strcmp(table->entries[i].name, name) == 0) {
            return true;
        }
    }
    return false;
}

static void relay_port_problem(void *context, const ss_problem *problem) {
    const port_check *check = context;
    config_port *self = check->checked;
    const config_connection *connections = check->compiler->connections;
    const port_link *links = self->described.links;
    const config_place *place = self->object.place;
    ss_problem located = *problem;
    if (problem->subject == CARRIER_NO_MEMORY) {
        config_need(check->compiler->loader, NULL);
    }
    if (problem->subject < self->described.link_count) {
        const port_link *link = &links[problem->subject];
        const config_object *connection = &connections[link->connection_index].object;
        place = connection->place;
        if (has_parameter(&self->carrier->link_parameters, problem->parameter)) {
            place = config_key_place(connection, link_keys[link->link_index]);
        } else if (problem->parameter == NULL) {
            located.parameter = port_keys[link->link_index];
        }
    }
    bool names_other = problem->clashes && problem->other < self->described.link_count;
    self->sound &= problem->warning;
    if (!problem->warning || !self->lacks_links) {
        config_relay(check->compiler->loader, place, &located,
                     names_other ? connections[links[problem->other].connection_index].name : NULL);
    }
}

static void claim_resource(config_loader *loader, const config_port *self, json_t *owners) {
    char resource[RESOURCE_SIZE] = "";
    if (self->carrier->resource != NULL) {
        self->carrier->resource(&self->described, resource, sizeof resource);
    }
    const char *owner = json_string_value(json_object_get(owners, resource));
    if (owner != NULL) {
        config_error(loader, self->object.place,
                     config_format(loader, "the port %s uses %s already",
                                   config_quote(loader, owner), resource),
                     "put the connections of both on one port, or give each port its own address "
                     "or device");
    } else if (resource[0] != '\0') {
        config_attach(loader, owners, resource, json_string(self->name));
    }
}

static void share_delay(config_compiler *compiler, const config_port *self) {
    uint64_t delay_us = self->carrier->delay_us ? self->carrier->delay_us(&self->described) : 0;
    for (size_t i = 0; i < self->described.link_count; i++) {
        config_timing *timing =
            &compiler->connections[self->described.links[i].connection_index].timing;
        if (delay_us > timing->carrier_delay_us) {
            timing->carrier_delay_us = delay_us;
            timing->port = self->name;
        }
    }
}

void config_check_ports(config_compiler *compiler) {
    json_t *owners = config_scratch(compiler->loader, json_object());
    for (size_t i = 0; i < compiler->port_count; i++) {
        config_port *self = &compiler->ports[i];
        if (self->sound) {
            self->carrier->check(
                &self->described,
                &(ss_problem_sink){relay_port_problem, &(port_check){compiler, self}});
        }
        if (self->sound) {
            claim_resource(compiler->loader, self, owners);
            share_delay(compiler, self);
        }
    }
}
