/* What the server's files share. Not for use outside web/. */
#ifndef WEB_CONNECTION_H
#define WEB_CONNECTION_H

#include "web/server.h"
#include "web/transport.h"

#include <llhttp.h>
#include <sys/queue.h>

typedef enum {
    PHASE_IDLE,      /* Between two requests. */
    PHASE_HEAD,      /* The handshake or a head is coming. */
    PHASE_BODY,      /* The handler waits for the body. */
    PHASE_HANDLING,  /* The handler owes an answer. */
    PHASE_STREAMING, /* A source supplies the response. */
    PHASE_SENDING,   /* The whole response is in `output`. */
    PHASE_LINGERING, /* Discarding input, since closing on unread data could lose the response. */
    PHASE_OVER,
} connection_phase;

/* Why the server itself turns a request down. */
typedef struct {
    int status; /* 0 while there is no reason. */
    const char *code;
    char message[160];
} request_refusal;

struct web_exchange {
    struct web_connection *connection;
    llhttp_t parser;
    web_buffer target;  /* As it came; once the head is complete, the decoded path. */
    web_buffer headers; /* Name, NUL, value, NUL, and so on. */
    web_buffer query;   /* The same. */
    bool head_complete;
    bool complete;
    bool keep_alive;
    request_refusal refusal;

    web_body_sink sink;
    web_buffer body;
    size_t body_size;

    web_buffer response_headers;
    bool cacheable;
    web_stream_source source;
    bool source_waits;
};

typedef struct web_connection {
    LIST_ENTRY(web_connection) link;
    web_server *server;
    uv_poll_t poll;
    int polled_events;
    bool closing; /* The socket is closed. */
    bool closed;  /* And libuv has let go of `poll`. */
    web_transport transport;
    char client[INET6_ADDRSTRLEN];
    bool over_limit;
    connection_phase phase;
    uint64_t deadline_ms; /* 0 for none. */
    size_t octets_since_deadline;
    web_buffer input;
    web_buffer output;
    size_t output_sent;
    web_exchange exchange;
} web_connection;

struct web_server {
    uv_loop_t *loop;
    web_server_options options;
    web_tls_source tls;
    int socket;
    uint16_t port;
    bool loopback;
    uv_poll_t listener;
    uv_timer_t sweep;
    LIST_HEAD(, web_connection) connections; /* Those with an open socket. */
    size_t connection_count;
    size_t references; /* Its two handles, and each connection that is not yet freed. */
};

void web_server_release(web_server *server);

/* Takes over the socket, and closes it on failure. */
void web_connection_open(web_server *server, int socket, const char *client, bool over_limit);
void web_connection_close(web_connection *connection);
void web_connection_expire(web_connection *connection);

/* Sends as much of a finished response as the socket takes at once. */
void web_connection_flush(web_connection *connection);

/* Moves on after the handler has acted. The connection may be gone on return. */
void web_connection_enter(web_connection *connection, connection_phase phase);

void web_request_begin(web_exchange *exchange, web_connection *connection);
void web_request_free(web_exchange *exchange);

/* Reads up to the end of the head, or of the body if the head is complete. Returns the octets used.
 */
size_t web_request_parse(web_exchange *exchange, const char *octets, size_t size);

__attribute__((format(printf, 4, 5))) void
web_request_reject(web_exchange *exchange, int status, const char *code, const char *format, ...);

/* Moves the source's next piece to the connection's output. */
web_stream_state web_response_pull(web_exchange *exchange);

#endif
