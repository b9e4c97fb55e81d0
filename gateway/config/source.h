/* The text of a configuration: JSON syntax in plain words, and the lines of problems. */
#ifndef GATEWAY_CONFIG_SOURCE_H
#define GATEWAY_CONFIG_SOURCE_H

#include "gateway/config/loader.h"

/* Sets the result's document, or records why there is none. */
void config_parse(config_loader *loader, const char *text);

/* Gives each problem the line of its place, or of the nearest object around it, and puts the
 * problems in that order. `text` is what the document was parsed from. */
void config_locate_problems(config_loader *loader, const char *text);

#endif
