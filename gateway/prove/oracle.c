#include "gateway/prove/oracle.h"

#include "gateway/engine/causes.h"

#include <string.h>
#include <sys/param.h>

static const ss_model *model_of(const oracle *self) {
    return &self->loaded->plan->model;
}

static const ss_node *node_of(const oracle *self, uint32_t route) {
    return &model_of(self)->nodes[self->loaded->reactions[route].node];
}

static const possible *expected(const oracle *self, int when, uint32_t route) {
    return &self->expected[when][self->loaded->reactions[route].node];
}

static bool is_direct(const oracle *self, uint32_t route) {
    const ss_model *model = model_of(self);
    return model->nodes[ss_node_source(model, node_of(self, route), 0)].kind == SS_NODE_INPUT;
}

static bool stands_for_safe(const oracle *self, const ss_node *node, ss_value value) {
    return value == node->value && (node->type.kind == SS_TYPE_BOOL ||
                                    model_of(self)->connections[node->connection].runs_on_fault);
}

static void accuse(oracle *self, violation_kind kind, uint32_t route) {
    oracle_trial *trial = &self->trial;
    if (self->routes[route].related && (trial->excused >> kind & 1U) != 0) {
        trial->passed_by_design = true;
    } else if (trial->found.kind == VIOLATION_NONE) {
        trial->found = (violation){kind, route, self->observed->now_us};
        world_trace(self->observed, "VIOLATION at %s", self->loaded->reactions[route].to);
    }
}

static void judge_time(oracle *self, uint32_t route, uint64_t since_us, violation_kind if_late) {
    const config_reaction *bounds = &self->loaded->reactions[route];
    bool is_fault = if_late == VIOLATION_LATE_SAFE_STATE;
    uint64_t *worst_us = is_fault ? &self->times[route].fault_us : &self->times[route].demand_us;
    if (self->observed->now_us <= since_us) {
        return;
    }
    uint64_t taken_us = self->observed->now_us - since_us;
    *worst_us = MAX(*worst_us, taken_us);
    if (taken_us > (is_fault ? bounds->fault.total_us : bounds->demand.total_us)) {
        accuse(self, if_late, route);
    }
}

/* What is allowed only ever narrows with time, so it is enough to judge a value when it appears
 * and when it goes. */
static void judge(oracle *self, uint32_t route) {
    const oracle_trial *trial = &self->trial;
    const route_watch *watch = &self->routes[route];
    bool changed = trial->changed_us != SS_NEVER;
    if (!watch->active) {
        return;
    }
    if (!possible_contains(expected(self, changed ? EXPECTED_EITHER : EXPECTED_BEFORE, route),
                           watch->value)) {
        accuse(self, VIOLATION_WRONG_VALUE, route);
    } else if (!possible_contains(expected(self, EXPECTED_AFTER, route), watch->value)) {
        judge_time(self, route, trial->changed_us, VIOLATION_LATE_DEMAND);
        if (watch->has_news) {
            accuse(self, VIOLATION_STALE_VALUE, route);
        }
    } else if (watch->awaits_demand) {
        judge_time(self, route, trial->changed_us, VIOLATION_LOST_DEMAND);
    }
    if (!possible_contains(expected(self, EXPECTED_CUT_OFF, route), watch->value)) {
        judge_time(self, route, trial->cut_us[SIDE_GATEWAY], VIOLATION_LATE_SAFE_STATE);
    }
    if (node_of(self, route)->connection == trial->target) {
        judge_time(self, route, trial->cut_us[SIDE_DEVICES], VIOLATION_LATE_SAFE_STATE);
    }
}

