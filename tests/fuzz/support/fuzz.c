#include "tests/fuzz/support/fuzz.h"

#include <stdio.h>
#include <stdlib.h>

void fuzz_fail(const char *file, int line, const char *condition) {
    fprintf(stderr, "%s:%d: does not hold: %s\n", file, line, condition);
    abort();
}

uint8_t fuzz_octet(fuzz_input *input) {
    if (input->size == 0) {
        return 0;
    }
    input->size--;
    return *input->octets++;
}

uint32_t fuzz_number(fuzz_input *input, uint32_t least, uint32_t most) {
    uint64_t drawn = 0;
    for (uint32_t range = most - least; range > 0; range >>= 8) {
        drawn = drawn << 8 | fuzz_octet(input);
    }
    return least + (uint32_t)(drawn % ((uint64_t)(most - least) + 1));
}

void fuzz_fill(fuzz_input *input, uint8_t *octets, size_t size) {
    for (size_t i = 0; i < size; i++) {
        octets[i] = fuzz_octet(input);
    }
}
