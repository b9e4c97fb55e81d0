#include "web/buffer.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

static bool make_room(web_buffer *buffer, size_t more) {
    size_t needed = buffer->size + more + 1;
    if (!buffer->failed && needed > buffer->capacity) {
        size_t capacity = MAX(needed, buffer->capacity * 2 + 128);
        char *octets = realloc(buffer->octets, capacity);
        if (octets == NULL) {
            buffer->failed = true;
            return false;
        }
        buffer->octets = octets;
        buffer->capacity = capacity;
    }
    return !buffer->failed;
}

void web_buffer_append(web_buffer *buffer, const void *octets, size_t size) {
    if (!make_room(buffer, size)) {
        return;
    }
    if (size > 0) {
        memcpy(buffer->octets + buffer->size, octets, size);
    }
    buffer->size += size;
    buffer->octets[buffer->size] = '\0';
}

void web_buffer_text(web_buffer *buffer, const char *text) {
    web_buffer_append(buffer, text, strlen(text));
}

void web_buffer_format_list(web_buffer *buffer, const char *format, va_list arguments) {
    char *text = NULL;
    int length = vasprintf(&text, format, arguments);
    if (length < 0) {
        buffer->failed = true;
        return;
    }
    web_buffer_append(buffer, text, (size_t)length);
    free(text);
}

void web_buffer_format(web_buffer *buffer, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    web_buffer_format_list(buffer, format, arguments);
    va_end(arguments);
}

void web_buffer_drop(web_buffer *buffer, size_t size) {
    if (size > 0) {
        buffer->size -= size;
        memmove(buffer->octets, buffer->octets + size, buffer->size + 1);
    }
}

void web_buffer_free(web_buffer *buffer) {
    free(buffer->octets);
    *buffer = (web_buffer){0};
}
