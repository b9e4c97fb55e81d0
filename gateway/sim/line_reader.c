/* It polls by a timer: epoll refuses files, and libuv's streams would make a descriptor that the
 * shell shares non-blocking. */
#include "gateway/sim/line_reader.h"

#include "gateway/support/log.h"

#include <errno.h>
#include <poll.h>
#include <unistd.h>

enum {
    POLL_MS = 10
};

static void end_line(line_reader *self) {
    if (self->length < sizeof self->line) {
        self->line[self->length] = '\0';
        self->on_line(self->context, self->line);
    } else {
        log_error("a command is longer than %zu characters", sizeof self->line - 1);
    }
    self->length = 0;
}

/* Reading from the terminal would suspend a job that runs in the background. */
static bool is_in_background(void) {
    pid_t foreground = tcgetpgrp(STDIN_FILENO);
    return foreground >= 0 && foreground != getpgrp();
}

static void on_timer(uv_timer_t *timer) {
    line_reader *self = timer->data;
    if (poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, 0) <= 0 ||
        is_in_background()) {
        return;
    }
    char characters[LINE_READER_CAPACITY];
    ssize_t count = read(STDIN_FILENO, characters, sizeof characters);
    if (count == 0 || (count < 0 && errno != EINTR && errno != EAGAIN)) {
        end_line(self);
        uv_timer_stop(timer);
    }
    for (ssize_t i = 0; i < count; i++) {
        if (characters[i] == '\n') {
            end_line(self);
        } else if (self->length++ < sizeof self->line) {
            self->line[self->length - 1] = characters[i];
        }
    }
}

void line_reader_start(line_reader *self, uv_loop_t *loop) {
    uv_timer_init(loop, &self->timer);
    self->timer.data = self;
    uv_timer_start(&self->timer, on_timer, POLL_MS, POLL_MS);
}
