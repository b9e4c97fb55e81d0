#include "web/json.h"

#include "web/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A few octets of text can stand for a hundred times as many in memory. */
static bool is_within_limits(const char *octets, size_t size, json_error_t *error) {
    int depth = 0;
    int values = 0;
    bool in_string = false;
    *error = (json_error_t){.line = 1};
    for (size_t i = 0; i < size && depth <= WEB_JSON_MAX_DEPTH && values <= WEB_JSON_MAX_VALUES;
         i++) {
        char octet = octets[i];
        error->line += octet == '\n';
        if (octet == '"') {
            in_string = !in_string;
        } else if (in_string) {
            i += octet == '\\';
        } else {
            bool opens = octet == '[' || octet == '{';
            depth += opens - (octet == ']' || octet == '}');
            values += opens || octet == ',';
        }
    }
    if (depth > WEB_JSON_MAX_DEPTH) {
        snprintf(error->text, sizeof error->text, "nested more than %d levels deep",
                 WEB_JSON_MAX_DEPTH);
    } else if (values > WEB_JSON_MAX_VALUES) {
        snprintf(error->text, sizeof error->text, "more than %d values", WEB_JSON_MAX_VALUES);
    }
    return error->text[0] == '\0';
}

json_t *web_json_parse(const char *octets, size_t size, json_error_t *error) {
    if (!is_within_limits(octets, size, error)) {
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
    /* From jansson's allocator, so that its policy on running out holds here too. */
    json_malloc_t allocate = NULL;
    json_free_t release = NULL;
    json_get_alloc_funcs(&allocate, &release);
    char *copy = allocate(strlen(text) + 1);
    if (copy == NULL) {
        return NULL;
    }
    memcpy(copy, text, strlen(text) + 1);
    for (char *next = copy; *next != '\0';) {
        size_t length = web_utf8_length(next);
        if (length == 0) {
            *next++ = '?';
        }
        next += length;
    }
    json_t *string = json_string(copy);
    release(copy);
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
