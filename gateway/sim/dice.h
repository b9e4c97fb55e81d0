/* Seeded random numbers (SplitMix64): the same seed gives the same run on every machine. */
#ifndef GATEWAY_SIM_DICE_H
#define GATEWAY_SIM_DICE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t state; /* Any value is a good seed. */
} dice;

static inline uint64_t dice_roll(dice *self) {
    self->state += UINT64_C(0x9E3779B97F4A7C15);
    uint64_t bits = self->state;
    bits = (bits ^ bits >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94D049BB133111EB);
    return bits ^ bits >> 31;
}

/* 0 for a limit of 0. */
static inline uint64_t dice_below(dice *self, uint64_t limit) {
    return limit > 0 ? dice_roll(self) % limit : 0;
}

static inline bool dice_one_in(dice *self, uint64_t count) {
    return dice_below(self, count) == 0;
}

static inline void dice_fill(dice *self, uint8_t *octets, size_t size) {
    for (size_t i = 0; i < size; i++) {
        octets[i] = (uint8_t)dice_roll(self);
    }
}

#endif
