#include "gateway/prove/trial.h"

#include <string.h>
#include <sys/param.h>

enum {
    EARLY_ONE_IN = 3, /* Faults that come during the set-up. */
    SLUGGISH_ONE_IN = 4,
    EARLY_FRAME_BITS = 6,
    SET_UP_WATCHDOGS = 20,
    RETRIES_FOR_CHANCE = 2,
};

typedef struct {
    test_bench *bench;
    world *simulated;
    oracle *judge;
    dice chance;
    uint32_t target;
    unsigned kind;
    uint64_t watchdog_us; /* The target's longer one. */
    uint32_t phase;
    uint64_t rejected; /* By both ends, when the fault began. */
    bool injected;
} trial;

const char *fault_kind_name(unsigned kind) {
    static const char *const others[] = {"restart", "short-demand", "worst-case", "stall"};
    return kind < WIRE_ERROR_COUNT ? wire_error_names[kind] : others[kind - WIRE_ERROR_COUNT];
}

static uint64_t below(trial *self, uint64_t limit) {
    return dice_below(&self->chance, limit);
}

static const ss_analysis *analysis_of(const trial *self, uint32_t connection) {
    return &self->bench->loaded->analyses[connection];
}

static uint64_t watchdog_us(const ss_analysis *analysis) {
    uint64_t longer_us =
        MAX(ss_bound_total_us(&analysis->receive_fault), ss_bound_total_us(&analysis->send_fault));
    return MAX(longer_us, SS_US_PER_MS);
}

static wire *wire_to(const trial *self, side which) {
    return self->simulated->ends[which].wires[self->target];
}

static ss_status status_at(const trial *self, side which) {
    return engine_connection_status(self->simulated->ends[which].running, self->target).protocol;
}

static uint64_t count_rejected(const trial *self) {
    return status_at(self, SIDE_GATEWAY).rejected + status_at(self, SIDE_DEVICES).rejected;
}

static bool has_failed(const trial *self) {
    return self->judge->trial.found.kind != VIOLATION_NONE;
}

static void acknowledge(trial *self) {
    /* A fault that is due has its effect first, and is then acknowledged with the rest. */
    world_run_for(self->simulated, self->simulated->resumes_us -
                                       MIN(self->simulated->resumes_us, self->simulated->now_us));
    oracle_note_acknowledgement(self->judge);
    world_acknowledge(self->simulated);
}

static bool settle(trial *self) {
    uint64_t limit_us = self->simulated->now_us + self->bench->patience_us;
    while (oracle_find_unsettled(self->judge) != SS_NONE) {
        if (self->simulated->now_us > limit_us || has_failed(self)) {
            return false;
        }
        acknowledge(self);
        world_run_for(self->simulated, self->watchdog_us / 4 + below(self, self->watchdog_us / 2));
    }
    return true;
}

/* Stops after a few frames of the target, in whatever state that is. */
static void start_partly(trial *self) {
    uint64_t frames = below(self, UINT64_C(2) << below(self, EARLY_FRAME_BITS));
    while (wire_frame_count(wire_to(self, SIDE_GATEWAY)) +
                   wire_frame_count(wire_to(self, SIDE_DEVICES)) <
               frames &&
           world_step(self->simulated, SET_UP_WATCHDOGS * self->watchdog_us)) {
    }
}

static void change_data(trial *self) {
    if (self->judge->trial.changed_us == SS_NEVER) {
        oracle_note_change(self->judge);
        world_set_inputs(self->simulated, self->bench->after);
    }
}

static void note_injection(trial *self) {
    self->phase = status_at(self, SIDE_GATEWAY).phase;
    self->rejected = count_rejected(self);
    world_trace(self->simulated, "FAULT begins: %s", fault_kind_name(self->kind));
}

/* Frames that are under way still arrive, so the link fails after the last of them. */
static void note_cut(trial *self, side which) {
    oracle_note_cut(self->judge, which,
                    MAX(self->simulated->now_us, wire_last_arrival_us(wire_to(self, which))));
}

static void cut(trial *self, side which) {
    wire_start_fault(wire_to(self, which), (wire_fault){.error = WIRE_LOSS, .until_us = SS_NEVER});
    note_cut(self, which);
}

static uint64_t outlasting_us(const trial *self) {
    return self->bench->longest_bound_us + self->watchdog_us / 2;
}

/* Lets the fault last, and changes the data near its beginning unless that has happened. */
static void endure(trial *self, uint64_t duration_us) {
    uint64_t first_us = below(self, MIN(duration_us, self->watchdog_us / 2));
    world_run_for(self->simulated, first_us);
    change_data(self);
    world_run_for(self->simulated, duration_us - first_us);
}

