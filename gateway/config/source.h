/* The text of a configuration: JSON syntax in plain words, and the lines of problems. */
#ifndef GATEWAY_CONFIG_SOURCE_H
#define GATEWAY_CONFIG_SOURCE_H

#include "gateway/config/loader.h"

typedef struct {
    size_t line;
    const char *cause; /* NULL unless it is one of the usual slips, such as a comment. */
    const char *remedy;
} config_mistake;

/* Why jansson has refused `text` with `error`. The words are constants. */
config_mistake config_find_mistake(const char *text, const json_error_t *error);

/* Sets the result's document, or records why there is none. */
void config_parse(config_loader *loader, const char *text);

/* Gives each problem the line of its place, or of the nearest object around it, and puts the
 * problems in that order. `text` is what the document was parsed from. */
void config_locate_problems(config_loader *loader, const char *text);

#endif
