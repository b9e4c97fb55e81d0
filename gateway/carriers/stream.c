#include "gateway/carriers/stream.h"

#include "gateway/carriers/port_causes.h"
#include "gateway/carriers/serial.h"
#include "gateway/carriers/socket_options.h"
#include "gateway/support/address.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define CONNECT_PREFIX "tcp://"
#define LISTEN_PREFIX "tcp-listen://"

enum {
    DATA_WATCH,
    LISTEN_WATCH
};
enum {
    CONNECT_TIMEOUT_US = 2000000,
    /* A far end that was powered off says nothing; keep-alive probes find that out. */
    PROBE_INTERVAL_S = 1,
    PROBE_COUNT = 3,
};

/* The rest of the text, or NULL if it does not begin so. */
static const char *after(const char *text, const char *prefix) {
    return strncmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

static const char *address_in(const char *device) {
    const char *address = after(device, CONNECT_PREFIX);
    return address != NULL ? address : after(device, LISTEN_PREFIX);
}

const char *stream_check_device(const char *device) {
    socket_address address;
    if (address_in(device) != NULL) {
        return address_parse(address_in(device), &address);
    }
    return device[0] == '\0' || strstr(device, "://") != NULL
               ? "it is neither a serial device's path nor tcp://HOST:PORT"
               : NULL;
}

const char *stream_mirror_device(const char *device, char *far_device) {
    if (address_in(device) == NULL) {
        return "the far end of a serial port cannot be played; use tcp://HOST:PORT";
    }
    snprintf(far_device, STREAM_DEVICE_LENGTH + 1, "%s%s",
             after(device, CONNECT_PREFIX) != NULL ? LISTEN_PREFIX : CONNECT_PREFIX,
             address_in(device));
    return NULL;
}

static bool become_open(stream *self, port *owner) {
    if (!self->is_serial) {
        socket_try_option(self->descriptor, IPPROTO_TCP, TCP_NODELAY, 1);
        socket_try_option(self->descriptor, SOL_SOCKET, SO_KEEPALIVE, 1);
        socket_try_option(self->descriptor, IPPROTO_TCP, TCP_KEEPIDLE, PROBE_INTERVAL_S);
        socket_try_option(self->descriptor, IPPROTO_TCP, TCP_KEEPINTVL, PROBE_INTERVAL_S);
        socket_try_option(self->descriptor, IPPROTO_TCP, TCP_KEEPCNT, PROBE_COUNT);
    }
    receive_clock_start(&self->clock, self->descriptor);
    self->phase = STREAM_OPEN;
    port_watch(owner, DATA_WATCH, self->descriptor, PORT_READABLE);
    return true;
}

static void open_socket(stream *self, port *owner, const char *device, uint64_t now_us) {
    socket_address address;
    address_parse(address_in(device), &address);
    self->descriptor = socket(address.any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (self->descriptor < 0) {
        port_fail_errno(owner, device, errno);
        return;
    }
    bool started = false;
    if (after(device, LISTEN_PREFIX) != NULL) {
        self->phase = STREAM_LISTENING;
        socket_try_option(self->descriptor, SOL_SOCKET, SO_REUSEADDR, 1);
        started = bind(self->descriptor, &address.any, address_size(&address)) == 0 &&
                  listen(self->descriptor, 1) == 0;
    } else {
        self->phase = STREAM_CONNECTING;
        self->give_up_us = now_us + CONNECT_TIMEOUT_US;
        started = connect(self->descriptor, &address.any, address_size(&address)) == 0 ||
                  errno == EINPROGRESS;
    }
    if (!started) {
        port_fail_errno(owner, device, errno);
    } else if (self->phase == STREAM_LISTENING) {
        port_watch(owner, LISTEN_WATCH, self->descriptor, PORT_READABLE);
    } else {
        port_watch(owner, DATA_WATCH, self->descriptor, PORT_WRITABLE);
    }
}

bool stream_open(stream *self, port *owner, const stream_options *options, uint64_t now_us) {
    *self = (stream){.is_serial = address_in(options->device) == NULL};
    if (!self->is_serial) {
        open_socket(self, owner, options->device, now_us);
        return false;
    }
    const char *obstacle =
        serial_open(options->device, options->baud, options->even_parity, &self->descriptor);
    if (obstacle != NULL) {
        port_fail_because(owner, options->device, obstacle);
        return false;
    }
    return become_open(self, owner);
}

static bool accept_client(stream *self, port *owner) {
    int client = accept4(self->descriptor, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (client < 0) {
        if (!socket_error_passes(errno) && errno != ECONNABORTED) {
            port_fail_errno(owner, "accept", errno);
        }
        return false;
    }
    port_watch(owner, LISTEN_WATCH, -1, 0);
    close(self->descriptor);
    self->descriptor = client;
    return become_open(self, owner);
}

/* With nobody listening on a local port, TCP may pick that very port as the source. */
static bool is_connected_to_itself(int descriptor) {
    socket_address own = {0};
    socket_address far = {0};
    socklen_t own_size = sizeof own;
    socklen_t far_size = sizeof far;
    return getsockname(descriptor, &own.any, &own_size) == 0 &&
           getpeername(descriptor, &far.any, &far_size) == 0 && address_compare(&own, &far) == 0;
}

bool stream_finish_opening(stream *self, port *owner) {
    if (self->phase == STREAM_LISTENING) {
        return accept_client(self, owner);
    }
    int error = 0;
    socklen_t size = sizeof error;
    if (getsockopt(self->descriptor, SOL_SOCKET, SO_ERROR, &error, &size) != 0) {
        error = errno;
    }
    if (error != 0 || is_connected_to_itself(self->descriptor)) {
        port_fail_errno(owner, "connect", error != 0 ? error : ECONNREFUSED);
        return false;
    }
    return become_open(self, owner);
}

uint64_t stream_service(stream *self, port *owner, uint64_t now_us) {
    if (self->phase != STREAM_CONNECTING) {
        return SS_NEVER;
    }
    if (now_us < self->give_up_us) {
        return self->give_up_us;
    }
    port_fail_errno(owner, "connect", ETIMEDOUT);
    return SS_NEVER;
}

size_t stream_read(stream *self, port *owner, uint8_t *octets, size_t capacity,
                   uint64_t *received_us) {
    _Alignas(struct cmsghdr) uint8_t control[RECEIVE_CLOCK_CONTROL_SIZE];
    struct iovec buffer = {octets, capacity};
    struct msghdr message = {.msg_iov = &buffer, .msg_iovlen = 1, .msg_control = control};
    message.msg_controllen = self->is_serial ? 0 : sizeof control;
    ssize_t size = self->is_serial ? read(self->descriptor, octets, capacity)
                                   : recvmsg(self->descriptor, &message, 0);
    if (size == 0) {
        port_fail(owner, &(ss_event){.cause = &port_causes[PORT_CAUSE_LOST],
                                     .detail = "the far end has closed the connection"});
    } else if (size < 0 && !socket_error_passes(errno)) {
        port_fail_errno(owner, "read", errno);
    }
    if (size <= 0) {
        return 0;
    }
    receive_clock_update(&self->clock);
    *received_us = receive_clock_time_us(&self->clock, &message);
    return (size_t)size;
}

size_t stream_write(stream *self, port *owner, const uint8_t *octets, size_t size) {
    ssize_t written = self->is_serial ? write(self->descriptor, octets, size)
                                      : send(self->descriptor, octets, size, MSG_NOSIGNAL);
    if (written < 0 && !socket_error_passes(errno)) {
        port_fail_errno(owner, "write", errno);
    }
    return written > 0 ? (size_t)written : 0;
}

size_t stream_pending_octets(const stream *self) {
    int pending = 0;
    bool known = self->phase == STREAM_OPEN && ioctl(self->descriptor, TIOCOUTQ, &pending) == 0;
    return known && pending > 0 ? (size_t)pending : 0;
}

static void close_socket(const stream *self) {
    if (self->phase == STREAM_CONNECTING || stream_pending_octets(self) > 0) {
        /* An orderly close would go on sending what is queued, however late. */
        struct linger at_once = {.l_onoff = 1, .l_linger = 0};
        (void)setsockopt(self->descriptor, SOL_SOCKET, SO_LINGER, &at_once, sizeof at_once);
    }
    close(self->descriptor);
}

void stream_close(stream *self, port *owner) {
    if (self->phase == STREAM_CLOSED) {
        return;
    }
    port_watch(owner, DATA_WATCH, -1, 0);
    port_watch(owner, LISTEN_WATCH, -1, 0);
    if (self->is_serial) {
        serial_close(self->descriptor);
    } else {
        close_socket(self);
    }
    self->phase = STREAM_CLOSED;
}
