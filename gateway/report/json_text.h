#ifndef GATEWAY_REPORT_JSON_TEXT_H
#define GATEWAY_REPORT_JSON_TEXT_H

#include "web/buffer.h"

#include <jansson.h>

/* Appends the value with 0.1 written as 0.1. `layout` is JSON_COMPACT or a JSON_INDENT. NULL makes
 * the buffer fail. */
void json_text_append(web_buffer *text, const json_t *value, size_t layout);

#endif
