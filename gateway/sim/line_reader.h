/* Reads lines from standard input in a libuv loop, whatever it is: terminal, pipe, file or none. */
#ifndef GATEWAY_SIM_LINE_READER_H
#define GATEWAY_SIM_LINE_READER_H

#include <stdbool.h>
#include <uv.h>

enum {
    LINE_READER_CAPACITY = 512
};

typedef struct {
    void *context;
    void (*on_line)(void *context, char *line);
    uv_timer_t timer;
    char line[LINE_READER_CAPACITY];
    size_t length; /* Beyond the capacity for a line that is too long. */
} line_reader;

/* Set the first two fields and zero the rest. To end it, close `timer`. */
void line_reader_start(line_reader *self, uv_loop_t *loop);

#endif
