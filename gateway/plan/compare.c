#include "gateway/plan/compare.h"

#include "adapters/octets.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *name;
    uint32_t kind;
    uint32_t index;
} named;

typedef named (*name_getter)(const plan *compiled, uint32_t index);

static named port_name(const plan *compiled, uint32_t index) {
    return (named){compiled->ports[index].name, 0, index};
}

static named connection_name(const plan *compiled, uint32_t index) {
    return (named){compiled->connections[index].name, 0, index};
}

static named node_name(const plan *compiled, uint32_t index) {
    return (named){compiled->node_names[index], compiled->model.nodes[index].kind, index};
}

static named group_name(const plan *compiled, uint32_t index) {
    return (named){compiled->group_names[index], 0, index};
}

static int compare_names(const void *first, const void *second) {
    const named *one = first;
    const named *other = second;
    return one->kind != other->kind ? (int)one->kind - (int)other->kind
                                    : strcmp(one->name, other->name);
}

static uint32_t *match_names(name_getter name_of, const plan *fresh, uint32_t fresh_count,
                             const plan *old, uint32_t old_count, arena *memory) {
    uint32_t *matches = arena_alloc(memory, fresh_count, sizeof *matches);
    named *sorted = arena_alloc(memory, old_count, sizeof *sorted);
    if (matches == NULL || sorted == NULL) {
        return NULL;
    }
    for (uint32_t i = 0; i < old_count; i++) {
        sorted[i] = name_of(old, i);
    }
    qsort(sorted, old_count, sizeof *sorted, compare_names);
    for (uint32_t i = 0; i < fresh_count; i++) {
        named wanted = name_of(fresh, i);
        const named *found = bsearch(&wanted, sorted, old_count, sizeof *sorted, compare_names);
        matches[i] = found != NULL ? found->index : SS_NONE;
    }
    return matches;
}

static bool same_port(const plan_port *fresh, const plan_port *old) {
    return fresh->carrier == old->carrier &&
           ss_equal(fresh->settings, old->settings, fresh->carrier->port_parameters.struct_size);
}

static bool same_connection(const plan *compiled, const plan_connection *fresh,
                            const plan_connection *old, const uint32_t *port_matches) {
    if (fresh->protocol != old->protocol ||
        !ss_equal(fresh->settings, old->settings, fresh->protocol->parameters.struct_size)) {
        return false;
    }
    for (uint32_t i = 0; i < fresh->settings->link_count; i++) {
        const plan_link *link = &fresh->links[i];
        if (port_matches[link->port] != old->links[i].port ||
            !ss_equal(link->settings, old->links[i].settings,
                      compiled->ports[link->port].carrier->link_parameters.struct_size)) {
            return false;
        }
    }
    return true;
}

static bool has_role(const plan *compiled, uint32_t index, const ss_role *role) {
    const plan_connection *connection = &compiled->connections[index];
    return &connection->protocol->roles[connection->settings->role] == role;
}

/* The connections in this role run on only if they are all as before, and none is missing. */
static void match_all_or_none(const ss_role *role, const plan *fresh, const plan *old,
                              uint32_t *matches) {
    uint32_t differences = 0;
    for (uint32_t i = 0; i < old->model.connection_count; i++) {
        differences += has_role(old, i, role);
    }
    for (uint32_t i = 0; i < fresh->model.connection_count; i++) {
        if (has_role(fresh, i, role)) {
            differences = matches[i] != SS_NONE ? differences - 1 : differences + 1;
        }
    }
    for (uint32_t i = 0; differences > 0 && i < fresh->model.connection_count; i++) {
        if (has_role(fresh, i, role)) {
            matches[i] = SS_NONE;
        }
    }
}

static void match_whole_devices(const plan *fresh, const plan *old, uint32_t *matches) {
    for (const ss_protocol *const *protocol = ss_protocols; *protocol != NULL; protocol++) {
        for (size_t i = 0; i < (*protocol)->role_count; i++) {
            if ((*protocol)->roles[i].configured_together) {
                match_all_or_none(&(*protocol)->roles[i], fresh, old, matches);
            }
        }
    }
}

bool plan_match(const plan *fresh, const plan *old, arena *memory, plan_matches *matches) {
    static const plan empty;
    old = old != NULL ? old : &empty;
    const ss_model *now = &fresh->model;
    const ss_model *then = &old->model;
    *matches = (plan_matches){
        match_names(port_name, fresh, fresh->port_count, old, old->port_count, memory),
        match_names(connection_name, fresh, now->connection_count, old, then->connection_count,
                    memory),
        match_names(node_name, fresh, now->node_count, old, then->node_count, memory),
        match_names(group_name, fresh, now->group_count, old, then->group_count, memory)};
    if (!matches->ports || !matches->connections || !matches->nodes || !matches->groups) {
        return false;
    }
    for (uint32_t i = 0; i < fresh->port_count && old->port_count > 0; i++) {
        uint32_t *match = &matches->ports[i];
        if (*match != SS_NONE && !same_port(&fresh->ports[i], &old->ports[*match])) {
            *match = SS_NONE;
        }
    }
    for (uint32_t i = 0; i < now->connection_count && then->connection_count > 0; i++) {
        uint32_t *match = &matches->connections[i];
        if (*match != SS_NONE && !same_connection(fresh, &fresh->connections[i],
                                                  &old->connections[*match], matches->ports)) {
            *match = SS_NONE;
        }
    }
    if (!fresh->plays_separate_devices) {
        match_whole_devices(fresh, old, matches->connections);
    }
    return true;
}
