/* Routes and validity bits: what feeds each sent signal, and how fast. */
#include <string.h>
#include <sys/param.h>

#include "gateway/config/compiler.h"
#include "gateway/config/values.h"

typedef struct config_route {
    config_object object;
    config_route_fields fields;
    const config_source *source; /* NULL if in doubt. */
    uint32_t node;
} route;

static void claim_destination(route *self, config_signal *destination) {
    config_loader *loader = self->object.loader;
    const char *name = config_quote(loader, self->fields.to);
    if (destination->validity_of != NULL) {
        config_refuse(&self->object, "to",
                      config_format(loader, "%s is a validity bit, which the gateway sets", name),
                      "remove the route, or the signal's validity_of");
    } else if (destination->route != NULL) {
        config_refuse(&self->object, "to",
                      config_format(loader, "two routes feed %s: this one and %s", name,
                                    config_place_text(loader, destination->route->object.place)),
                      "keep one; an \"and\" or \"or\" block combines signals");
    } else {
        destination->route = self;
    }
}

static void check_types(route *self, ss_type from, ss_type to) {
    config_loader *loader = self->object.loader;
    if (from.bits == 0 || to.bits == 0 || ss_type_equal(from, to)) {
        return;
    }
    const char *remedy = "give both signals the same type";
    if (ss_type_is_number(from) && to.kind != SS_TYPE_OCTETS) {
        remedy = config_format(loader, "%s, or put a \"%s\" block between them", remedy,
                               to.kind == SS_TYPE_BOOL ? "limit" : "scale");
    }
    config_error(loader, self->object.place,
                 config_format(loader, "type mismatch: %s is %s, and %s is %s",
                               config_quote(loader, self->fields.from),
                               config_type_name(loader, from),
                               config_quote(loader, self->fields.to), config_type_name(loader, to)),
                 remedy);
    self->source = NULL;
}

static void read_route(config_compiler *compiler, route *self) {
    config_object *object = &self->object;
    config_read(object, &(config_shape){.keys = &config_route_keys}, &self->fields);
    if (self->fields.from != NULL) {
        self->source =
            config_find_source(compiler, config_key_place(object, "from"), self->fields.from);
    }
    if (self->fields.to == NULL) {
        compiler->routes_incomplete = true;
        return;
    }
    config_signal *destination =
        config_find_destination(compiler, config_key_place(object, "to"), self->fields.to);
    if (destination != NULL) {
        claim_destination(self, destination);
    }
    if (destination != NULL && self->source != NULL) {
        check_types(self, self->source->type, destination->type);
    }
}

static void check_protection(route *self, const config_timing *destination) {
    config_loader *loader = self->object.loader;
    const char *unprotected = self->source->flow->unprotected;
    if (unprotected != NULL && !destination->analysis->unprotected && !self->fields.non_safe &&
        !config_in_doubt(&self->object, "non_safe")) {
        config_refuse(&self->object, "from",
                      config_format(loader,
                                    "the data comes from %s, which has no safety measures, and "
                                    "would arrive as safe data",
                                    config_quote(loader, unprotected)),
                      "use a protected source; if no safety function rests on this signal, set "
                      "\"non_safe\": true");
    }
}

static void warn_of_inverted_health(const route *self, const ss_node *node) {
    config_loader *loader = self->object.loader;
    if (node->type.kind == SS_TYPE_BOOL && self->source->flow->outage[!node->value].exists) {
        config_warn(loader, config_key_place(&self->object, "from"),
                    config_format(loader,
                                  "through a \"health\" block, a failing connection can turn %s "
                                  "%s, which is not its safe value",
                                  config_quote(loader, self->fields.to),
                                  node->value ? "false" : "true"),
                    "if the signal enables anything, invert it; if it reports the failure, change "
                    "its safe_value");
    }
}

static void check_reaction(route *self, const config_route_paths *paths) {
    config_loader *loader = self->object.loader;
    uint64_t worst_us = MAX(paths->demand.total_us, paths->fault.total_us);
    const config_term *assumed =
        paths->demand.assumed ? paths->demand.assumed : paths->fault.assumed;
    if (worst_us > ss_ms_to_us(self->fields.max_reaction_ms)) {
        config_refuse(&self->object, "max_reaction_ms",
                      config_format(loader, "%u ms cannot be met: the worst case for a %s is %s",
                                    self->fields.max_reaction_ms,
                                    worst_us == paths->demand.total_us ? "demand" : "fault",
                                    config_time(worst_us).text),
                      "shorten the watchdogs, the delays or max_delay_ms; without this key, "
                      "`safespan check` lists the terms");
    } else if (assumed != NULL) {
        config_refuse(&self->object, "max_reaction_ms",
                      config_format(loader,
                                    "the worst case rests on an assumption about %s: %s (%s)",
                                    config_quote(loader, assumed->owner), assumed->term.label,
                                    assumed->term.source),
                      "state that time in the connection's parameters if it has one for it; else "
                      "remove max_reaction_ms and verify the time at the device");
    }
}

