/* Many trials on one configuration, and what they add up to. */
#ifndef GATEWAY_PROVE_CAMPAIGN_H
#define GATEWAY_PROVE_CAMPAIGN_H

#include "gateway/prove/trial.h"

typedef struct {
    uint64_t outcomes[FAULT_KIND_COUNT][OUTCOME_COUNT];
    uint64_t phases; /* A bit for each in which a fault began. */
} connection_tally;

typedef struct {
    test_bench bench;
    uint64_t first_seed;
    uint64_t next_seed;
    uint64_t injected;
    uint64_t chance_count;
    connection_tally *connections;
    reaction_times *worst; /* By route. */
    bool violated;         /* By `last`, whose seed is the one before next_seed. */
    trial_result last;
} campaign;

/* As test_bench_init. Call campaign_free either way. */
bool campaign_init(campaign *self, const config *loaded, uint64_t seed, FILE *trace);
void campaign_free(campaign *self);

/* Runs trials until so many faults have been injected in all, or a property is violated. False if
 * memory runs out. */
bool campaign_run(campaign *self, uint64_t fault_count);

/* `path` is the configuration's, for the command that replays a violation. */
void campaign_print(const campaign *self, const char *path, FILE *stream);

/* docs/simulation.md gives the members. NULL if memory runs out. */
json_t *campaign_json(const campaign *self);

#endif
