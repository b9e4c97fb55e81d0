/* One connection's way through its phases. Each turn of the loop gives it one read or one piece of
 * a response, so no client can keep the others waiting. */
#include "web/connection.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    LINGER_MS = 2000
};

static void on_socket(uv_poll_t *poll, int status, int events);

static bool has_output(const web_connection *connection) {
    return connection->output_sent < connection->output.size;
}

static int events_to_wait_for(const web_connection *connection) {
    switch (connection->phase) {
    case PHASE_HANDLING:
        return 0;
    case PHASE_SENDING:
        return UV_WRITABLE;
    case PHASE_STREAMING:
        return connection->exchange.source_waits && !has_output(connection) ? UV_DISCONNECT
                                                                            : UV_WRITABLE;
    default:
        /* Input that is here already wakes nobody, but the socket is all but always writable. */
        return has_output(connection) || connection->input.size > 0 ||
                       connection->transport.needs_to_write ||
                       web_transport_holds_input(&connection->transport)
                   ? UV_WRITABLE
                   : UV_READABLE;
    }
}

static void watch_socket(web_connection *connection) {
    int events = events_to_wait_for(connection);
    if (!connection->closing && events != connection->polled_events) {
        connection->polled_events = events;
        uv_poll_start(&connection->poll, events, on_socket);
    }
}

static void allow_time(web_connection *connection, uint64_t time_ms) {
    connection->deadline_ms = time_ms == 0 ? 0 : uv_now(connection->server->loop) + time_ms;
    connection->octets_since_deadline = 0;
}

static void count_progress(web_connection *connection, size_t octets) {
    connection->octets_since_deadline += octets;
    if (connection->octets_since_deadline >= WEB_TRANSFER_OCTETS) {
        allow_time(connection, connection->server->options.limits.transfer_ms);
    }
}

static void set_phase(web_connection *connection, connection_phase phase) {
    const web_limits *limits = &connection->server->options.limits;
    const uint64_t time_ms[PHASE_OVER + 1] = {
        [PHASE_IDLE] = limits->idle_ms,        [PHASE_HEAD] = limits->head_ms,
        [PHASE_BODY] = limits->transfer_ms,    [PHASE_STREAMING] = limits->transfer_ms,
        [PHASE_SENDING] = limits->transfer_ms, [PHASE_LINGERING] = LINGER_MS,
    };
    connection->phase = phase;
    allow_time(connection, time_ms[phase]);
}

static void free_if_unused(web_connection *connection) {
    if (connection->closed && connection->phase == PHASE_OVER) {
        web_request_free(&connection->exchange);
        web_buffer_free(&connection->input);
        web_buffer_free(&connection->output);
        web_server_release(connection->server);
        free(connection);
    }
}

static void on_poll_closed(uv_handle_t *handle) {
    web_connection *connection = handle->data;
    connection->closed = true;
    free_if_unused(connection);
}

/* Lets go of the handler's callbacks, if it has left any. */
static void abandon(const web_exchange *exchange, connection_phase phase) {
    if (phase == PHASE_BODY) {
        exchange->sink.done(exchange->sink.context, NULL);
    } else if (phase == PHASE_STREAMING) {
        exchange->source.closed(exchange->source.context);
    }
}

void web_connection_close(web_connection *connection) {
    connection->closing = true;
    LIST_REMOVE(connection, link);
    connection->server->connection_count--;
    uv_close((uv_handle_t *)&connection->poll, on_poll_closed);
    web_transport_close(&connection->transport);
    connection_phase phase = connection->phase;
    if (phase != PHASE_HANDLING) {
        connection->phase = PHASE_OVER;
        abandon(&connection->exchange, phase);
    }
}

void web_connection_enter(web_connection *connection, connection_phase phase) {
    if (connection->closing) {
        connection->phase = PHASE_OVER;
        abandon(&connection->exchange, phase);
        free_if_unused(connection);
        return;
    }
    /* A stream has no deadline while it waits, and needs one again when it is woken. */
    if (phase != connection->phase || connection->deadline_ms == 0) {
        set_phase(connection, phase);
    }
    watch_socket(connection);
}

static void send_refusal(web_connection *connection) {
    web_exchange *exchange = &connection->exchange;
    connection_phase phase = connection->phase;
    exchange->keep_alive = false;
    if (exchange->refusal.status == 503) {
        web_add_header(exchange, "Retry-After", "1");
    }
    web_refuse(exchange, exchange->refusal.status, exchange->refusal.code, "%s",
               exchange->refusal.message);
    abandon(exchange, phase);
}

static void check_admission(web_connection *connection) {
    const web_server *server = connection->server;
    if (connection->over_limit) {
        web_request_reject(&connection->exchange, 503, "too-many-connections",
                           "The gateway serves at most %zu connections at once.",
                           server->options.limits.connections);
    } else if (!server->loopback && !web_is_encrypted(&connection->exchange)) {
        web_request_reject(&connection->exchange, 400, "https-required",
                           "This address speaks HTTPS only. Put https:// in front of it.");
    }
}

static void act_on_request(web_connection *connection) {
    web_exchange *exchange = &connection->exchange;
    if (connection->phase == PHASE_HEAD && exchange->head_complete) {
        check_admission(connection);
        if (exchange->refusal.status == 0) {
            set_phase(connection, PHASE_HANDLING);
            connection->server->options.handle(connection->server->options.context, exchange);
        }
    }
    if (exchange->refusal.status != 0) {
        send_refusal(connection);
    } else if (connection->phase == PHASE_BODY && exchange->complete) {
        set_phase(connection, PHASE_HANDLING);
        exchange->sink.done(exchange->sink.context, &exchange->body);
    }
}

