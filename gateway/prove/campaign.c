#include "gateway/prove/campaign.h"

#include <sys/param.h>

enum {
    /* No protocol here has a CRC of fewer than 16 bits. Far more matches than that explains are
     * not chance. */
    FAULTS_PER_CHANCE = 1 << 16,
    SPARE_CHANCES = 2,
    PHASE_BITS = 64,
};

bool campaign_init(campaign *self, const config *loaded, uint64_t seed, FILE *trace) {
    arena *memory = &self->bench.memory;
    self->first_seed = seed;
    self->next_seed = seed;
    self->connections =
        arena_alloc(memory, loaded->plan->model.connection_count, sizeof *self->connections);
    self->worst = arena_alloc(memory, loaded->reaction_count, sizeof *self->worst);
    return !memory->exhausted && test_bench_init(&self->bench, loaded, trace);
}

void campaign_free(campaign *self) {
    test_bench_free(&self->bench);
}

static void record(campaign *self, trial_result result) {
    if (result.outcome == OUTCOME_CHANCE &&
        ++self->chance_count > SPARE_CHANCES + self->injected / FAULTS_PER_CHANCE) {
        result.outcome = OUTCOME_VIOLATION;
    }
    connection_tally *tally = &self->connections[result.connection];
    tally->outcomes[result.kind][result.outcome]++;
    tally->phases |= UINT64_C(1) << result.phase % PHASE_BITS;
    self->injected++;
    self->last = result;
    self->violated = result.outcome == OUTCOME_VIOLATION;
    /* A delay that a protocol cannot see is outside its bounds, however short it was. */
    if (self->bench.judge.trial.excused != 0 && !self->violated) {
        return;
    }
    for (size_t i = 0; i < self->bench.loaded->reaction_count; i++) {
        const reaction_times *seen = &self->bench.judge.times[i];
        self->worst[i].demand_us = MAX(self->worst[i].demand_us, seen->demand_us);
        self->worst[i].fault_us = MAX(self->worst[i].fault_us, seen->fault_us);
    }
}

bool campaign_run(campaign *self, uint64_t fault_count) {
    while (self->injected < fault_count && !self->violated) {
        trial_result result = trial_run(&self->bench, self->next_seed++);
        if (self->bench.out_of_memory) {
            return false;
        }
        if (result.outcome != OUTCOME_NOT_INJECTED) {
            record(self, result);
        }
    }
    return true;
}