static uint64_t draw_duration_us(trial *self) {
    return dice_one_in(&self->chance, 2) ? outlasting_us(self)
                                         : 1 + below(self, 3 * self->watchdog_us / 2);
}

static side draw_direction(trial *self) {
    const ss_analysis *analysis = analysis_of(self, self->target);
    if (analysis->send_frame_octets == 0 || analysis->receive_frame_octets == 0) {
        return analysis->send_frame_octets == 0 ? SIDE_GATEWAY : SIDE_DEVICES;
    }
    return dice_one_in(&self->chance, 2) ? SIDE_GATEWAY : SIDE_DEVICES;
}

/* Loss excuses nothing: whatever a protocol tolerates, its reaction times must allow for. */
static uint32_t excuses(const ss_analysis *analysis, wire_error error) {
    uint32_t old_data = 1U << VIOLATION_STALE_VALUE | 1U << VIOLATION_LATE_DEMAND;
    if ((analysis->undetected_errors >> error & 1U) == 0 || error == WIRE_LOSS) {
        return 0;
    }
    bool forges = error == WIRE_CORRUPTION || error == WIRE_MASQUERADE || error == WIRE_ADDRESSING;
    return forges ? old_data | 1U << VIOLATION_WRONG_VALUE : old_data;
}

static uint64_t longest_delay_us(trial *self, bool creeping) {
    if (creeping) {
        return self->watchdog_us / 2;
    }
    return 2 * (dice_one_in(&self->chance, 2) ? self->watchdog_us : outlasting_us(self));
}

static void inject_wire_error(trial *self) {
    side direction = draw_direction(self);
    wire *victim = wire_to(self, direction);
    uint32_t neighbour = wire_find_neighbour(self->simulated->gateway, self->target);
    bool lasts = !dice_one_in(&self->chance, 3);
    wire_fault fault = {.error = (wire_error)self->kind,
                        .until_us = lasts ? SS_NEVER : 0,
                        .creeping = dice_one_in(&self->chance, 2),
                        .neighbour = neighbour != SS_NONE && !dice_one_in(&self->chance, 4)
                                         ? self->simulated->ends[direction].wires[neighbour]
                                         : wire_to(self, !direction)};
    fault.delay_us = 1 + below(self, longest_delay_us(self, fault.creeping));
    fault.spares_second_link =
        self->simulated->gateway->connections[self->target].settings->link_count > 1 &&
        dice_one_in(&self->chance, 2);
    self->judge->trial.excused = excuses(analysis_of(self, self->target), fault.error);
    bool replaces = fault.error == WIRE_REPETITION || fault.error == WIRE_MASQUERADE ||
                    fault.error == WIRE_ADDRESSING;
    /* A protocol may leave it to the user to tell a replay from a restart. */
    self->simulated->unattended = fault.error == WIRE_REPETITION || fault.error == WIRE_INSERTION;
    note_injection(self);
    wire_start_fault(victim, fault);
    if (lasts && !fault.spares_second_link &&
        (fault.error == WIRE_LOSS || (replaces && self->judge->trial.excused == 0))) {
        note_cut(self, direction);
    }
    endure(self, lasts ? draw_duration_us(self) : self->watchdog_us);
    self->injected = wire_hit_count(victim) > 0;
}

static void inject_restart(trial *self) {
    note_injection(self);
    cut(self, SIDE_GATEWAY);
    cut(self, SIDE_DEVICES);
    endure(self, draw_duration_us(self));
    self->judge->trial.noticed |= count_rejected(self) > self->rejected;
    self->bench->out_of_memory |= !world_restart_device(self->simulated, self->target);
    self->rejected = count_rejected(self);
    self->injected = true;
}

/* What a bound allows for beside its timer, which is the longest term. */
static uint64_t allowance_us(const ss_bound *bound) {
    uint64_t longest_us = 0;
    for (size_t i = 0; i < bound->count; i++) {
        longest_us = MAX(longest_us, bound->terms[i].time_us);
    }
    return ss_bound_total_us(bound) - longest_us;
}

