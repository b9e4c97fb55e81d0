/* A growing string of octets. Zeroed, a buffer is empty and ready. */
#ifndef WEB_BUFFER_H
#define WEB_BUFFER_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>

typedef struct {
    char *octets; /* NULL until the first append; after it, followed by a NUL. */
    size_t size;
    size_t capacity;
    bool failed; /* Memory ran out. Later appends do nothing, so one check at the end will do. */
} web_buffer;

void web_buffer_append(web_buffer *buffer, const void *octets, size_t size);
void web_buffer_text(web_buffer *buffer, const char *text);
__attribute__((format(printf, 2, 3))) void web_buffer_format(web_buffer *buffer, const char *format,
                                                             ...);
__attribute__((format(printf, 2, 0))) void
web_buffer_format_list(web_buffer *buffer, const char *format, va_list arguments);

/* Removes octets from the front. */
void web_buffer_drop(web_buffer *buffer, size_t size);

/* Leaves the buffer empty and ready. */
void web_buffer_free(web_buffer *buffer);

#endif