static void time_route(config_compiler *compiler, route *self, const config_timing *destination,
                       config_reaction *reaction) {
    config_loader *loader = compiler->loader;
    const ss_node *node = &compiler->nodes[self->node];
    check_protection(self, destination);
    warn_of_inverted_health(self, node);
    config_route_paths paths = config_paths_of_route(loader, self->source->flow, node, destination,
                                                     compiler->plan->max_delay_us);
    if (self->fields.max_reaction_ms != 0 && !config_in_doubt(&compiler->top, "max_delay_ms")) {
        check_reaction(self, &paths);
    }
    arena *memory = &loader->result->memory;
    *reaction =
        (config_reaction){.node = self->node,
                          .from = config_need(loader, arena_text(memory, self->fields.from)),
                          .to = config_need(loader, arena_text(memory, self->fields.to)),
                          .demand = config_path_bound(loader, paths.demand),
                          .fault = config_path_bound(loader, paths.fault),
                          .max_reaction_ms = self->fields.max_reaction_ms};
}

static void add_route(config_compiler *compiler, const config_connection *connection,
                      const config_signal *signal, config_reaction *reaction) {
    route *self = signal->route;
    ss_node *node = config_add_signal_node(compiler, SS_NODE_ROUTE, connection, signal);
    node->value = signal->safe_value;
    node->automatic = self->fields.restart == CONFIG_RESTART_AUTOMATIC;
    node->holds = self->fields.hold;
    self->node = config_newest_node(compiler);
    if (self->source == NULL) {
        return;
    }
    config_add_source(compiler, self->source->node);
    if (self->source->flow != NULL && connection->timing.analysis != NULL &&
        signal->object.doubts == NULL) {
        time_route(compiler, self, &connection->timing, reaction);
    }
}

static void refuse_unfed(const config_compiler *compiler, const config_connection *connection,
                         const config_signal *signal) {
    if (!compiler->routes_incomplete && !signal->perhaps_fed &&
        !config_in_doubt(&signal->object, "validity_of")) {
        config_loader *loader = compiler->loader;
        const char *name = config_format(loader, "%s.%s", connection->name, signal->name);
        config_error(loader, signal->object.place, "no route feeds this signal",
                     config_format(loader, "add a route with \"to\": %s, or remove the signal",
                                   config_quote(loader, name)));
    }
}

static void add_validity_bit(config_compiler *compiler, const config_connection *connection,
                             config_signal *signal) {
    config_table sent = CONFIG_TABLE(connection->send.signals, connection->send.signal_count);
    const config_signal *subject = config_find(sent, signal->validity_of);
    if (subject == NULL) {
        config_refuse_name(&signal->object, "validity_of", "sent signal of this connection", sent);
    } else if (subject->validity_of != NULL) {
        config_refuse(&signal->object, "validity_of", "that signal is a validity bit itself",
                      "name a signal that a route feeds");
    } else if (subject->route != NULL) {
        config_add_signal_node(compiler, SS_NODE_VALIDITY, connection, signal);
        config_add_source(compiler, subject->route->node);
        if (!connection->model->runs_on_fault &&
            !config_in_doubt(&connection->object, "on_fault")) {
            config_warn(compiler->loader, config_key_place(&signal->object, "validity_of"),
                        "the peer never sees this bit false in valid data, because an invalid "
                        "signal sends the whole connection to its fail-safe",
                        "set the connection's on_fault to \"signal\"");
        }
    }
}

/* In the order of their destinations, whatever the order in which they were written. */
static void add_outputs(config_compiler *compiler, const config_connection *connection,
                        json_t *meanings) {
    config *result = compiler->loader->result;
    for (size_t i = 0; i < connection->send.signal_count; i++) {
        const config_signal *signal = &connection->send.signals[i];
        if (signal->route != NULL) {
            add_route(compiler, connection, signal, &compiler->reactions[result->reaction_count++]);
            config_append(compiler->loader, meanings, json_incref(signal->route->object.meaning));
        } else if (signal->validity_of == NULL) {
            refuse_unfed(compiler, connection, signal);
        }
    }
    for (size_t i = 0; i < connection->send.signal_count; i++) {
        if (connection->send.signals[i].validity_of != NULL) {
            add_validity_bit(compiler, connection, &connection->send.signals[i]);
        }
    }
}

void config_read_routes(config_compiler *compiler) {
    config_loader *loader = compiler->loader;
    json_t *list = compiler->fields.routes;
    size_t count = json_array_size(list);
    compiler->routes_incomplete = config_in_doubt(&compiler->top, "routes");
    const config_place *place = config_key_place(&compiler->top, "routes");
    route *routes = config_alloc(loader, count, sizeof *routes);
    json_t *as_written = config_scratch(loader, json_array());
    for (size_t i = 0; i < count; i++) {
        routes[i].object = config_open_entry(loader, place, list, i, as_written);
        read_route(compiler, &routes[i]);
    }
    compiler->reactions =
        config_need(loader, arena_alloc(&loader->result->memory, count, sizeof(config_reaction)));
    loader->result->reactions = compiler->reactions;
    json_t *meanings = config_attach(loader, compiler->top.meaning, "routes", json_array());
    for (size_t i = 0; i < compiler->connection_count; i++) {
        add_outputs(compiler, &compiler->connections[i], meanings);
    }
}
