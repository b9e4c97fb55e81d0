#include "web/json.h"

#include "web/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The line on which the nesting passes the limit, or 0. */
static int line_nested_too_deep(const char *octets, size_t size) {
    int line = 1;
    int depth = 0;
    bool in_string = false;
    for (size_t i = 0; i < size; i++) {
        char octet = octets[i];
        line += octet == '\n';
        if (octet == '"') {
            in_string = !in_string;
        } else if (in_string) {
            i += octet == '\\';
        } else if (octet == ']' || octet == '}') {
            depth--;
        } else if ((octet == '[' || octet == '{') && ++depth > WEB_JSON_MAX_DEPTH) {
            return line;
        }
    }
    return 0;
}

json_t *web_json_parse(const char *octets, size_t size, json_error_t *error) {
    *error = (json_error_t){.line = line_nested_too_deep(octets, size)};
    if (error->line != 0) {
        snprintf(error->text, sizeof error->text, "nested more than %d levels deep",
                 WEB_JSON_MAX_DEPTH);
        return NULL;
    }
    return json_loadb(octets, size, JSON_REJECT_DUPLICATES, error);
}

static int append_dumped(const char *octets, size_t size, void *text) {
    web_buffer_append(text, octets, size);
    return 0;
}

void web_json_write(web_buffer *text, const json_t *value) {
    if (value == NULL ||
        json_dump_callback(value, append_dumped, text, JSON_COMPACT | JSON_ENCODE_ANY) != 0) {
        text->failed = true;
    }
}

json_t *web_json_text(const char *text) {
    if (text == NULL) {
        return json_null();
    }
    char *copy = strdup(text);
    if (copy == NULL) {
        return NULL;
    }
    for (char *next = copy; *next != '\0';) {
        size_t length = web_utf8_length(next);
        if (length == 0) {
            *next++ = '?';
        }
        next += length;
    }
    json_t *string = json_string(copy);
    free(copy);
    return string;
}

json_t *web_json_error(const char *code, const char *message) {
    return json_pack("{s:{s:s, s:o}}", "error", "code", code, "message", web_json_text(message));
}

void web_json_write_event(web_buffer *text, const char *name, const json_t *data) {
    web_buffer_format(text, "event: %s\ndata: ", name);
    web_json_write(text, data);
    web_buffer_text(text, "\n\n");
}
