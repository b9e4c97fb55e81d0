#ifndef GATEWAY_SUPPORT_JSON_PRINT_H
#define GATEWAY_SUPPORT_JSON_PRINT_H

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

/* To standard output, with a line end. `flags` are those of json_dumpf. False for NULL too. */
static inline bool print_json(const json_t *value, size_t flags) {
    return json_dumpf(value, stdout, flags) == 0 && putchar('\n') != EOF;
}

#endif
