#include "tests/support/seeded.h"

uint32_t seeded_next(uint64_t *state) {
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(*state >> 32);
}

uint32_t seeded_below(uint64_t *state, uint32_t bound) {
    return (uint32_t)((uint64_t)seeded_next(state) * bound >> 32);
}

void seeded_fill(uint64_t *state, uint8_t *octets, size_t size) {
    for (size_t i = 0; i < size; i++) {
        octets[i] = (uint8_t)(seeded_next(state) >> 24);
    }
}
