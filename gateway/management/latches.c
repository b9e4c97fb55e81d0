#include "gateway/management/latches.h"

#include "gateway/management/database.h"
#include "persist/latches.h"

#define UNKNOWN_FILE_NAME "latches-unknown"

static json_t *new_set(void) {
    return json_pack("{s[]s[]}", "routes", "groups");
}

/* A set that lacks a name is worse than none, so a failure ends it. */
static void add(void *context, bool is_group, const char *name) {
    json_t **set = context;
    json_t *list = json_object_get(*set, is_group ? "groups" : "routes");
    if (json_array_append_new(list, json_string(name)) != 0) {
        json_decref(*set);
        *set = NULL;
    }
}

json_t *latches_from_names(const latch_names *names) {
    json_t *set = new_set();
    for (size_t i = 0; i < names->route_count; i++) {
        add(&set, false, names->routes[i]);
    }
    for (size_t i = 0; i < names->group_count; i++) {
        add(&set, true, names->groups[i]);
    }
    return set;
}

json_t *latches_all(const plan *compiled) {
    json_t *set = new_set();
    for (uint32_t i = 0; i < compiled->model.node_count; i++) {
        const ss_node *node = &compiled->model.nodes[i];
        if (node->kind == SS_NODE_ROUTE && !node->automatic) {
            add(&set, false, compiled->node_names[i]);
        }
    }
    for (uint32_t i = 0; i < compiled->model.group_count; i++) {
        add(&set, true, compiled->group_names[i]);
    }
    return set;
}

static const char *const *list_names(const json_t *list, arena *memory, size_t *count) {
    const char **names = arena_alloc(memory, json_array_size(list), sizeof *names);
    *count = names == NULL ? 0 : json_array_size(list);
    for (size_t i = 0; i < *count; i++) {
        names[i] = json_string_value(json_array_get(list, i));
    }
    return names;
}

latch_names latches_to_names(const json_t *set, arena *memory) {
    latch_names names;
    names.routes = list_names(json_object_get(set, "routes"), memory, &names.route_count);
    names.groups = list_names(json_object_get(set, "groups"), memory, &names.group_count);
    return names;
}

bool latches_any(const json_t *set) {
    return json_array_size(json_object_get(set, "routes")) > 0 ||
           json_array_size(json_object_get(set, "groups")) > 0;
}

store_result latches_read(store *database, json_t **set) {
    *set = new_set();
    store_result result = store_latches_list(database, add, set);
    if (result != STORE_OK) {
        json_decref(*set);
        *set = NULL;
    }
    return result == STORE_OK && *set == NULL ? STORE_FAILED : result;
}

store_result latches_write(store *database, const json_t *set) {
    arena memory = {0};
    latch_names names = latches_to_names(set, &memory);
    const store_latches latches = {names.routes, names.route_count, names.groups,
                                   names.group_count};
    store_result result =
        memory.exhausted ? STORE_FAILED : store_latches_replace(database, &latches);
    arena_free(&memory);
    return result;
}

void latches_mark_unknown(const char *folder, bool unknown) {
    database_set_mark(folder, UNKNOWN_FILE_NAME, unknown);
}

bool latches_are_unknown(const char *folder) {
    return database_has_file(folder, UNKNOWN_FILE_NAME);
}
