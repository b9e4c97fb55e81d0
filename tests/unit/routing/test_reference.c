#include "tests/support/routing_trial.h"
#include "tests/support/seeded.h"

#include <criterion/criterion.h>

static uint32_t below(void *state, uint32_t bound) {
    return seeded_below(state, bound);
}

Test(reference, the_router_agrees_with_a_plain_evaluation_on_random_models_and_events) {
    for (unsigned seed = 0; seed < 200; seed++) {
        const char *difference = routing_trial((trial_dice){below, &(uint64_t){seed}});
        if (difference != NULL) {
            cr_assert_fail("seed %u: they differ in %s", seed, difference);
        }
    }
}