static void observe(oracle *self, uint32_t route) {
    route_watch *watch = &self->routes[route];
    const ss_node *node = node_of(self, route);
    ss_signal_state seen = world_received(self->observed, self->loaded->reactions[route].node);
    bool valid = seen.quality == SS_QUALITY_VALID;
    bool vouched_for = watch->validity != SS_NONE && node->type.kind != SS_TYPE_BOOL &&
                       world_received(self->observed, watch->validity).value != 0;
    bool active = valid && (vouched_for || !stands_for_safe(self, node, seen.value));
    if (valid == watch->valid && active == watch->active && seen.value == watch->value) {
        return;
    }
    world_trace(self->observed, "device has %s = %llu%s", self->loaded->reactions[route].to,
                (unsigned long long)seen.value, valid ? "" : ", invalid");
    judge(self, route);
    watch->valid = valid;
    watch->active = active;
    watch->value = seen.value;
    watch->has_flowed |= active;
    watch->awaits_demand &= active;
    judge(self, route);
    /* A safe value proves nothing if it may also stand for an invalid source. */
    bool is_data =
        active || (valid && !model_of(self)->connections[node->connection].runs_on_fault);
    watch->has_news |= is_data && is_direct(self, route) &&
                       !possible_contains(expected(self, EXPECTED_BEFORE, route), seen.value);
    if (self->trial.undisturbed && !watch->related && !self->trial.logic_failed &&
        (!valid || !possible_contains(expected(self, EXPECTED_EITHER, route), seen.value))) {
        accuse(self, VIOLATION_DISTURBANCE, route);
    }
}

static void on_device_input(void *context, uint32_t connection) {
    oracle *self = context;
    for (uint32_t i = self->first_routes[connection]; i != SS_NONE; i = self->routes[i].next) {
        observe(self, i);
    }
}

static void expect_latch(oracle *self, uint32_t route) {
    if (self->routes[route].has_flowed && !node_of(self, route)->automatic) {
        self->routes[route].must_stay_safe = true;
        self->trial.has_latches = true;
    }
}

static void note_failure_of_target(oracle *self, bool only_as_source) {
    uint32_t target = self->trial.target;
    const plan_connection *connection = &self->loaded->plan->connections[target];
    bool owns_restart = connection->protocol->roles[connection->settings->role].owns_restart;
    for (uint32_t i = 0; i < self->loaded->reaction_count; i++) {
        if (expected(self, EXPECTED_CUT_OFF, i)->count == 0 ||
            (owns_restart && !only_as_source && node_of(self, i)->connection == target)) {
            expect_latch(self, i);
        }
    }
}

static void on_event(void *context, side where, const engine_event *event) {
    oracle *self = context;
    const ss_cause *cause = event->event.cause;
    if (cause == &engine_causes[ENGINE_CAUSE_PULSE]) {
        oracle_note_acknowledgement(self);
    } else if (cause == &engine_causes[ENGINE_CAUSE_DISCREPANCY] ||
               cause == &engine_causes[ENGINE_CAUSE_OVERFLOW]) {
        self->trial.logic_failed |=
            self->expected[EXPECTED_EITHER][event->node].may_fail || self->trial.excused != 0;
    } else if (cause == &engine_causes[ENGINE_CAUSE_STALL]) {
        self->trial.noticed = true;
        note_failure_of_target(self, true);
    } else if (event->connection == self->trial.target && cause->kind != SS_EVENT_NOTICE) {
        self->trial.noticed = true;
        if (where == SIDE_GATEWAY && cause->kind == SS_EVENT_FAULT) {
            note_failure_of_target(self, false);
        }
    }
}

/* A latch is judged by what the gateway hands to its endpoints: at the receiver, data from before
 * the fault may still arrive. */
static void on_gateway_settled(void *context) {
    oracle *self = context;
    for (uint32_t i = 0; self->trial.has_latches && i < self->loaded->reaction_count; i++) {
        const ss_node *node = node_of(self, i);
        const ss_output *output =
            engine_output(self->observed->ends[SIDE_GATEWAY].running, node->connection);
        if (self->routes[i].must_stay_safe && output->valid &&
            !stands_for_safe(self, node,
                             ss_signal_read(far_end_type(node), node->place, output->octets))) {
            accuse(self, VIOLATION_RESTART, i);
        }
    }
}

