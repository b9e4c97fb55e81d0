/* All that the trials of one configuration share. */
#ifndef GATEWAY_PROVE_TEST_BENCH_H
#define GATEWAY_PROVE_TEST_BENCH_H

#include "gateway/prove/oracle.h"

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

#endif
