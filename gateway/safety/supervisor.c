/* libsystemd is not used: it brings six more libraries into both processes, and its sd_notify opens
 * a blocking socket for every message. */
#include "gateway/safety/supervisor.h"

#include "adapters/endpoint.h"
#include "gateway/support/log.h"
#include "gateway/support/number.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

enum {
    /* More than the usual two, because a message that finds the queue full is dropped. */
    SIGNS_PER_WATCHDOG_TIME = 4,
    RETRY_MS = 250,
};

static bool send_text(const supervisor *self, const char *text) {
    return sendto(self->socket, text, strlen(text), MSG_NOSIGNAL,
                  (const struct sockaddr *)&self->address, self->address_size) >= 0;
}

static void send_news(supervisor *self) {
    if (self->news != NULL && send_text(self, self->news)) {
        self->news = NULL;
    }
}

static void on_timer(uv_timer_t *timer) {
    supervisor *self = timer->data;
    send_news(self);
    if (self->watched) {
        send_text(self, "WATCHDOG=1");
    } else if (self->news == NULL) {
        uv_timer_stop(timer);
    }
}

static void tell(supervisor *self, const char *news) {
    if (self->socket < 0) {
        return;
    }
    self->news = news;
    send_news(self);
    if (self->news != NULL && !self->watched) {
        uv_timer_start(&self->timer, on_timer, RETRY_MS, RETRY_MS);
    }
}

/* A name that begins with @ lies in the abstract namespace. */
static bool open_socket(supervisor *self, const char *name) {
    size_t length = strlen(name);
    if ((name[0] != '/' && name[0] != '@') || length >= sizeof self->address.sun_path) {
        errno = EINVAL;
        return false;
    }
    self->address.sun_family = AF_UNIX;
    memcpy(self->address.sun_path, name, length);
    if (name[0] == '@') {
        self->address.sun_path[0] = '\0';
    }
    self->address_size = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + length);
    self->socket = socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    return self->socket >= 0;
}

static uint64_t number_in_environment(const char *name, uint64_t fallback) {
    const char *text = getenv(name);
    uint64_t number = 0;
    return text != NULL && number_parse(text, &number) ? number : fallback;
}

static void start_watchdog(supervisor *self) {
    uint64_t own_pid = (uint64_t)getpid();
    uint64_t limit_us = number_in_environment("WATCHDOG_USEC", 0);
    self->watched = limit_us > 0 && number_in_environment("WATCHDOG_PID", own_pid) == own_pid;
    if (self->watched) {
        uint64_t period_ms = MAX(limit_us / SS_US_PER_MS / SIGNS_PER_WATCHDOG_TIME, 1);
        uv_timer_start(&self->timer, on_timer, period_ms, period_ms);
    }
}

void supervisor_open(supervisor *self, uv_loop_t *loop) {
    *self = (supervisor){.socket = -1};
    uv_timer_init(loop, &self->timer);
    self->timer.data = self;
    const char *name = getenv("NOTIFY_SOCKET");
    if (name == NULL || name[0] == '\0') {
        return;
    }
    if (open_socket(self, name)) {
        start_watchdog(self);
    } else {
        log_error("cannot notify the service manager at NOTIFY_SOCKET=%s: %s", name,
                  strerror(errno));
    }
    unsetenv("NOTIFY_SOCKET");
    unsetenv("WATCHDOG_USEC");
    unsetenv("WATCHDOG_PID");
}

void supervisor_tell_ready(supervisor *self) {
    tell(self, "READY=1");
}

void supervisor_tell_stopping(supervisor *self) {
    tell(self, "STOPPING=1");
}

void supervisor_close(supervisor *self) {
    uv_close((uv_handle_t *)&self->timer, NULL);
    if (self->socket >= 0) {
        close(self->socket);
    }
}