world_observer oracle_observer(oracle *self) {
    return (world_observer){self, on_event, on_device_input, on_gateway_settled};
}

bool oracle_init(oracle *self, const config *loaded, const world *observed, arena *memory) {
    const ss_model *model = &loaded->plan->model;
    *self = (oracle){
        .loaded = loaded,
        .observed = observed,
        .routes = arena_alloc(memory, loaded->reaction_count, sizeof *self->routes),
        .times = arena_alloc(memory, loaded->reaction_count, sizeof *self->times),
        .first_routes = arena_alloc(memory, model->connection_count, sizeof *self->first_routes),
        .affected = arena_alloc(memory, model->connection_count, sizeof *self->affected),
        .tainted = arena_alloc(memory, model->node_count, sizeof *self->tainted)};
    for (int i = 0; i < EXPECTED_COUNT; i++) {
        self->expected[i] = arena_alloc(memory, model->node_count, sizeof(possible));
    }
    uint32_t *validities = arena_alloc(memory, model->node_count, sizeof *validities);
    if (memory->exhausted) {
        return false;
    }
    for (uint32_t i = 0; i < model->node_count; i++) {
        validities[i] = SS_NONE;
        if (model->nodes[i].kind == SS_NODE_VALIDITY) {
            validities[ss_node_source(model, &model->nodes[i], 0)] = i;
        }
    }
    for (uint32_t i = 0; i < model->connection_count; i++) {
        self->first_routes[i] = SS_NONE;
    }
    for (uint32_t i = 0; i < loaded->reaction_count; i++) {
        uint32_t *first = &self->first_routes[node_of(self, i)->connection];
        self->routes[i] =
            (route_watch){.validity = validities[loaded->reactions[i].node], .next = *first};
        *first = i;
    }
    return true;
}

static bool affect(oracle *self, uint32_t connection) {
    bool is_new = !self->affected[connection];
    self->affected[connection] = true;
    return is_new;
}

static bool affect_group(oracle *self, uint32_t group) {
    const ss_model *model = model_of(self);
    bool spread = false;
    for (uint32_t i = 0; i < model->connection_count; i++) {
        spread |= model->connections[i].group == group && affect(self, i);
    }
    return spread;
}

/* A fault reaches the members of groups, and every connection that it puts into fail-safe; from
 * such a one the peer need send nothing either. True if it has reached another connection. */
static bool spread_fault(oracle *self) {
    const ss_model *model = model_of(self);
    bool spread = false;
    for (uint32_t i = 0; i < model->connection_count; i++) {
        uint32_t own = model->connections[i].group;
        if (self->affected[i] && own != SS_NONE) {
            const ss_group *group = &model->groups[own];
            spread |= affect_group(self, own);
            for (uint32_t k = 0; k < group->stopped_count; k++) {
                spread |= affect_group(self, model->stopped_groups[group->first_stopped + k]);
            }
        }
    }
    for (uint32_t i = 0; i < model->node_count; i++) {
        const ss_node *node = &model->nodes[i];
        bool reads = node->kind == SS_NODE_INPUT || node->kind == SS_NODE_HEALTH;
        self->tainted[i] = reads && self->affected[node->connection];
        for (uint32_t k = 0; k < node->source_count; k++) {
            self->tainted[i] |= self->tainted[ss_node_source(model, node, k)];
        }
        if (node->kind == SS_NODE_ROUTE && self->tainted[i] &&
            !model->connections[node->connection].runs_on_fault) {
            spread |= affect(self, node->connection);
        }
    }
    return spread;
}

static void evaluate(oracle *self, int when, circumstances given) {
    reference_evaluate(model_of(self), given, self->expected[when]);
}

