/* Decides when the installation gets its turns: after each pass of the loop, and by a timerfd,
 * because libuv's own timers count whole milliseconds. */
#include "gateway/safety/runtime.h"

#include "gateway/plan/check.h"
#include "gateway/safety/installation.h"
#include "gateway/support/clock.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/timerfd.h>
#include <unistd.h>

/* How often a turn may be put off for frames that are still unread. A flood must not stop timers.
 */
enum {
    MAX_DEFERRALS = 2
};

struct runtime {
    uv_loop_t *loop;
    runtime_listener listener;
    installation *running;
    int timer_descriptor;
    uint64_t timer_due_us;
    unsigned deferrals;
    uv_poll_t timer;
    uv_check_t pass_ended;
    uv_prepare_t pass_begins;
    unsigned open_handles;
};

static void on_timer(uv_poll_t *handle, int status, int events) {
    (void)status;
    (void)events;
    runtime *self = handle->data;
    uint64_t expirations = 0;
    if (read(self->timer_descriptor, &expirations, sizeof expirations) > 0) {
        self->timer_due_us = SS_NEVER;
    }
}

/* Every frame moves some watchdog later. Setting the timer only ever earlier saves a system call
 * for each, at the price of an early wake-up now and then. */
static void wake_by(runtime *self, uint64_t due_us) {
    if (due_us < self->timer_due_us) {
        struct itimerspec due = {.it_value = {.tv_sec = (time_t)(due_us / US_PER_S),
                                              .tv_nsec = (long)(due_us % US_PER_S) * 1000}};
        timerfd_settime(self->timer_descriptor, TFD_TIMER_ABSTIME, &due, NULL);
        self->timer_due_us = due_us;
    }
}

static bool input_is_unread(const runtime *self) {
    struct pollfd backend = {.fd = uv_backend_fd(self->loop), .events = POLLIN};
    return poll(&backend, 1, 0) > 0;
}

static void on_pass_ended(uv_check_t *handle) {
    runtime *self = handle->data;
    if (self->running == NULL) {
        return;
    }
    /* If the process was held up after the poll, frames that came in time may still be unread, and
     * running the timers now would take them for lost. */
    uint64_t now_us = monotonic_us();
    if (engine_deadline_us(self->running->engine) <= now_us && self->deferrals < MAX_DEFERRALS &&
        input_is_unread(self)) {
        self->deferrals++;
        return;
    }
    self->deferrals = 0;
    installation_settle(self->running, now_us);
    if (self->listener.settled != NULL) {
        self->listener.settled(self->listener.context, now_us);
    }
}

static void on_pass_begins(uv_prepare_t *handle) {
    runtime *self = handle->data;
    if (self->running != NULL) {
        wake_by(self, installation_deadline_us(self->running));
    }
}

runtime *runtime_new(uv_loop_t *loop, const runtime_listener *listener) {
    runtime *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return NULL;
    }
    *self = (runtime){.loop = loop, .listener = *listener, .timer_due_us = SS_NEVER};
    self->timer_descriptor = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    int error = self->timer_descriptor < 0
                    ? errno
                    : -uv_poll_init(loop, &self->timer, self->timer_descriptor);
    if (error != 0) {
        if (self->timer_descriptor >= 0) {
            close(self->timer_descriptor);
        }
        free(self);
        errno = error;
        return NULL;
    }
    uv_check_init(loop, &self->pass_ended);
    uv_prepare_init(loop, &self->pass_begins);
    self->timer.data = self;
    self->pass_ended.data = self;
    self->pass_begins.data = self;
    self->open_handles = 3;
    uv_poll_start(&self->timer, UV_READABLE, on_timer);
    uv_check_start(&self->pass_ended, on_pass_ended);
    uv_prepare_start(&self->pass_begins, on_pass_begins);
    return self;
}

const char *runtime_activate(runtime *self, const plan *compiled) {
    const char *error = plan_check(compiled);
    if (error != NULL) {
        return error;
    }
    const runtime_listener *listener = &self->listener;
    bool prepared = listener->prepare == NULL || listener->prepare(listener->context, compiled);
    installation *fresh =
        prepared ? installation_new(self->loop, compiled, listener, self->running) : NULL;
    if (fresh == NULL) {
        return "out of memory";
    }
    installation_start(fresh, self->running, monotonic_us());
    self->running = fresh;
    return NULL;
}

engine *runtime_engine(const runtime *self) {
    return self->running != NULL ? self->running->engine : NULL;
}

bool runtime_inject(runtime *self, uint32_t connection, const ss_frame *frame) {
    return installation_send(self->running, connection, frame, 1);
}

void runtime_unplug(runtime *self, uint32_t port_index, bool unplugged) {
    port_host_unplug(self->running->hosts[port_index], unplugged);
}

port_record runtime_port_status(const runtime *self, uint32_t port_index) {
    return *port_host_status(self->running->hosts[port_index]);
}

size_t runtime_scan(runtime *self, uint32_t port_index, port_scan_request request, void *findings) {
    return port_host_scan(self->running->hosts[port_index], request, findings, monotonic_us());
}

void runtime_stop(runtime *self) {
    if (self->running != NULL) {
        self->running->now_us = monotonic_us();
        engine_stop(self->running->engine, self->running->now_us);
        installation_settle(self->running, self->running->now_us);
    }
}

static void on_handle_closed(uv_handle_t *handle) {
    runtime *self = handle->data;
    if (--self->open_handles == 0) {
        close(self->timer_descriptor);
        free(self);
    }
}

void runtime_close(runtime *self) {
    installation_free(self->running);
    self->running = NULL;
    uv_close((uv_handle_t *)&self->timer, on_handle_closed);
    uv_close((uv_handle_t *)&self->pass_ended, on_handle_closed);
    uv_close((uv_handle_t *)&self->pass_begins, on_handle_closed);
}
