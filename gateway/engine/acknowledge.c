/* Acknowledgements, by name or by a safe input, and the groups that wait for one. */
#include "gateway/engine/engine_state.h"

static void count(acknowledgement *result, ss_ack_result outcome) {
    result->released += outcome == SS_ACK_RELEASED;
    result->refused += outcome == SS_ACK_REFUSED;
}

/* Connections first, then groups, then routes: each can be the cause that the next waits on. */
static acknowledgement acknowledge_selected(engine *self) {
    const ss_model *model = &self->compiled->model;
    const selection *selected = &self->selected;
    acknowledgement result = {0};
    if (self->stopped) {
        return result;
    }
    selection_complete(&self->selected);
    for (uint32_t i = 0; i < model->connection_count; i++) {
        result.restarted += selected->connections[i] && connection_restart(self->connections[i]);
    }
    for (uint32_t i = 0; i < model->group_count; i++) {
        if (selected->groups[i]) {
            count(&result, ss_router_acknowledge_group(self->router, i, self->now_us));
        }
    }
    for (uint32_t i = 0; i < model->node_count; i++) {
        if (selected->nodes[i] && model->nodes[i].kind == SS_NODE_ROUTE) {
            count(&result, ss_router_acknowledge_route(self->router, i, self->now_us));
        }
    }
    /* A group that was refused stops its members again. */
    self->groups_changed = true;
    return result;
}

acknowledgement engine_acknowledge(engine *self, const char *const *names, size_t name_count,
                                   uint64_t now_us) {
    engine_advance(self, now_us);
    selection_reset(&self->selected, name_count == 0);
    for (size_t i = 0; i < name_count; i++) {
        selection_add_name(&self->selected, names[i]);
    }
    return acknowledge_selected(self);
}

void engine_acknowledge_group(engine *self, uint32_t group_or_count) {
    bool everything = group_or_count == self->compiled->model.group_count;
    selection_reset(&self->selected, everything);
    if (!everything) {
        self->selected.groups[group_or_count] = true;
    }
    acknowledgement result = acknowledge_selected(self);
    if (result.refused > 0) {
        engine_event refused = engine_event_of(ENGINE_CAUSE_PULSE_REFUSED, 0);
        refused.event.values[0] = result.refused;
        refused.group = everything ? SS_NONE : group_or_count;
        engine_report(self, refused);
    }
}

void engine_disconnect_tripped_groups(engine *self) {
    const ss_model *model = &self->compiled->model;
    self->groups_changed = false;
    for (uint32_t i = 0; i < model->connection_count; i++) {
        uint32_t group = model->connections[i].group;
        if (group != SS_NONE && model->groups[group].disconnects &&
            ss_router_group_is_tripped(self->router, group)) {
            connection_stop(self->connections[i]);
        }
    }
}
