/* A client of a server that runs on the same thread: while it waits, it runs the server's loop. */
#ifndef TESTS_FUZZ_SUPPORT_WEB_CLIENT_H
#define TESTS_FUZZ_SUPPORT_WEB_CLIENT_H

#include "web/buffer.h"

#include <uv.h>

typedef struct {
    uv_loop_t *loop;
    int socket;
    web_buffer heard; /* Never NULL inside. */
    bool ended;       /* By the server. */
} web_client_end;

web_client_end web_client_connect(uv_loop_t *loop, const struct sockaddr *address, socklen_t size);
web_client_end web_client_connect_port(uv_loop_t *loop, uint16_t loopback_port);

/* Runs the loop once, and takes in what has come. */
void web_client_turn(web_client_end *client);

/* Sends all, unless the server ends the connection first. */
void web_client_send(web_client_end *client, const void *octets, size_t size);

/* Resets the connection, so that its port is free again at once. */
void web_client_close(web_client_end *client);

#endif
