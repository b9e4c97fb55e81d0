/* Connections, and the protocols' own checks. */
#include <string.h>

#include "gateway/config/compiler.h"
#include "gateway/config/values.h"

static config_table protocol_names(config_loader *loader) {
    size_t count = 0;
    while (ss_protocols[count] != NULL) {
        count++;
    }
    const char **names = config_alloc(loader, count, sizeof *names);
    for (size_t i = 0; i < count; i++) {
        names[i] = ss_protocols[i]->name;
    }
    return CONFIG_TABLE(names, count);
}

/* Protocol and role decide which other keys there are, so they are looked at first. */
static config_shape find_shape(config_connection *self) {
    const char *protocol = config_string(json_object_get(self->object.written, "protocol"));
    const char *role = config_string(json_object_get(self->object.written, "role"));
    self->protocol = protocol != NULL ? ss_protocol_find(protocol) : NULL;
    config_shape shape = {.keys = &config_connection_keys,
                          .role = CONFIG_UNKNOWN_ROLE,
                          .incomplete = self->protocol == NULL};
    if (self->protocol == NULL) {
        if (protocol != NULL) {
            config_refuse_name(&self->object, "protocol", "protocol",
                               protocol_names(self->object.loader));
        }
        return shape;
    }
    shape.parameters = &self->protocol->parameters;
    shape.roles = self->protocol->roles;
    for (uint32_t i = 0; role != NULL && i < self->protocol->role_count; i++) {
        if (strcmp(shape.roles[i].name, role) == 0) {
            shape.role = i;
            self->role = &shape.roles[i];
        }
    }
    if (role != NULL && self->role == NULL) {
        config_refuse_name(&self->object, "role",
                           config_format(self->object.loader, "role of %s", self->protocol->label),
                           CONFIG_TABLE(shape.roles, self->protocol->role_count));
    }
    return shape;
}

static uint32_t count_links(config_connection *self, const config_connection_fields *fields) {
    config_object *object = &self->object;
    if (fields->redundant_port == NULL) {
        if (fields->redundant_link != NULL && !config_in_doubt(object, "redundant_port")) {
            config_refuse(object, "redundant_link", "there is no redundant port for this link",
                          "add redundant_port, or remove redundant_link");
        }
        return 1;
    }
    if (self->protocol != NULL && !self->protocol->redundant) {
        config_refuse(object, "redundant_port",
                      config_format(object->loader, "a connection of %s has only one port",
                                    self->protocol->label),
                      "remove redundant_port");
        return 1;
    }
    return SS_MAX_LINKS;
}

static void relay_own_problem(void *context, const ss_problem *problem) {
    config_connection *self = context;
    config_relay(self->object.loader, self->object.place, problem, NULL);
    if (!problem->warning) {
        self->settings = NULL;
    }
}

static void read_settings(config_compiler *compiler, config_connection *self,
                          const config_shape *shape, uint32_t link_count, ss_analysis *analysis) {
    ss_settings *settings = config_plan_alloc(compiler, 1, shape->parameters->struct_size);
    if (!config_read_parameters(&self->object, shape, settings) || !self->receive.sized ||
        !self->send.sized || config_in_doubt(&self->object, "redundant_port")) {
        return;
    }
    *settings = (ss_settings){.role = shape->role,
                              .send_octets = self->send.octets,
                              .receive_octets = self->receive.octets,
                              .link_count = link_count};
    self->settings = settings;
    self->protocol->check(settings, &(ss_problem_sink){relay_own_problem, self});
    if (self->settings != NULL) {
        self->protocol->analyse(settings, analysis);
        self->timing = (config_timing){.name = self->name, .analysis = analysis};
    }
}

