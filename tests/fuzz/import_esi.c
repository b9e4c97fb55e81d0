/* An ESI file. A first line such as "?190,191 offset=3" chooses modules and sets a parameter. */
#include "tests/fuzz/support/device_file.h"
#include "tests/fuzz/support/fuzz.h"
#include "tests/fuzz/support/text_mutator.h"

#include <stdio.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *octets, size_t size) {
    import_choices choices = {0};
    char line[128];
    const uint8_t *end = size > 0 && octets[0] == '?' ? memchr(octets, '\n', size) : NULL;
    if (end != NULL) {
        snprintf(line, sizeof line, "%.*s", (int)(end - octets - 1), (const char *)octets + 1);
        char *rest = line;
        (void)import_choose_modules(&choices, strsep(&rest, " "));
        choices.settings[0] = rest;
        choices.setting_count = rest != NULL;
        size -= (size_t)(end + 1 - octets);
        octets = end + 1;
    }
    device_file_check(octets, size, &choices);
    return 0;
}

size_t LLVMFuzzerCustomMutator(uint8_t *octets, size_t size, size_t capacity, unsigned seed) {
    return mutate_lines(octets, size, capacity, seed);
}
