/* Groups, from the configuration and from the protocols' domains, and acknowledge inputs. */
#include <stdlib.h>
#include <string.h>

#include "gateway/config/compiler.h"
#include "gateway/config/values.h"

enum {
    DOMAIN_COUNT = 32
};

typedef struct {
    const char *name;
    config_object object; /* Of a group that the configuration names. */
    config_group_fields fields;
    const ss_protocol *protocol; /* Of a domain; else NULL. */
    ss_domain domain;            /* With the masks of all its members. */
} group;

typedef struct {
    config_compiler *compiler;
    group *groups;
    size_t count;
    size_t capacity;
    uint32_t *stopped;
    size_t stopped_capacity;
} group_list;

static group *add_group(group_list *list, const char *name) {
    list->groups = config_grow(list->compiler->loader, list->groups, list->count, &list->capacity,
                               sizeof *list->groups);
    list->groups[list->count].name = name;
    return &list->groups[list->count++];
}

static bool domain_of(const config_connection *connection, ss_domain *domain) {
    *domain = (ss_domain){0};
    return connection->settings != NULL && connection->protocol->domain != NULL &&
           connection->protocol->domain(connection->settings, domain);
}

/* The dot keeps it apart from every name that a user can give. */
static const char *domain_name(config_loader *loader, const ss_protocol *protocol,
                               uint32_t number) {
    return config_format(loader, "%s.domain-%u", protocol->name, number);
}

static void add_domains(group_list *list, const ss_protocol *protocol) {
    const config_compiler *compiler = list->compiler;
    ss_domain domains[DOMAIN_COUNT] = {{0}};
    bool used[DOMAIN_COUNT] = {false};
    for (size_t i = 0; i < compiler->connection_count; i++) {
        ss_domain own;
        if (compiler->connections[i].protocol == protocol &&
            domain_of(&compiler->connections[i], &own)) {
            used[own.number] = true;
            domains[own.number].stops |= own.stops;
            domains[own.number].stopped_by |= own.stopped_by;
        }
    }
    for (uint32_t number = 0; number < DOMAIN_COUNT; number++) {
        if (used[number]) {
            group *self = add_group(list, domain_name(compiler->loader, protocol, number));
            self->protocol = protocol;
            self->domain = domains[number];
            self->domain.number = number;
        }
    }
}

static uint32_t find_group(const group_list *list, const char *name) {
    const group *found = config_find(CONFIG_TABLE(list->groups, list->count), name);
    return found != NULL ? (uint32_t)(found - list->groups) : SS_NONE;
}

static void join_domains(const group_list *list) {
    const config_compiler *compiler = list->compiler;
    for (size_t i = 0; i < compiler->connection_count; i++) {
        const config_connection *member = &compiler->connections[i];
        ss_domain own;
        if (domain_of(member, &own)) {
            member->model->group =
                find_group(list, domain_name(compiler->loader, member->protocol, own.number));
        }
    }
}

static void join_members(const group_list *list, uint32_t index) {
    config_loader *loader = list->compiler->loader;
    const group *self = &list->groups[index];
    const config_place *members = config_key_place(&self->object, "connections");
    for (size_t i = 0; i < self->fields.connections.count; i++) {
        const config_name *name = &self->fields.connections.items[i];
        const config_place *place = config_at_index(loader, members, name->index);
        const config_connection *member = config_find_connection(list->compiler, place, name->text);
        if (member != NULL && member->model->group == SS_NONE) {
            member->model->group = index;
        } else if (member != NULL) {
            config_error(
                loader, place,
                config_format(loader, "%s is in the group %s already",
                              config_quote(loader, name->text),
                              config_quote(loader, list->groups[member->model->group].name)),
                "a connection is in one group; \"stops\" lets one group trip another");
        }
    }
}

static void add_stopped(group_list *list, uint32_t stopped) {
    uint32_t *count = &list->compiler->plan->model.stopped_group_count;
    list->stopped = config_grow(list->compiler->loader, list->stopped, *count,
                                &list->stopped_capacity, sizeof *list->stopped);
    list->stopped[(*count)++] = stopped;
}

static void add_stopped_domains(group_list *list, const group *self) {
    for (uint32_t i = 0; i < list->count; i++) {
        const group *other = &list->groups[i];
        if (other != self && other->protocol == self->protocol &&
            ((self->domain.stops >> other->domain.number & 1) != 0 ||
             (other->domain.stopped_by >> self->domain.number & 1) != 0)) {
            add_stopped(list, i);
        }
    }
}

static void add_stopped_groups(group_list *list, const group *self) {
    config_loader *loader = list->compiler->loader;
    for (size_t i = 0; i < self->fields.stops.count; i++) {
        const config_name *name = &self->fields.stops.items[i];
        const config_place *place =
            config_at_index(loader, config_key_place(&self->object, "stops"), name->index);
        uint32_t stopped = find_group(list, name->text);
        if (stopped == SS_NONE) {
            config_unknown(loader, place, "group", name->text,
                           CONFIG_TABLE(list->groups, list->count));
        } else if (&list->groups[stopped] == self) {
            config_error(loader, place, "a group stops itself in any case", "remove this entry");
        } else {
            add_stopped(list, stopped);
        }
    }
}

