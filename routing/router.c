/* Takes inputs and time, and carries each change through the graph to the outputs. */
#include "routing/router_state.h"

void ss_router_mark_stale(ss_router *router, uint32_t node) {
    uint32_t word = node / SS_STALE_WORD_BITS;
    uint64_t bit = (uint64_t)1 << node % SS_STALE_WORD_BITS;
    if (router->stale_count == 0 || word < router->first_stale_word) {
        router->first_stale_word = word;
    }
    router->stale_count += (router->stale[word] & bit) == 0;
    router->stale[word] |= bit;
}

void ss_router_mark_list_stale(ss_router *router, const ss_lists *lists, uint32_t list) {
    for (uint32_t i = lists->starts[list]; i < lists->starts[list + 1]; i++) {
        ss_router_mark_stale(router, lists->items[i]);
    }
}

/* Lowest first: sources come before their followers, so no node sees half of a change. */
static uint32_t take_stale(ss_router *router) {
    while (router->stale[router->first_stale_word] == 0) {
        router->first_stale_word++;
    }
    uint64_t *word = &router->stale[router->first_stale_word];
    uint32_t node =
        router->first_stale_word * SS_STALE_WORD_BITS + (uint32_t)__builtin_ctzll(*word);
    *word &= *word - 1;
    router->stale_count--;
    return node;
}

void ss_router_mark_output_changed(ss_router *router, uint32_t connection) {
    ss_connection_state *state = &router->connections[connection];
    if (!state->changed) {
        state->changed = true;
        state->next_changed = router->first_changed;
        router->first_changed = connection;
    }
}

uint32_t ss_router_report(const ss_router *router, ss_router_event event, uint32_t subject,
                          uint32_t origin) {
    return router->host.event(router->host.context, event, subject, origin);
}

static ss_signal_state evaluate_input(const ss_router *router, const ss_node *node) {
    const ss_connection_state *source = &router->connections[node->connection];
    const ss_group_state *tripped = ss_tripped_group_of(router, node->connection);
    if (node->kind == SS_NODE_HEALTH) {
        return (ss_signal_state){.value = tripped == NULL && source->quality == SS_QUALITY_VALID};
    }
    if (tripped != NULL) {
        return (ss_signal_state){.quality = SS_QUALITY_FAULT, .origin = tripped->origin};
    }
    if (source->quality != SS_QUALITY_VALID) {
        bool counts_as_fault =
            source->withdrawn || (source->quality == SS_QUALITY_PEER_SAFE &&
                                  router->model->connections[node->connection].peer_safe_is_fault);
        return (ss_signal_state){.quality = counts_as_fault ? SS_QUALITY_FAULT : source->quality,
                                 .origin = source->input_origin};
    }
    if (node->type.kind == SS_TYPE_OCTETS) {
        return (ss_signal_state){.quality = SS_QUALITY_VALID};
    }
    return (ss_signal_state){.value = ss_signal_read(node->type, node->place, source->input)};
}

static ss_signal_state evaluate(ss_router *router, uint32_t index) {
    const ss_node *node = &router->model->nodes[index];
    switch (node->kind) {
    case SS_NODE_INPUT:
    case SS_NODE_HEALTH:
        return evaluate_input(router, node);
    case SS_NODE_CONSTANT:
        return router->nodes[index].signal;
    case SS_NODE_ROUTE:
        return ss_evaluate_route(router, index);
    case SS_NODE_VALIDITY:
        return ss_evaluate_validity(router, index);
    default:
        return ss_evaluate_logic(router, index);
    }
}

static void announce_outputs(ss_router *router) {
    while (router->first_changed != SS_NONE) {
        uint32_t connection = router->first_changed;
        ss_connection_state *state = &router->connections[connection];
        const ss_group_state *tripped = ss_tripped_group_of(router, connection);
        bool valid = tripped == NULL && (state->invalid_routes == 0 ||
                                         router->model->connections[connection].runs_on_fault);
        uint32_t origin = tripped != NULL ? tripped->origin : state->output_origin;
        router->first_changed = state->next_changed;
        state->changed = false;
        state->output_origin = 0;
        router->host.output(router->host.context, connection, state->output, valid,
                            ++state->generation, origin);
    }
}