/* A protocol that cannot see a delay is given no more of it than its reaction times assume. */
static void slow_down(trial *self, uint32_t connection) {
    const ss_analysis *analysis = analysis_of(self, connection);
    side direction = connection == self->target ? SIDE_GATEWAY : SIDE_DEVICES;
    uint64_t longest_us = watchdog_us(analysis);
    if ((analysis->undetected_errors & SS_ERROR_DELAY) != 0) {
        longest_us = direction == SIDE_GATEWAY ? allowance_us(&analysis->receive_demand)
                                               : allowance_us(&analysis->send_demand) +
                                                     self->bench->carrier_delays_us[connection];
    }
    wire_set_latency(self->simulated->ends[direction].wires[connection],
                     1 + below(self, longest_us));
}

static void inject_worst_case(trial *self) {
    world *simulated = self->simulated;
    uint32_t count = simulated->gateway->model.connection_count;
    self->judge->trial.undisturbed = false;
    note_injection(self);
    for (uint32_t i = 0; i < count; i++) {
        if (self->judge->affected[i] || simulated->gateway->model.connections[i].runs_on_fault) {
            slow_down(self, i);
        }
    }
    world_run_for(simulated, below(self, 2 * self->watchdog_us));
    cut(self, SIDE_GATEWAY);
    if (analysis_of(self, self->target)->receive_frame_octets == 0) {
        cut(self, SIDE_DEVICES);
    }
    simulated->sluggish = dice_one_in(&self->chance, 2);
    simulated->cut_on_change = true;
    change_data(self);
    world_run_for(simulated, outlasting_us(self) + self->watchdog_us);
    for (uint32_t i = 0; i < count; i++) {
        wire_set_latency(simulated->ends[SIDE_GATEWAY].wires[i], 1);
        wire_set_latency(simulated->ends[SIDE_DEVICES].wires[i], 1);
    }
    self->injected = true;
}

static void inject_stall(trial *self) {
    world *simulated = self->simulated;
    uint64_t max_delay_us = simulated->gateway->max_delay_us;
    uint64_t duration_us = max_delay_us + 1 + below(self, max_delay_us + self->watchdog_us);
    self->judge->trial.undisturbed = false;
    note_injection(self);
    simulated->resumes_us = simulated->now_us + duration_us;
    endure(self, duration_us);
    self->injected = true;
}

/* Makes `after` differ from `before` in one boolean of the target, which a holding route takes as
 * a demand. Returns its node, or SS_NONE if there is none. */
static uint32_t plan_short_demand(trial *self) {
    test_bench *bench = self->bench;
    const ss_model *model = &bench->loaded->plan->model;
    uint32_t start = (uint32_t)below(self, model->node_count);
    for (uint32_t i = 0; i < model->node_count; i++) {
        const ss_node *route = &model->nodes[(start + i) % model->node_count];
        if (route->kind != SS_NODE_ROUTE || !route->holds || route->type.kind != SS_TYPE_BOOL) {
            continue;
        }
        uint32_t source = ss_node_source(model, route, 0);
        if (model->nodes[source].kind == SS_NODE_INPUT &&
            model->nodes[source].connection == self->target) {
            bench->before[source] = !route->value;
            memcpy(bench->after, bench->before, model->node_count * sizeof *bench->after);
            bench->after[source] = route->value;
            return source;
        }
    }
    return SS_NONE;
}

static void inject_short_demand(trial *self, uint32_t node) {
    world *simulated = self->simulated;
    const ss_router *router = engine_router(simulated->ends[SIDE_GATEWAY].running);
    uint64_t limit_us = simulated->now_us + outlasting_us(self);
    note_injection(self);
    change_data(self);
    while (ss_router_signal(router, node).value != self->bench->after[node] &&
           world_step(simulated, limit_us)) {
    }
    oracle_note_change_undone(self->judge);
    world_set_inputs(simulated, self->bench->before);
    self->injected = true;
}

/* Ends the faults, and leaves time for their late effects and for an unacknowledged restart. */
static void mend(trial *self) {
    world *simulated = self->simulated;
    uint64_t quiet_us = simulated->now_us;
    world_trace(simulated, "FAULT ends");
    oracle_note_mended(self->judge);
    simulated->sluggish = false;
    simulated->cut_on_change = false;
    simulated->unattended = false;
    for (side which = 0; which < SIDE_COUNT; which++) {
        for (uint32_t i = 0; i < simulated->gateway->model.connection_count; i++) {
            wire_end_fault(simulated->ends[which].wires[i]);
            quiet_us = MAX(quiet_us, wire_last_arrival_us(simulated->ends[which].wires[i]));
        }
    }
    world_run_for(simulated, quiet_us - simulated->now_us + self->watchdog_us +
                                 below(self, self->watchdog_us));
}