void oracle_begin(oracle *self, uint32_t target, const ss_value *before, const ss_value *after) {
    self->trial = (oracle_trial){.target = target,
                                 .before = before,
                                 .after = after,
                                 .changed_us = SS_NEVER,
                                 .cut_us = {SS_NEVER, SS_NEVER}};
    evaluate(self, EXPECTED_BEFORE, (circumstances){before, before, SS_NONE, false});
    evaluate(self, EXPECTED_EITHER, (circumstances){before, after, SS_NONE, false});
    evaluate(self, EXPECTED_AFTER, (circumstances){after, after, SS_NONE, false});
    evaluate(self, EXPECTED_CUT_OFF, (circumstances){before, after, target, false});
    evaluate(self, EXPECTED_SETTLED, (circumstances){before, before, SS_NONE, true});
    memset(self->affected, 0, model_of(self)->connection_count * sizeof *self->affected);
    affect(self, target);
    while (spread_fault(self)) {
    }
    for (uint32_t i = 0; i < self->loaded->reaction_count; i++) {
        route_watch *watch = &self->routes[i];
        *watch = (route_watch){.validity = watch->validity,
                               .next = watch->next,
                               .related = self->tainted[self->loaded->reactions[i].node] ||
                                          self->affected[node_of(self, i)->connection]};
        self->times[i] = (reaction_times){0};
    }
}

void oracle_note_change(oracle *self) {
    const ss_value *after = self->trial.after;
    self->trial.changed_us = self->observed->now_us;
    evaluate(self, EXPECTED_SETTLED, (circumstances){after, after, SS_NONE, true});
}

void oracle_note_change_undone(oracle *self) {
    const oracle_trial *trial = &self->trial;
    for (uint32_t i = 0; i < self->loaded->reaction_count; i++) {
        const ss_node *node = node_of(self, i);
        route_watch *watch = &self->routes[i];
        watch->awaits_demand = node->holds && node->type.kind == SS_TYPE_BOOL &&
                               is_direct(self, i) && watch->active &&
                               !possible_contains(expected(self, EXPECTED_AFTER, i), watch->value);
    }
    evaluate(self, EXPECTED_AFTER, (circumstances){trial->before, trial->after, SS_NONE, false});
    evaluate(self, EXPECTED_SETTLED, (circumstances){trial->before, trial->before, SS_NONE, true});
}

void oracle_note_cut(oracle *self, side cut_off, uint64_t from_us) {
    self->trial.cut_us[cut_off] = from_us;
}

void oracle_note_mended(oracle *self) {
    uint64_t now_us = self->observed->now_us;
    uint64_t cut_for_us = now_us - MIN(now_us, self->trial.cut_us[SIDE_GATEWAY]);
    for (uint32_t i = 0; i < self->loaded->reaction_count; i++) {
        judge(self, i);
        /* So long a silence of a running connection is a fault, reported or not. */
        if (self->trial.undisturbed && expected(self, EXPECTED_CUT_OFF, i)->count == 0 &&
            cut_for_us > self->loaded->reactions[i].fault.total_us) {
            expect_latch(self, i);
        }
    }
    self->trial.cut_us[SIDE_GATEWAY] = SS_NEVER;
    self->trial.cut_us[SIDE_DEVICES] = SS_NEVER;
}

void oracle_note_acknowledgement(oracle *self) {
    for (uint32_t i = 0; i < self->loaded->reaction_count; i++) {
        self->routes[i].must_stay_safe = false;
    }
    self->trial.has_latches = false;
}

uint32_t oracle_find_unsettled(const oracle *self) {
    for (uint32_t i = 0; i < self->loaded->reaction_count && !self->trial.logic_failed; i++) {
        const route_watch *watch = &self->routes[i];
        if (!watch->valid || watch->awaits_demand ||
            !possible_contains(expected(self, EXPECTED_SETTLED, i), watch->value)) {
            return i;
        }
    }
    return SS_NONE;
}

void oracle_end(oracle *self) {
    for (uint32_t i = 0; i < self->loaded->reaction_count; i++) {
        judge(self, i);
    }
    uint32_t unsettled = oracle_find_unsettled(self);
    if (unsettled != SS_NONE) {
        accuse(self, VIOLATION_NO_RECOVERY, unsettled);
    }
}
