/* The router against a plain evaluation, on the model and the events that the input chooses. */
#include "tests/fuzz/support/fuzz.h"
#include "tests/support/routing_trial.h"

static uint32_t below(void *input, uint32_t bound) {
    return fuzz_number(input, 0, bound - 1);
}

int LLVMFuzzerTestOneInput(const uint8_t *octets, size_t size) {
    const char *difference = routing_trial((trial_dice){below, &(fuzz_input){octets, size}});
    if (difference != NULL) {
        fuzz_fail(__FILE__, __LINE__, difference);
    }
    return 0;
}
