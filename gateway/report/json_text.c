#include "gateway/report/json_text.h"

static int append(const char *octets, size_t size, void *text) {
    web_buffer_append(text, octets, size);
    return 0;
}

void json_text_append(web_buffer *text, const json_t *value, size_t layout) {
    if (json_dump_callback(value, append, text,
                           layout | JSON_ENCODE_ANY | JSON_REAL_PRECISION(15)) != 0) {
        text->failed = true;
    }
}
