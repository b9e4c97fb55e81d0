/* One trial: everything starts afresh, one fault is injected while the devices' data changes, and
 * an operator acknowledges until all has recovered. Its seed decides all of that. */
#ifndef GATEWAY_PROVE_TRIAL_H
#define GATEWAY_PROVE_TRIAL_H

#include "gateway/prove/oracle.h"

/* A wire_error, or one of these. */
enum {
    FAULT_RESTART = WIRE_ERROR_COUNT, /* The device loses power for a while. */
    FAULT_SHORT_DEMAND,               /* A boolean is safe until the gateway has had one frame. */
    FAULT_WORST_CASE, /* Wires and gateway are as slow as they may be, and then the wires fail. */
    FAULT_KIND_COUNT
};

const char *fault_kind_name(unsigned kind);

typedef enum {
    OUTCOME_DETECTED,     /* An end reported it, or rejected a frame. */
    OUTCOME_HARMLESS,     /* None did, and every property held. */
    OUTCOME_UNDETECTABLE, /* A property failed, in a way that the protocol admits to. */
    OUTCOME_CHANCE,       /* A property failed, but not with other session IDs: a CRC matched. */
    OUTCOME_VIOLATION,
    OUTCOME_NOT_INJECTED, /* There was no frame or signal to do it to. */
    OUTCOME_COUNT
} trial_outcome;

typedef struct {
    uint32_t connection;
    unsigned kind;
    uint32_t phase; /* Of the gateway's endpoint, when the fault began. */
    trial_outcome outcome;
    violation found;
} trial_result;

typedef struct {
    const config *loaded;
    world simulated;
    oracle judge; /* After a trial, it has the reaction times. */
    ss_value *before;
    ss_value *after;
    possible *scratch;
    uint64_t *carrier_delays_us; /* By connection. */
    uint64_t longest_bound_us;
    uint64_t patience_us; /* For a recovery. */
    bool out_of_memory;   /* Results mean nothing from then on. */
    arena memory;
} test_bench;

/* `self` is zeroed and must not move. The configuration has a route. `trace` may be NULL. False if
 * memory runs out. Call test_bench_free either way. */
bool test_bench_init(test_bench *self, const config *loaded, FILE *trace);
void test_bench_free(test_bench *self);

/* Consecutive seeds go through every kind of fault on every connection. */
trial_result trial_run(test_bench *bench, uint64_t seed);

#endif
