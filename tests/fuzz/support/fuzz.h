/* What a fuzz target defines, and how it draws choices from its input. */
#ifndef TESTS_FUZZ_SUPPORT_FUZZ_H
#define TESTS_FUZZ_SUPPORT_FUZZ_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Runs one input and returns 0. Must keep nothing from one input to the next. */
int LLVMFuzzerTestOneInput(const uint8_t *octets, size_t size);

/* Ends the program as a finding unless the condition holds. */
#define FUZZ_REQUIRE(condition) ((condition) ? (void)0 : fuzz_fail(__FILE__, __LINE__, #condition))
_Noreturn void fuzz_fail(const char *file, int line, const char *condition);

/* The part of an input that has not been drawn. Once it is empty, every draw gives zeros. */
typedef struct {
    const uint8_t *octets;
    size_t size;
} fuzz_input;

uint8_t fuzz_octet(fuzz_input *input);

/* A number from least to most, both included, from as few octets as that range needs. */
uint32_t fuzz_number(fuzz_input *input, uint32_t least, uint32_t most);

void fuzz_fill(fuzz_input *input, uint8_t *octets, size_t size);

#endif
