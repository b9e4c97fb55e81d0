/* Connections that fail, and are acknowledged, together. */
#include "routing/router_state.h"

const ss_group_state *ss_tripped_group_of(const ss_router *router, uint32_t connection) {
    uint32_t group = router->model->connections[connection].group;
    return group != SS_NONE && router->groups[group].tripped ? &router->groups[group] : NULL;
}

bool ss_router_group_is_tripped(const ss_router *router, uint32_t group) {
    return router->groups[group].tripped;
}

static void switch_group(ss_router *router, uint32_t group, bool tripped, uint32_t origin) {
    if (router->groups[group].tripped == tripped) {
        return;
    }
    router->groups[group] = (ss_group_state){.tripped = tripped, .origin = origin};
    ss_router_report(router, tripped ? SS_ROUTER_GROUP_TRIPPED : SS_ROUTER_GROUP_RELEASED, group,
                     origin);
    for (uint32_t i = 0; i < router->model->connection_count; i++) {
        if (router->model->connections[i].group == group) {
            ss_router_mark_list_stale(router, &router->readers, i);
            ss_router_mark_output_changed(router, i);
        }
    }
}

void ss_trip_groups_of(ss_router *router, uint32_t connection) {
    const ss_model *model = router->model;
    uint32_t own = model->connections[connection].group;
    if (own == SS_NONE) {
        return;
    }
    uint32_t origin = router->connections[connection].input_origin;
    switch_group(router, own, true, origin);
    const ss_group *group = &model->groups[own];
    for (uint32_t i = 0; i < group->stopped_count; i++) {
        switch_group(router, model->stopped_groups[group->first_stopped + i], true, origin);
    }
}

static bool stops(const ss_model *model, uint32_t stopping, uint32_t stopped) {
    const ss_group *group = &model->groups[stopping];
    bool found = stopping == stopped;
    for (uint32_t i = 0; i < group->stopped_count; i++) {
        found = found || model->stopped_groups[group->first_stopped + i] == stopped;
    }
    return found;
}

static bool cause_persists(const ss_router *router, uint32_t group) {
    const ss_model *model = router->model;
    for (uint32_t i = 0; i < model->connection_count; i++) {
        uint32_t own = model->connections[i].group;
        uint8_t quality = router->connections[i].quality;
        bool member_is_missing = own == group && quality == SS_QUALITY_WAITING;
        if (member_is_missing ||
            (own != SS_NONE && quality == SS_QUALITY_FAULT && stops(model, own, group))) {
            return true;
        }
    }
    return false;
}

ss_ack_result ss_router_acknowledge_group(ss_router *router, uint32_t group, uint64_t now_us) {
    ss_router_begin(router, now_us);
    if (!router->groups[group].tripped) {
        return SS_ACK_NOTHING;
    }
    if (cause_persists(router, group)) {
        return SS_ACK_REFUSED;
    }
    switch_group(router, group, false, router->groups[group].origin);
    ss_router_propagate(router);
    return SS_ACK_RELEASED;
}