static void check_acknowledge_signal(config_object *object, const config_source *source) {
    config_loader *loader = object->loader;
    if (source->type.bits != 0 && source->type.kind != SS_TYPE_BOOL) {
        config_refuse(object, "signal",
                      config_format(loader, "type mismatch: this signal is %s, not bool",
                                    config_type_name(loader, source->type)),
                      "choose a boolean");
    } else if (source->flow != NULL && source->flow->unprotected != NULL) {
        config_warn(loader, config_key_place(object, "signal"),
                    config_format(loader, "the signal comes from %s, which has no safety measures",
                                  config_quote(loader, source->flow->unprotected)),
                    "use a safe input if acknowledging can start a movement");
    }
}

static void warn_of_input_within_group(const config_compiler *compiler, const config_object *object,
                                       const ss_node *input, uint32_t acknowledged) {
    uint32_t own = input->kind == SS_NODE_INPUT
                       ? compiler->connections[input->connection].model->group
                       : SS_NONE;
    if (own != SS_NONE && (acknowledged == own || acknowledged == SS_NONE)) {
        config_warn(compiler->loader, config_key_place(object, "signal"),
                    "this signal is invalid while its own connection's group is tripped, so it "
                    "cannot acknowledge that group",
                    "take it from a connection outside the group");
    }
}

/* The node's name is "acknowledge.GROUP", or "acknowledge." for everything. */
static void read_acknowledge(config_compiler *compiler, config_object *owner, const char *name,
                             uint32_t group_index) {
    config_loader *loader = compiler->loader;
    config_object object = config_open(owner, "acknowledge");
    config_acknowledge_fields fields = {0};
    config_read(&object, &(config_shape){.keys = &config_acknowledge_keys}, &fields);
    if (fields.min_ms >= fields.max_ms && !config_in_doubt(&object, "min_ms") &&
        !config_in_doubt(&object, "max_ms")) {
        config_refuse(&object, "max_ms",
                      config_format(loader, "no pulse lies between %u ms and %u ms", fields.min_ms,
                                    fields.max_ms),
                      "set max_ms above min_ms");
    }
    const config_source *source =
        fields.signal == NULL
            ? NULL
            : config_find_source(compiler, config_key_place(&object, "signal"), fields.signal);
    if (source == NULL) {
        return;
    }
    check_acknowledge_signal(&object, source);
    if (source->flow != NULL) {
        warn_of_input_within_group(compiler, &object, &compiler->nodes[source->node], group_index);
    }
    ss_node *node = config_add_node(compiler, SS_NODE_ACKNOWLEDGE, "acknowledge", name);
    node->type = (ss_type){SS_TYPE_BOOL, 1};
    node->group = group_index;
    node->time_us = ss_ms_to_us(fields.min_ms);
    node->max_time_us = ss_ms_to_us(fields.max_ms);
    config_add_source(compiler, source->node);
}

static void plan_groups(group_list *list) {
    config_compiler *compiler = list->compiler;
    ss_model *model = &compiler->plan->model;
    ss_group *planned = config_plan_alloc(compiler, list->count, sizeof *planned);
    const char **names = config_plan_alloc(compiler, list->count, sizeof *names);
    for (uint32_t i = 0; i < list->count; i++) {
        group *self = &list->groups[i];
        names[i] = config_plan_text(compiler, self->name);
        planned[i].first_stopped = model->stopped_group_count;
        planned[i].disconnects = self->protocol != NULL;
        if (self->protocol != NULL) {
            add_stopped_domains(list, self);
        } else {
            join_members(list, i);
            add_stopped_groups(list, self);
        }
        planned[i].stopped_count = model->stopped_group_count - planned[i].first_stopped;
        if (self->fields.acknowledge != NULL) {
            read_acknowledge(compiler, &self->object, self->name, i);
        }
    }
    model->groups = planned;
    model->group_count = (uint32_t)list->count;
    model->stopped_groups = config_need(
        compiler->loader, arena_copy(&compiler->plan->memory, list->stopped,
                                     model->stopped_group_count * sizeof *list->stopped));
    compiler->plan->group_names = names;
}

void config_read_groups(config_compiler *compiler) {
    group_list list = {.compiler = compiler};
    config_object map = config_open(&compiler->top, "groups");
    config_names names = config_map_names(&map);
    for (size_t i = 0; i < names.count; i++) {
        group *self = add_group(&list, names.items[i].text);
        self->object = config_open(&map, self->name);
        config_read(&self->object, &(config_shape){.keys = &config_group_keys}, &self->fields);
    }
    for (const ss_protocol *const *protocol = ss_protocols; *protocol != NULL; protocol++) {
        add_domains(&list, *protocol);
    }
    if (list.groups != NULL) {
        qsort(list.groups, list.count, sizeof *list.groups, config_compare_names);
        join_domains(&list);
        plan_groups(&list);
    }
    if (compiler->fields.acknowledge != NULL) {
        read_acknowledge(compiler, &compiler->top, "", SS_NONE);
    }
}