/* These return false if the connection is of no more use. */

static bool receive(web_connection *connection) {
    if (connection->input.size == 0) {
        char octets[WEB_TRANSFER_OCTETS];
        ssize_t size = web_transport_read(&connection->transport, octets, sizeof octets);
        if (size < 0 || connection->phase == PHASE_LINGERING) {
            return size != TRANSPORT_ENDED;
        }
        web_buffer_append(&connection->input, octets, (size_t)size);
        if (connection->input.failed) {
            return false;
        }
    }
    if (connection->phase == PHASE_IDLE) {
        set_phase(connection, PHASE_HEAD);
    }
    size_t body_size = connection->exchange.body_size;
    size_t used =
        web_request_parse(&connection->exchange, connection->input.octets, connection->input.size);
    web_buffer_drop(&connection->input, used);
    if (connection->input.size == 0) {
        web_buffer_free(&connection->input);
    }
    if (connection->phase == PHASE_BODY) {
        /* Chunk extensions and trailers have no limit but this time, so they are no progress. */
        count_progress(connection, connection->exchange.body_size - body_size);
    }
    act_on_request(connection);
    return true;
}

static bool send_output(web_connection *connection) {
    if (connection->output.failed) {
        return false;
    }
    while (has_output(connection)) {
        ssize_t sent = web_transport_write(&connection->transport,
                                           connection->output.octets + connection->output_sent,
                                           connection->output.size - connection->output_sent);
        if (sent < 0) {
            return sent == TRANSPORT_AGAIN;
        }
        connection->output_sent += (size_t)sent;
        count_progress(connection, (size_t)sent);
    }
    web_buffer_free(&connection->output);
    connection->output_sent = 0;
    return true;
}

static bool continue_stream(web_connection *connection, int events) {
    web_exchange *exchange = &connection->exchange;
    if (exchange->source_waits) {
        allow_time(connection, 0);
        return (events & UV_DISCONNECT) == 0;
    }
    web_stream_state state = web_response_pull(exchange);
    exchange->source_waits = state == WEB_STREAM_WAIT;
    allow_time(connection, connection->server->options.limits.transfer_ms);
    if (state == WEB_STREAM_END) {
        set_phase(connection, PHASE_SENDING);
        abandon(exchange, PHASE_STREAMING);
    }
    if (state == WEB_STREAM_FAILED || !send_output(connection)) {
        return false;
    }
    if (exchange->source_waits && !has_output(connection)) {
        allow_time(connection, 0);
    }
    return true;
}

static void end_exchange(web_connection *connection) {
    if (connection->exchange.keep_alive) {
        set_phase(connection, PHASE_IDLE);
    } else {
        set_phase(connection, PHASE_LINGERING);
        web_buffer_free(&connection->input);
        web_transport_finish(&connection->transport);
    }
    web_request_free(&connection->exchange);
    web_request_begin(&connection->exchange, connection);
}

static bool take_turn(web_connection *connection, int events) {
    connection_phase phase = connection->phase;
    bool reads = phase == PHASE_IDLE || phase == PHASE_HEAD || phase == PHASE_BODY ||
                 phase == PHASE_LINGERING;
    if (reads && !has_output(connection) && !receive(connection)) {
        return false;
    }
    if (!send_output(connection)) {
        return false;
    }
    if (connection->phase == PHASE_STREAMING && !has_output(connection) &&
        !continue_stream(connection, events)) {
        return false;
    }
    if (connection->phase == PHASE_SENDING && !has_output(connection)) {
        end_exchange(connection);
    }
    return true;
}

void web_connection_flush(web_connection *connection) {
    if (connection->phase == PHASE_SENDING) {
        send_output(connection);
    }
}

static void on_socket(uv_poll_t *poll, int status, int events) {
    web_connection *connection = poll->data;
    bool useful = status == 0 && take_turn(connection, events);
    if (useful) {
        watch_socket(connection);
    } else if (!connection->closing) {
        web_connection_close(connection);
    }
}

void web_connection_expire(web_connection *connection) {
    const web_limits *limits = &connection->server->options.limits;
    web_exchange *exchange = &connection->exchange;
    if (connection->phase == PHASE_HEAD && exchange->target.size > 0) {
        web_request_reject(exchange, 408, "too-slow", "The request's head must come within %g s.",
                           (double)limits->head_ms / 1000);
    } else if (connection->phase == PHASE_BODY) {
        web_request_reject(exchange, 408, "too-slow",
                           "Each %d KiB of the request's body must come within %g s.",
                           WEB_TRANSFER_OCTETS / 1024, (double)limits->transfer_ms / 1000);
    } else {
        web_connection_close(connection);
        return;
    }
    send_refusal(connection);
}

void web_connection_open(web_server *server, int socket, const char *client, bool over_limit) {
    web_connection *connection = calloc(1, sizeof *connection);
    if (connection == NULL || uv_poll_init_socket(server->loop, &connection->poll, socket) != 0) {
        free(connection);
        close(socket);
        return;
    }
    connection->poll.data = connection;
    connection->server = server;
    connection->transport = (web_transport){.socket = socket, .source = &server->tls};
    connection->over_limit = over_limit;
    snprintf(connection->client, sizeof connection->client, "%s", client);
    LIST_INSERT_HEAD(&server->connections, connection, link);
    server->connection_count++;
    server->references++;
    web_request_begin(&connection->exchange, connection);
    set_phase(connection, PHASE_HEAD);
    watch_socket(connection);
}