void ss_router_propagate(ss_router *router) {
    while (router->stale_count > 0) {
        uint32_t index = take_stale(router);
        ss_signal_state before = router->nodes[index].signal;
        ss_signal_state after = evaluate(router, index);
        router->nodes[index].signal = after;
        /* An octet string's content is not in its state, so it may always have changed. */
        if (after.value != before.value || after.quality != before.quality ||
            after.origin != before.origin ||
            router->model->nodes[index].type.kind == SS_TYPE_OCTETS) {
            ss_router_mark_list_stale(router, &router->followers, index);
        }
        if (router->nodes[index].deadline_us < router->deadline_us) {
            router->deadline_us = router->nodes[index].deadline_us;
        }
    }
    announce_outputs(router);
}

void ss_router_begin(ss_router *router, uint64_t now_us) {
    router->now_us = now_us;
    if (now_us < router->deadline_us) {
        return;
    }
    router->deadline_us = SS_NO_DEADLINE;
    for (uint32_t i = 0; i < router->model->node_count; i++) {
        uint64_t deadline_us = router->nodes[i].deadline_us;
        if (deadline_us <= now_us) {
            ss_router_mark_stale(router, i);
        } else if (deadline_us < router->deadline_us) {
            router->deadline_us = deadline_us;
        }
    }
    ss_router_propagate(router);
}

void ss_router_supervise(ss_router *router, uint64_t now_us) {
    ss_router_begin(router, now_us);
}

uint64_t ss_router_deadline_us(const ss_router *router) {
    return router->deadline_us;
}

/* True if the stored octets changed. Without `octets`, they become zeros. */
static bool store_input(uint8_t *stored, const uint8_t *octets, uint32_t size) {
    uint8_t difference = 0;
    for (uint32_t i = 0; i < size; i++) {
        uint8_t octet = octets != NULL ? octets[i] : 0;
        difference |= stored[i] ^ octet;
        stored[i] = octet;
    }
    return difference != 0;
}

void ss_router_set_input(ss_router *router, uint32_t connection, ss_quality quality,
                         const uint8_t *octets, uint32_t origin, uint64_t now_us) {
    ss_router_begin(router, now_us);
    ss_connection_state *state = &router->connections[connection];
    bool valid = quality == SS_QUALITY_VALID;
    bool changed = store_input(state->input, valid ? octets : NULL,
                               router->model->connections[connection].receive_octets);
    if (quality != state->quality) {
        state->withdrawn = quality == SS_QUALITY_WAITING && state->quality == SS_QUALITY_VALID;
        state->quality = (uint8_t)quality;
        state->input_origin = origin;
        state->has_worked = state->has_worked || quality <= SS_QUALITY_PEER_SAFE;
        ss_router_mark_list_stale(router, &router->writers, connection);
        if (quality == SS_QUALITY_FAULT) {
            ss_trip_groups_of(router, connection);
        }
    } else if (!changed) {
        return;
    }
    ss_router_mark_list_stale(router, &router->readers, connection);
    ss_router_propagate(router);
}

void ss_router_note_sending(ss_router *router, uint32_t connection) {
    router->connections[connection].has_worked = true;
}

void ss_router_set_constant(ss_router *router, uint32_t node, ss_quality quality, ss_value value,
                            uint64_t now_us) {
    ss_router_begin(router, now_us);
    ss_value kept = ss_value_truncate(router->model->nodes[node].type, value);
    router->nodes[node].signal = (ss_signal_state){.quality = (uint8_t)quality,
                                                   .value = quality == SS_QUALITY_VALID ? kept : 0};
    ss_router_mark_list_stale(router, &router->followers, node);
    ss_router_propagate(router);
}

ss_signal_state ss_router_signal(const ss_router *router, uint32_t node) {
    return router->nodes[node].signal;
}

const uint8_t *ss_router_input(const ss_router *router, uint32_t connection) {
    return router->connections[connection].input;
}