static void read_connection(config_compiler *compiler, config_connection *self,
                            plan_connection *planned, ss_analysis *analysis) {
    if (strcmp(self->name, CONFIG_LOGIC_PREFIX) == 0) {
        config_error(compiler->loader, self->object.place,
                     "this name is reserved: logic.NAME refers to a logic block",
                     "give the connection another name");
    }
    config_shape shape = find_shape(self);
    config_connection_fields fields = {0};
    config_read(&self->object, &shape, &fields);
    const ss_role *role = self->role;
    self->receive = config_read_data(&self->object, "receive", role ? &role->receive : NULL);
    self->send = config_read_data(&self->object, "send", role ? &role->send : NULL);
    uint32_t link_count = count_links(self, &fields);
    if (self->protocol != NULL) {
        read_settings(compiler, self, &shape, link_count, analysis);
    }
    for (uint32_t i = 0; i < link_count; i++) {
        config_read_link(compiler, self, i, &planned->links[i]);
    }
    planned->name = config_plan_text(compiler, self->name);
    planned->protocol = self->protocol;
    planned->settings = self->settings;
    self->model->receive_octets = self->receive.octets;
    self->model->send_octets = self->send.octets;
    self->model->group = SS_NONE;
    self->model->runs_on_fault = fields.on_fault == CONFIG_ON_FAULT_SIGNAL;
    self->model->owns_restart = role != NULL && role->owns_restart;
    self->model->peer_safe_is_fault = fields.peer_fail_safe == CONFIG_PEER_FAIL_SAFE_LATCH;
}

typedef struct {
    config_compiler *compiler;
    const uint32_t *indexes; /* Of the connections that are compared. */
} joint_check;

static void relay_joint_problem(void *context, const ss_problem *problem) {
    const joint_check *check = context;
    const config_connection *connections = check->compiler->connections;
    config_relay(check->compiler->loader,
                 connections[check->indexes[problem->subject]].object.place, problem,
                 problem->clashes ? connections[check->indexes[problem->other]].name : NULL);
}

static void check_together(config_compiler *compiler, const ss_protocol *protocol) {
    size_t most = compiler->connection_count;
    ss_placement *placements = config_alloc(compiler->loader, most, sizeof *placements);
    uint32_t *indexes = config_alloc(compiler->loader, most, sizeof *indexes);
    size_t count = 0;
    for (uint32_t i = 0; i < most; i++) {
        const config_connection *each = &compiler->connections[i];
        if (each->protocol == protocol && each->settings != NULL && each->ports[0] != NULL) {
            placements[count] =
                (ss_placement){each->settings, (uint32_t)(each->ports[0] - compiler->ports)};
            indexes[count++] = i;
        }
    }
    if (count > 0) {
        protocol->check_together(
            placements, count,
            &(ss_problem_sink){relay_joint_problem, &(joint_check){compiler, indexes}});
    }
}

void config_read_connections(config_compiler *compiler) {
    config_loader *loader = compiler->loader;
    config_object map = config_open(&compiler->top, "connections");
    config_names names = config_map_names(&map);
    plan_connection *planned = config_plan_alloc(compiler, names.count, sizeof *planned);
    ss_model_connection *models = config_plan_alloc(compiler, names.count, sizeof *models);
    ss_analysis *analyses =
        config_need(loader, arena_alloc(&loader->result->memory, names.count, sizeof *analyses));
    compiler->plan->connections = planned;
    compiler->plan->model.connections = models;
    compiler->plan->model.connection_count = (uint32_t)names.count;
    loader->result->analyses = analyses;
    compiler->connections = config_alloc(loader, names.count, sizeof *compiler->connections);
    compiler->connection_count = names.count;
    for (uint32_t i = 0; i < names.count; i++) {
        config_connection *self = &compiler->connections[i];
        self->name = names.items[i].text;
        self->index = i;
        self->object = config_open(&map, self->name);
        self->model = &models[i];
        read_connection(compiler, self, &planned[i], &analyses[i]);
    }
    for (const ss_protocol *const *protocol = ss_protocols; *protocol != NULL; protocol++) {
        if ((*protocol)->check_together != NULL) {
            check_together(compiler, *protocol);
        }
    }
}

void config_add_inputs(config_compiler *compiler) {
    for (size_t i = 0; i < compiler->connection_count; i++) {
        const config_connection *self = &compiler->connections[i];
        const config_flow *flow = self->timing.analysis != NULL
                                      ? config_flow_of_input(compiler->loader, &self->timing)
                                      : NULL;
        for (size_t k = 0; k < self->receive.signal_count; k++) {
            config_signal *signal = &self->receive.signals[k];
            config_add_signal_node(compiler, SS_NODE_INPUT, self, signal);
            signal->source = (config_source){config_newest_node(compiler), signal->type, flow};
        }
    }
}
