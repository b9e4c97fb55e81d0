/* JSON on its way in and out. */
#ifndef WEB_JSON_H
#define WEB_JSON_H

#include "web/buffer.h"

#include <jansson.h>

enum {
    WEB_JSON_MAX_DEPTH = 32,
    WEB_JSON_MAX_VALUES = 1000100, /* The largest configuration, and what is sent with it. */
};

/* Reads an object or an array without repeated keys, within the limits above. After
 * NULL, `error` has the line and the cause. */
json_t *web_json_parse(const char *octets, size_t size, json_error_t *error);

/* Appends the value on one line. NULL makes the buffer fail. */
void web_json_write(web_buffer *text, const json_t *value);

/* A string in which each octet that is not UTF-8 has become '?', or null for NULL. */
json_t *web_json_text(const char *text);

/* {"error": {"code": CODE, "message": MESSAGE}} */
json_t *web_json_error(const char *code, const char *message);

/* Appends one server-sent event. `name` must not hold a line break. */
void web_json_write_event(web_buffer *text, const char *name, const json_t *data);

#endif
