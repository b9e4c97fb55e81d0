/* To the local socket, over UDP (RFC 5426), or over TCP with octet counting (RFC 6587, 3.4.1). */
#include "gateway/report/transport.h"
#include "gateway/support/json_member.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <string.h>
#include <sys/un.h>
#include <unistd.h>

typedef struct {
    int socket;
    bool is_stream;
} collector;

static bool fail_with(transport_link *link, int error) {
    char room[128];
    return transport_fail(link, "%s", strerror_r(error, room, sizeof room));
}

/* Returns an errno. */
static int pending_error(int socket) {
    int error = 0;
    socklen_t size = sizeof error;
    return getsockopt(socket, SOL_SOCKET, SO_ERROR, &error, &size) == 0 ? error : errno;
}

/* Returns an errno. */
static int await_room(const transport_link *link, int socket) {
    int events = transport_wait(link, socket, POLLOUT, TRANSPORT_PATIENCE_MS);
    if (events <= 0) {
        return events == 0 ? ETIMEDOUT : ECANCELED;
    }
    return pending_error(socket);
}

static void close_socket(transport_link *link) {
    collector *self = link->state;
    if (self->socket >= 0) {
        close(self->socket);
    }
    self->socket = -1;
}

/* Returns an errno. */
static int connect_to(transport_link *link, const struct sockaddr *address, socklen_t size) {
    collector *self = link->state;
    close_socket(link);
    int type = self->is_stream ? SOCK_STREAM : SOCK_DGRAM;
    self->socket = socket(address->sa_family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (self->socket < 0) {
        return errno;
    }
    if (self->is_stream) {
        /* Otherwise the kernel takes messages for a collector that has vanished for many minutes.
         */
        const int patience_ms = TRANSPORT_PATIENCE_MS;
        setsockopt(self->socket, IPPROTO_TCP, TCP_USER_TIMEOUT, &patience_ms, sizeof patience_ms);
    }
    if (connect(self->socket, address, size) == 0) {
        return 0;
    }
    return errno == EINPROGRESS ? await_room(link, self->socket) : errno;
}

static bool open_local(transport_link *link) {
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof address.sun_path, "%s",
             member_text(link->settings, "socket"));
    int error = connect_to(link, (const struct sockaddr *)&address, sizeof address);
    return error == 0 || fail_with(link, error);
}

static bool open_collector(transport_link *link) {
    collector *self = link->state;
    const char *way = member_text(link->settings, "transport");
    *self = (collector){.socket = -1, .is_stream = strcmp(way, "tcp") == 0};
    if (strcmp(way, "local") == 0) {
        return open_local(link);
    }
    char service[8];
    snprintf(service, sizeof service, "%u", (uint16_t)member_integer(link->settings, "port"));
    const struct addrinfo hints = {.ai_socktype = self->is_stream ? SOCK_STREAM : SOCK_DGRAM,
                                   .ai_flags = AI_NUMERICSERV};
    struct addrinfo *found = NULL;
    int error = getaddrinfo(member_text(link->settings, "host"), service, &hints, &found);
    if (error != 0) {
        return transport_fail(link, "cannot look the name up: %s", gai_strerror(error));
    }
    error = EADDRNOTAVAIL;
    for (const struct addrinfo *at = found; at != NULL && error != 0; at = at->ai_next) {
        error = connect_to(link, at->ai_addr, at->ai_addrlen);
    }
    freeaddrinfo(found);
    return error == 0 || fail_with(link, error);
}

/* A collector has nothing to say, so whatever comes is an end or an error, or is thrown away. */
static bool idle(transport_link *link) {
    const collector *self = link->state;
    while (transport_wait(link, self->socket, POLLIN, -1) != TRANSPORT_CALLED) {
        char unwanted[256];
        ssize_t size = recv(self->socket, unwanted, sizeof unwanted, 0);
        if (size < 0 && errno != EAGAIN) {
            return fail_with(link, errno);
        }
        if (size == 0 && self->is_stream) {
            return transport_fail(link, "the collector closed the connection");
        }
    }
    return true;
}

static bool send_all(transport_link *link, const char *octets, size_t size, int flags) {
    const collector *self = link->state;
    while (size > 0) {
        ssize_t sent = send(self->socket, octets, size, flags | MSG_NOSIGNAL);
        if (sent >= 0) {
            octets += sent;
            size -= (size_t)sent;
            continue;
        }
        int error = errno == EAGAIN ? await_room(link, self->socket) : errno;
        if (error != 0) {
            return fail_with(link, error);
        }
    }
    return true;
}

static bool deliver(transport_link *link, const char *message, size_t size) {
    const collector *self = link->state;
    char count[24];
    int count_size = self->is_stream ? snprintf(count, sizeof count, "%zu ", size) : 0;
    return send_all(link, count, (size_t)count_size, MSG_MORE) && send_all(link, message, size, 0);
}

const transport syslog_transport = {sizeof(collector), open_collector, idle, deliver, close_socket};
