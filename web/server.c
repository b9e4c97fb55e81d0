#include "web/connection.h"

#include <arpa/inet.h>
#include <errno.h>
#include <malloc.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    SWEEP_MS = 250,
    /* Connections over the limit that are kept just long enough to be told so. */
    REFUSALS_AT_ONCE = 32,
};

const web_limits web_default_limits = {
    .connections = 512,
    .head_octets = 16384,
    .head_ms = 10000,
    .idle_ms = 30000,
    .transfer_ms = 10000,
};

typedef union {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
} ip_address;

static void on_listener(uv_poll_t *listener, int status, int events);

static void on_sweep(uv_timer_t *timer) {
    web_server *server = timer->data;
    uint64_t now_ms = uv_now(server->loop);
    for (web_connection *connection = LIST_FIRST(&server->connections); connection != NULL;) {
        web_connection *next = LIST_NEXT(connection, link);
        if (connection->deadline_ms != 0 && now_ms >= connection->deadline_ms) {
            web_connection_expire(connection);
        }
        connection = next;
    }
    if (!uv_is_active((uv_handle_t *)&server->listener)) {
        uv_poll_start(&server->listener, UV_READABLE, on_listener);
    }
    if (server->references == 2) {
        uv_timer_stop(timer);
#ifdef __GLIBC__
        malloc_trim(0); /* What a crowd of clients needed goes back to the system. */
#endif
    }
}

static void close_longest_idle(web_server *server) {
    web_connection *oldest = NULL;
    web_connection *connection = NULL;
    LIST_FOREACH(connection, &server->connections, link) {
        if (connection->phase == PHASE_IDLE &&
            (oldest == NULL || connection->deadline_ms <= oldest->deadline_ms)) {
            oldest = connection;
        }
    }
    if (oldest != NULL) {
        web_connection_close(oldest);
    }
}

/* A client that holds most of the connections without asking anything must not lock the others out.
 */
static void close_one_of_a_hoarder(web_server *server, const char *newcomer) {
    /* Boyer and Moore's vote finds the only client that can have a majority. */
    const char *leader = "";
    size_t lead = 0;
    web_connection *connection = NULL;
    LIST_FOREACH(connection, &server->connections, link) {
        leader = lead == 0 ? connection->client : leader;
        lead = strcmp(connection->client, leader) == 0 ? lead + 1 : lead - 1;
    }
    web_connection *oldest = NULL;
    size_t held = 0;
    LIST_FOREACH(connection, &server->connections, link) {
        bool waits = connection->phase == PHASE_HEAD || connection->phase == PHASE_BODY ||
                     connection->phase == PHASE_LINGERING;
        if (waits && strcmp(connection->client, leader) == 0) {
            oldest = connection->over_limit ? oldest : connection;
            held++;
        }
    }
    if (oldest != NULL && 2 * held > server->connection_count && strcmp(leader, newcomer) != 0) {
        web_connection_close(oldest);
    }
}

static size_t count_served(const web_server *server) {
    size_t count = 0;
    const web_connection *connection = NULL;
    LIST_FOREACH(connection, &server->connections, link) {
        count += !connection->over_limit;
    }
    return count;
}

static void admit(web_server *server, int socket, const ip_address *peer) {
    size_t limit = server->options.limits.connections;
    char client[INET6_ADDRSTRLEN] = "";
    uv_ip_name(&peer->any, client, sizeof client);
    if (count_served(server) >= limit) {
        close_longest_idle(server);
    }
    if (count_served(server) >= limit) {
        close_one_of_a_hoarder(server, client);
    }
    bool over_limit = count_served(server) >= limit;
    if (over_limit && server->connection_count >= limit + REFUSALS_AT_ONCE) {
        close(socket);
        return;
    }
    setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    web_connection_open(server, socket, client, over_limit);
}

static void on_listener(uv_poll_t *listener, int status, int events) {
    (void)status;
    (void)events;
    web_server *server = listener->data;
    ip_address peer = {0};
    socklen_t size = sizeof peer;
    int socket = accept4(server->socket, &peer.any, &size, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (socket >= 0) {
        admit(server, socket, &peer);
    } else if (errno != EAGAIN && errno != ECONNABORTED) {
        uv_poll_stop(listener); /* Out of descriptors or memory: the sweep tries again. */
    }
    if (!uv_is_active((uv_handle_t *)&server->sweep)) {
        uv_timer_start(&server->sweep, on_sweep, SWEEP_MS, SWEEP_MS);
    }
}

static bool listen_on(web_server *server, const struct sockaddr *address) {
    bool v6 = address->sa_family == AF_INET6;
    ip_address bound = {0};
    socklen_t size = v6 ? sizeof bound.v6 : sizeof bound.v4;
    server->socket = socket(address->sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (server->socket < 0 ||
        setsockopt(server->socket, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) != 0 ||
        bind(server->socket, address, size) != 0 || listen(server->socket, SOMAXCONN) != 0 ||
        getsockname(server->socket, &bound.any, &size) != 0) {
        return false;
    }
    server->port = ntohs(v6 ? bound.v6.sin6_port : bound.v4.sin_port);
    server->loopback = v6 ? IN6_IS_ADDR_LOOPBACK(&bound.v6.sin6_addr)
                          : ntohl(bound.v4.sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
    errno = -uv_poll_init_socket(server->loop, &server->listener, server->socket);
    return errno == 0;
}

web_server *web_server_open(uv_loop_t *loop, const web_server_options *options) {
    web_server *server = calloc(1, sizeof *server);
    if (server == NULL) {
        return NULL;
    }
    *server = (web_server){.loop = loop, .options = *options, .socket = -1, .references = 2};
    server->tls.path = strdup(options->identity_path);
    if (server->tls.path == NULL || !listen_on(server, options->address)) {
        int cause = errno;
        if (server->socket >= 0) {
            close(server->socket);
        }
        free(server->tls.path);
        free(server);
        errno = cause;
        return NULL;
    }
    uv_timer_init(loop, &server->sweep);
    server->sweep.data = server;
    server->listener.data = server;
    uv_poll_start(&server->listener, UV_READABLE, on_listener);
    return server;
}

uint16_t web_server_port(const web_server *server) {
    return server->port;
}

void web_server_release(web_server *server) {
    if (--server->references == 0) {
        web_tls_release(server->tls.current);
        free(server->tls.path);
        free(server);
    }
}

static void on_handle_closed(uv_handle_t *handle) {
    web_server_release(handle->data);
}

void web_server_close(web_server *server) {
    uv_close((uv_handle_t *)&server->listener, on_handle_closed);
    uv_close((uv_handle_t *)&server->sweep, on_handle_closed);
    close(server->socket);
    while (!LIST_EMPTY(&server->connections)) {
        web_connection_flush(LIST_FIRST(&server->connections));
        web_connection_close(LIST_FIRST(&server->connections));
    }
}
