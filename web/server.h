/* An HTTP/1.1 server on a libuv loop. One port speaks TLS, and on a loopback address plain HTTP as
 * well; plain HTTP on any other address is refused. */
#ifndef WEB_SERVER_H
#define WEB_SERVER_H

#include "web/exchange.h"

#include <uv.h>

typedef struct {
    size_t connections;   /* Further ones displace an idle one or a hoarder's, or get 503. */
    size_t head_octets;   /* The target and all header fields: 414 or 431. */
    uint64_t head_ms;     /* For the TLS handshake and the head of a request: 408. */
    uint64_t idle_ms;     /* Between requests. */
    uint64_t transfer_ms; /* For each WEB_TRANSFER_OCTETS of a body, in either direction. */
} web_limits;

enum {
    WEB_TRANSFER_OCTETS = 16 * 1024
};

extern const web_limits web_default_limits;

typedef struct {
    const struct sockaddr *address; /* With port 0, the system picks one. */
    const char *identity_path;      /* See web/identity.h. Read again whenever it changes. */
    web_limits limits;
    /* Gets each request once its head has come, and must see that it is answered. */
    void (*handle)(void *context, web_exchange *exchange);
    void *context;
} web_server_options;

typedef struct web_server web_server;

/* Copies the options. NULL with errno set if it cannot listen. */
web_server *web_server_open(uv_loop_t *loop, const web_server_options *options);

uint16_t web_server_port(const web_server *server);

/* Ends every connection, stream and body transfer, with their callbacks. Exchanges that wait for an
 * answer must still get one. The memory is freed once they have, and the loop has run. */
void web_server_close(web_server *server);

#endif
