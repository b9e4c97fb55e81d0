/* Fills in the texts of causes and problems; adapters/parameter.h gives the notation. */
#ifndef GATEWAY_SUPPORT_TEMPLATE_H
#define GATEWAY_SUPPORT_TEMPLATE_H

#include <stddef.h>
#include <stdint.h>

/* Always terminates `text`, cutting it short if need be. Does not allocate. */
void template_render(char *text, size_t capacity, const char *pattern, const int64_t values[2]);

#endif
