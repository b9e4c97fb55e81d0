/* What changes from one configuration to the next. */
#include <string.h>

#include "gateway/config/config.h"
#include "gateway/plan/compare.h"
#include "gateway/support/json_build.h"

typedef struct {
    json_t *changes;
    arena memory;
} comparison;

static void add_change(comparison *self, const char *place, json_t *old, json_t *fresh) {
    const char *change = old == NULL ? "added" : "removed";
    build_entry(&self->changes,
                json_pack("{ss ss sO* sO*}", "change", old && fresh ? "changed" : change, "place",
                          place, "old", old, "new", fresh));
}

/* NOLINTBEGIN(misc-no-recursion): as deep as the format nests. */
static void compare_members(comparison *self, const char *place, json_t *old, json_t *fresh);

static void compare(comparison *self, const char *parent, const char *key, json_t *old,
                    json_t *fresh) {
    if (json_equal(old, fresh)) {
        return;
    }
    const char *place = parent != NULL ? arena_format(&self->memory, "%s.%s", parent, key) : key;
    /* A whole section that comes or goes is listed entry by entry. */
    bool section = parent == NULL && strcmp(key, "acknowledge") != 0 &&
                   json_is_object(old != NULL ? old : fresh);
    if (place != NULL && (section || (json_is_object(old) && json_is_object(fresh)))) {
        compare_members(self, place, old, fresh);
    } else {
        add_change(self, place, old, fresh);
    }
}

static void compare_members(comparison *self, const char *place, json_t *old, json_t *fresh) {
    const char *key = NULL;
    json_t *member = NULL;
    json_object_foreach(fresh, key, member) {
        compare(self, place, key, json_object_get(old, key), member);
    }
    json_object_foreach(old, key, member) {
        if (json_object_get(fresh, key) == NULL) {
            compare(self, place, key, member, NULL);
        }
    }
}
/* NOLINTEND(misc-no-recursion) */

/* The configuration with its routes by destination, since their order means nothing. */
static json_t *comparable(const config *loaded) {
    if (loaded == NULL) {
        return json_pack("{si}", "format", CONFIG_FORMAT);
    }
    json_t *routes = json_object();
    size_t index = 0;
    json_t *route = NULL;
    json_array_foreach(json_object_get(loaded->effective, "routes"), index, route) {
        build_member(&routes, json_string_value(json_object_get(route, "to")), json_incref(route));
    }
    json_t *whole = build_copy(loaded->effective);
    build_member(&whole, "routes", routes);
    return whole;
}

static json_t *changes_json(comparison *self, const config *old, const config *fresh) {
    json_t *before = comparable(old);
    json_t *after = comparable(fresh);
    self->changes = before != NULL && after != NULL ? json_array() : NULL;
    compare_members(self, NULL, before, after);
    json_decref(before);
    json_decref(after);
    return self->changes;
}

static bool has_connection(const config *loaded, const char *name) {
    return loaded != NULL &&
           json_object_get(json_object_get(loaded->effective, "connections"), name) != NULL;
}

json_t *config_difference_json(const config *old, const config *fresh) {
    comparison self = {0};
    plan_matches matches;
    if (!plan_match(fresh->plan, old != NULL ? old->plan : NULL, &self.memory, &matches)) {
        arena_free(&self.memory);
        return NULL;
    }
    json_t *interrupted = json_array();
    json_t *started = json_array();
    json_t *stopped = json_array();
    for (uint32_t i = 0; i < fresh->plan->model.connection_count; i++) {
        const char *name = fresh->plan->connections[i].name;
        if (matches.connections[i] == SS_NONE) {
            build_entry(has_connection(old, name) ? &interrupted : &started, json_string(name));
        }
    }
    for (uint32_t i = 0; old != NULL && i < old->plan->model.connection_count; i++) {
        if (!has_connection(fresh, old->plan->connections[i].name)) {
            build_entry(&stopped, json_string(old->plan->connections[i].name));
        }
    }
    json_t *difference =
        json_pack("{sb ss? ss so so so so}", "same",
                  old != NULL && json_equal(old->canonical, fresh->canonical), "old_checksum",
                  old != NULL ? old->plan->checksum : NULL, "new_checksum", fresh->plan->checksum,
                  "changes", changes_json(&self, old, fresh), "interrupted", interrupted, "started",
                  started, "stopped", stopped);
    arena_free(&self.memory);
    return difference;
}
