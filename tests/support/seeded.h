/* Repeatable pseudo-random values for property tests. `state` starts as any seed. */
#ifndef TESTS_SUPPORT_SEEDED_H
#define TESTS_SUPPORT_SEEDED_H

#include <stddef.h>
#include <stdint.h>

uint32_t seeded_next(uint64_t *state);

/* From 0 to bound - 1. */
uint32_t seeded_below(uint64_t *state, uint32_t bound);

void seeded_fill(uint64_t *state, uint8_t *octets, size_t size);

#endif
