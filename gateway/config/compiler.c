#include "gateway/config/compiler.h"

#include <string.h>

#include "gateway/config/checksum.h"
#include "gateway/config/values.h"
#include "gateway/support/json_build.h"

void *config_plan_alloc(config_compiler *compiler, size_t count, size_t item_size) {
    return config_need(compiler->loader, arena_alloc(&compiler->plan->memory, count, item_size));
}

const char *config_plan_text(config_compiler *compiler, const char *text) {
    return config_need(compiler->loader, arena_text(&compiler->plan->memory, text));
}

static void *plan_copy(config_compiler *compiler, const void *items, size_t count,
                       size_t item_size) {
    return config_need(compiler->loader,
                       arena_copy(&compiler->plan->memory, items, count * item_size));
}

ss_node *config_add_node(config_compiler *compiler, ss_node_kind kind, const char *owner,
                         const char *name) {
    config_loader *loader = compiler->loader;
    size_t index = compiler->plan->model.node_count++;
    compiler->nodes = config_grow(loader, compiler->nodes, index, &compiler->node_capacity,
                                  sizeof *compiler->nodes);
    compiler->node_names = config_grow(loader, compiler->node_names, index,
                                       &compiler->node_name_capacity, sizeof *compiler->node_names);
    compiler->node_names[index] =
        config_need(loader, arena_format(&compiler->plan->memory, "%s.%s", owner, name));
    compiler->nodes[index].kind = kind;
    return &compiler->nodes[index];
}

uint32_t config_newest_node(const config_compiler *compiler) {
    return compiler->plan->model.node_count - 1;
}

void config_add_source(config_compiler *compiler, uint32_t source) {
    ss_node *node = &compiler->nodes[config_newest_node(compiler)];
    uint32_t index = compiler->plan->model.source_count++;
    compiler->sources = config_grow(compiler->loader, compiler->sources, index,
                                    &compiler->source_capacity, sizeof *compiler->sources);
    compiler->sources[index] = source;
    if (node->source_count++ == 0) {
        node->first_source = index;
    }
}

ss_node *config_add_signal_node(config_compiler *compiler, ss_node_kind kind,
                                const config_connection *connection, const config_signal *signal) {
    ss_node *node = config_add_node(compiler, kind, connection->name, signal->name);
    node->connection = connection->index;
    node->type = signal->type;
    /* Field by field, so that the padding stays zero and plans compare as octets. */
    node->place.bit = signal->place.bit;
    node->place.big_endian = signal->place.big_endian;
    return node;
}

/* The keys of another format would only give errors that mislead. */
static bool refuse_later_format(config_object *top) {
    bool negative = false;
    uint64_t format = 0;
    const json_t *written = json_object_get(top->written, "format");
    if (!config_whole_number(written, &negative, &format) || format == CONFIG_FORMAT) {
        return false;
    }
    config_refuse(top, "format",
                  config_format(top->loader, "this release reads format %d, not %s", CONFIG_FORMAT,
                                config_describe(top->loader, written)),
                  "correct the number, or use the release of Safespan that wrote the file");
    return true;
}

static bool refuse_too_many_connections(config_object *top) {
    size_t count = json_object_size(json_object_get(top->written, "connections"));
    if (count > CONFIG_MAX_CONNECTIONS) {
        config_refuse(top, "connections",
                      config_format(top->loader, "there are more than %d", CONFIG_MAX_CONNECTIONS),
                      "share the work among several gateways");
    }
    return count > CONFIG_MAX_CONNECTIONS;
}

/* An empty object or list means the same as none. */
/* NOLINTNEXTLINE(misc-no-recursion): as deep as the format nests. */
static void drop_empty(json_t *value) {
    const char *key = NULL;
    void *next = NULL;
    size_t index = 0;
    json_t *member = NULL;
    json_array_foreach(value, index, member) {
        drop_empty(member);
    }
    json_object_foreach_safe(value, next, key, member) {
        drop_empty(member);
        if ((json_is_object(member) && json_object_size(member) == 0) ||
            (json_is_array(member) && json_array_size(member) == 0)) {
            json_object_del(value, key);
        }
    }
}

static void complete(config_compiler *compiler) {
    config_loader *loader = compiler->loader;
    config *result = loader->result;
    plan *compiled = compiler->plan;
    ss_model *model = &compiled->model;
    model->nodes = plan_copy(compiler, compiler->nodes, model->node_count, sizeof(ss_node));
    model->sources = plan_copy(compiler, compiler->sources, model->source_count, sizeof(uint32_t));
    compiled->node_names =
        plan_copy(compiler, compiler->node_names, model->node_count, sizeof(const char *));

    result->effective = build_copy(compiler->top.meaning);
    config_need(loader, result->effective);
    drop_empty(result->effective);
    result->canonical = json_incref(compiler->top.meaning);
    config_drop_defaults(loader);
    drop_empty(result->canonical);
    char *checksum = config_plan_alloc(compiler, CONFIG_CHECKSUM_DIGITS + 1, 1);
    compiled->checksum =
        config_need(loader, config_checksum(result->canonical, checksum) ? checksum : NULL);
}

void config_compile(config_loader *loader) {
    config *result = loader->result;
    if (!json_is_object(result->document)) {
        config_error(loader, NULL,
                     config_format(loader, "a configuration is an object, and this is %s",
                                   config_describe(loader, result->document)),
                     "the smallest one is {\"format\": 1}");
        return;
    }
    config_compiler compiler = {.loader = loader,
                                .top = {.loader = loader,
                                        .written = result->document,
                                        .meaning = config_scratch(loader, json_object())}};
    if (refuse_later_format(&compiler.top) || refuse_too_many_connections(&compiler.top)) {
        return;
    }
    compiler.plan = result->plan = config_need(loader, plan_new());
    config_read(&compiler.top, &(config_shape){.keys = &config_top_keys}, &compiler.fields);
    compiler.plan->name = config_plan_text(&compiler, compiler.fields.name);
    compiler.plan->max_delay_us = compiler.fields.max_delay_ms * SS_US_PER_MS;

    config_read_ports(&compiler);
    config_read_connections(&compiler);
    config_check_ports(&compiler);
    config_add_inputs(&compiler);
    config_read_logic(&compiler);
    config_read_routes(&compiler);
    config_read_groups(&compiler);

    if (result->error_count == 0) {
        complete(&compiler);
        config_check_start_order(&compiler);
        config_time_stops(&compiler);
    }
}
