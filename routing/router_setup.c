/* Lays a router out in its memory, and gives it its state before the start. */
#include "routing/router_state.h"

/* Without a base, it only measures. */
typedef struct {
    uint8_t *base;
    size_t used;
} layout;

static void *take(layout *memory, size_t count, size_t item_size) {
    size_t start = memory->used;
    size_t alignment = _Alignof(max_align_t);
    memory->used += (count * item_size + alignment - 1) / alignment * alignment;
    return memory->base != NULL ? memory->base + start : NULL;
}

static ss_lists take_lists(layout *memory, size_t list_count, size_t item_count) {
    /* fill_lists needs one start more than the lists do. */
    uint32_t *starts = take(memory, list_count + 2, sizeof *starts);
    return (ss_lists){starts, take(memory, item_count, sizeof(uint32_t))};
}

static size_t count_links(const ss_model *model) {
    size_t count = 0;
    for (uint32_t i = 0; i < model->node_count; i++) {
        count += model->nodes[i].source_count;
    }
    return count;
}

static void lay_out(ss_router *router, const ss_model *model, layout *memory) {
    router->nodes = take(memory, model->node_count, sizeof *router->nodes);
    router->connections = take(memory, model->connection_count, sizeof *router->connections);
    router->groups = take(memory, model->group_count, sizeof *router->groups);
    router->stale = take(memory, model->node_count / SS_STALE_WORD_BITS + 1, sizeof *router->stale);
    router->followers = take_lists(memory, model->node_count, count_links(model));
    router->readers = take_lists(memory, model->connection_count, model->node_count);
    router->writers = take_lists(memory, model->connection_count, model->node_count);
    for (uint32_t i = 0; i < model->connection_count; i++) {
        uint8_t *input = take(memory, model->connections[i].receive_octets, 1);
        uint8_t *output = take(memory, model->connections[i].send_octets, 1);
        if (router->connections != NULL) {
            router->connections[i] = (ss_connection_state){
                .input = input, .output = output, .quality = SS_QUALITY_WAITING};
        }
    }
}

size_t ss_router_size(const ss_model *model) {
    ss_router measured;
    layout memory = {0};
    take(&memory, 1, sizeof measured);
    lay_out(&measured, model, &memory);
    return memory.used;
}

static void count_item(ss_lists *lists, uint32_t list, uint32_t item) {
    (void)item;
    lists->starts[list + 2]++;
}

static void place_item(ss_lists *lists, uint32_t list, uint32_t item) {
    lists->items[lists->starts[list + 1]++] = item;
}

static void visit_items(ss_router *router, void (*visit)(ss_lists *, uint32_t, uint32_t)) {
    const ss_model *model = router->model;
    for (uint32_t i = 0; i < model->node_count; i++) {
        const ss_node *node = &model->nodes[i];
        for (uint32_t which = 0; which < node->source_count; which++) {
            visit(&router->followers, ss_node_source(model, node, which), i);
        }
        if (node->kind == SS_NODE_INPUT || node->kind == SS_NODE_HEALTH) {
            visit(&router->readers, node->connection, i);
        } else if (node->kind == SS_NODE_ROUTE) {
            visit(&router->writers, node->connection, i);
        }
    }
}

static void sum_counts(ss_lists *lists, uint32_t list_count) {
    for (uint32_t i = 0; i < list_count; i++) {
        lists->starts[i + 2] += lists->starts[i + 1];
    }
}

/* A counting sort: starts[k + 1] is first the place for list k's next item, and so ends up as the
 * start of list k + 1. */
static void fill_lists(ss_router *router) {
    visit_items(router, count_item);
    sum_counts(&router->followers, router->model->node_count);
    sum_counts(&router->readers, router->model->connection_count);
    sum_counts(&router->writers, router->model->connection_count);
    visit_items(router, place_item);
}

ss_router *ss_router_init(void *memory, const ss_model *model, const ss_router_host *host) {
    layout rest = {.base = memory};
    ss_router *router = memory;
    take(&rest, 1, sizeof *router);
    *router = (ss_router){
        .model = model, .host = *host, .deadline_us = SS_NO_DEADLINE, .first_changed = SS_NONE};
    lay_out(router, model, &rest);
    fill_lists(router);
    for (uint32_t i = 0; i < model->node_count; i++) {
        bool constant = model->nodes[i].kind == SS_NODE_CONSTANT;
        router->nodes[i].deadline_us = SS_NO_DEADLINE;
        router->nodes[i].signal.quality = constant ? SS_QUALITY_VALID : SS_QUALITY_WAITING;
        router->nodes[i].signal.value = model->nodes[i].value;
    }
    return router;
}

void ss_router_latch_route(ss_router *router, uint32_t node) {
    router->nodes[node].signal.latched = !router->model->nodes[node].automatic;
    router->nodes[node].armed = true;
}

void ss_router_trip_group(ss_router *router, uint32_t group) {
    router->groups[group].tripped = true;
}

void ss_router_adopt_connection(ss_router *router, uint32_t connection, const ss_router *old,
                                uint32_t old_connection) {
    ss_connection_state *state = &router->connections[connection];
    const ss_connection_state *before = &old->connections[old_connection];
    for (uint32_t i = 0; i < router->model->connections[connection].receive_octets; i++) {
        state->input[i] = before->input[i];
    }
    state->generation = before->generation;
    state->input_origin = before->input_origin;
    state->quality = before->quality;
    state->has_worked = before->has_worked;
    state->withdrawn = before->withdrawn;
}

void ss_router_adopt_node(ss_router *router, uint32_t node, const ss_router *old,
                          uint32_t old_node) {
    const ss_node *now = &router->model->nodes[node];
    const ss_node *then = &old->model->nodes[old_node];
    ss_node_state *state = &router->nodes[node];
    const ss_node_state *before = &old->nodes[old_node];
    if (ss_type_equal(now->type, then->type) && now->value == then->value &&
        now->time_us == then->time_us && now->antivalent == then->antivalent) {
        *state = *before;
    }
    if (now->kind == SS_NODE_ROUTE) {
        state->signal.latched = before->signal.latched && !now->automatic;
        state->signal.holding = state->signal.holding && now->holds;
        state->armed = before->armed;
    }
}

void ss_router_start(ss_router *router, uint64_t now_us) {
    const ss_model *model = router->model;
    router->now_us = now_us;
    for (uint32_t i = 0; i < model->node_count; i++) {
        ss_node_state *state = &router->nodes[i];
        if (model->nodes[i].kind == SS_NODE_ROUTE) {
            ss_connection_state *destination = &router->connections[model->nodes[i].connection];
            destination->invalid_routes += state->signal.quality != SS_QUALITY_VALID;
            destination->holding_routes += state->signal.holding;
            state->hold_generation = destination->generation + 1;
        }
        ss_router_mark_stale(router, i);
    }
    for (uint32_t i = 0; i < model->connection_count; i++) {
        ss_router_mark_output_changed(router, i);
        if (router->connections[i].quality == SS_QUALITY_FAULT) {
            ss_trip_groups_of(router, i);
        }
    }
    ss_router_propagate(router);
}