static void inject(trial *self, uint32_t demanded) {
    if (self->kind == FAULT_SHORT_DEMAND) {
        inject_short_demand(self, demanded);
        return;
    }
    if (self->kind == FAULT_WORST_CASE) {
        inject_worst_case(self);
        return;
    }
    if (self->kind == FAULT_STALL) {
        inject_stall(self);
        return;
    }
    /* With the change first, a frame from the past holds old data. */
    if (self->judge->trial.undisturbed && dice_one_in(&self->chance, 2)) {
        change_data(self);
        world_run_for(self->simulated, below(self, self->watchdog_us / 2));
    }
    self->simulated->sluggish = dice_one_in(&self->chance, SLUGGISH_ONE_IN);
    self->judge->trial.undisturbed &= !self->simulated->sluggish;
    if (self->kind == FAULT_RESTART) {
        inject_restart(self);
    } else {
        inject_wire_error(self);
    }
}

static void play(trial *self, uint64_t secrets_seed) {
    test_bench *bench = self->bench;
    const ss_model *model = &bench->loaded->plan->model;
    reference_draw_inputs(model, &self->chance, bench->before, bench->scratch);
    reference_draw_inputs(model, &self->chance, bench->after, bench->scratch);
    uint32_t demanded = self->kind == FAULT_SHORT_DEMAND ? plan_short_demand(self) : SS_NONE;
    oracle_begin(self->judge, self->target, bench->before, bench->after);
    if (self->kind == FAULT_SHORT_DEMAND && demanded == SS_NONE) {
        return;
    }
    if (!world_reset(self->simulated, dice_roll(&self->chance), secrets_seed, bench->before)) {
        bench->out_of_memory = true;
        return;
    }
    acknowledge(self);
    if (self->kind <= FAULT_RESTART && dice_one_in(&self->chance, EARLY_ONE_IN)) {
        start_partly(self);
    } else if (settle(self)) {
        self->judge->trial.undisturbed = true;
        world_run_for(self->simulated, below(self, self->watchdog_us / 2));
    } else {
        oracle_end(self->judge);
        return;
    }
    self->judge->trial.noticed = false;
    inject(self, demanded);
    mend(self);
    self->judge->trial.noticed |= count_rejected(self) > self->rejected;
    settle(self);
    oracle_end(self->judge);
}

static trial_result run_once(test_bench *bench, uint64_t seed, uint64_t attempt) {
    trial self = {.bench = bench,
                  .simulated = &bench->simulated,
                  .judge = &bench->judge,
                  .chance = {seed},
                  .kind = (unsigned)(seed % FAULT_KIND_COUNT),
                  .target = (uint32_t)(seed / FAULT_KIND_COUNT %
                                       bench->loaded->plan->model.connection_count)};
    self.watchdog_us = watchdog_us(analysis_of(&self, self.target));
    play(&self, dice_roll(&self.chance) + attempt);
    const oracle_trial *verdict = &bench->judge.trial;
    trial_result result = {self.target, self.kind, self.phase, OUTCOME_HARMLESS, verdict->found};
    if (has_failed(&self)) {
        result.outcome = OUTCOME_VIOLATION;
    } else if (!self.injected) {
        result.outcome = OUTCOME_NOT_INJECTED;
    } else if (verdict->passed_by_design) {
        result.outcome = OUTCOME_UNDETECTABLE;
    } else if (verdict->noticed) {
        result.outcome = OUTCOME_DETECTED;
    }
    return result;
}

/* Where a sequence number or an address is only folded into a short CRC, a frame from elsewhere
 * passes once in a while. Only then does the outcome depend on the session IDs. */
static bool may_be_chance(trial_result result) {
    bool misplaced = result.kind == WIRE_REPETITION || result.kind == WIRE_INSERTION ||
                     result.kind == WIRE_ORDER || result.kind == WIRE_ADDRESSING;
    return result.outcome == OUTCOME_VIOLATION && misplaced &&
           result.found.kind <= VIOLATION_LATE_SAFE_STATE;
}

trial_result trial_run(test_bench *bench, uint64_t seed) {
    trial_result result = run_once(bench, seed, 0);
    if (!may_be_chance(result)) {
        return result;
    }
    FILE *trace = bench->simulated.trace;
    bench->simulated.trace = NULL;
    bool recurs = false;
    for (uint64_t attempt = 1; attempt <= RETRIES_FOR_CHANCE && !recurs; attempt++) {
        recurs = run_once(bench, seed, attempt).outcome == OUTCOME_VIOLATION;
    }
    bench->simulated.trace = trace;
    result.outcome = recurs ? OUTCOME_VIOLATION : OUTCOME_CHANCE;
    return result;
}
