#include "gateway/support/template.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

void template_render(char *text, size_t capacity, const char *pattern, const int64_t values[2]) {
    size_t length = 0;
    while (*pattern != '\0' && length + 1 < capacity) {
        int names_value = pattern[0] == '{' && (pattern[1] == '0' || pattern[1] == '1');
        int64_t value = names_value ? values[pattern[1] - '0'] : 0;
        if (names_value && pattern[2] == '}') {
            length += (size_t)snprintf(text + length, capacity - length, "%" PRId64, value);
            pattern += strlen("{0}");
        } else if (names_value && strncmp(pattern + 2, ":x}", 3) == 0) {
            length +=
                (size_t)snprintf(text + length, capacity - length, "0x%02" PRIX64, (uint64_t)value);
            pattern += strlen("{0:x}");
        } else {
            text[length++] = *pattern++;
        }
    }
    text[length < capacity ? length : capacity - 1] = '\0';
}
