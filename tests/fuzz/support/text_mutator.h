/* Edits that leave a text well-formed, which libFuzzer's own, on octets, seldom do. A target hands
 * its LLVMFuzzerCustomMutator's arguments to one of these. */
#ifndef TESTS_FUZZ_SUPPORT_TEXT_MUTATOR_H
#define TESTS_FUZZ_SUPPORT_TEXT_MUTATOR_H

#include "gateway/sim/dice.h"

size_t LLVMFuzzerCustomMutator(uint8_t *octets, size_t size, size_t capacity, unsigned seed);

/* Each returns the new size, and leaves some of the edits to libFuzzer. */
size_t mutate_lines(uint8_t *octets, size_t size, size_t capacity, unsigned seed);
size_t mutate_configuration(uint8_t *octets, size_t size, size_t capacity, unsigned seed);

/* libFuzzer's own edit; absent where seeds are only replayed. */
__attribute__((weak)) size_t LLVMFuzzerMutate(uint8_t *octets, size_t size, size_t capacity);

/* A small number, or one beside a power of two. */
static inline uint64_t telling_number(dice *chance) {
    return dice_one_in(chance, 2)
               ? dice_below(chance, 20)
               : (UINT64_C(1) << dice_below(chance, 34)) + dice_below(chance, 3) - 1;
}

#endif
