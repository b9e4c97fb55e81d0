/* An EDS or DCF, plain or in gzip, with its own node-ID and with a chosen one. */
#include "tests/fuzz/support/device_file.h"
#include "tests/fuzz/support/fuzz.h"
#include "tests/fuzz/support/text_mutator.h"

int LLVMFuzzerTestOneInput(const uint8_t *octets, size_t size) {
    device_file_check(octets, size, &(import_choices){.node_id = size % 2 == 0 ? 0 : size % 128});
    return 0;
}

size_t LLVMFuzzerCustomMutator(uint8_t *octets, size_t size, size_t capacity, unsigned seed) {
    return mutate_lines(octets, size, capacity, seed);
}
