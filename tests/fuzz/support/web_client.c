#include "tests/fuzz/support/web_client.h"

#include "tests/fuzz/support/fuzz.h"

#include <errno.h>
#include <unistd.h>

web_client_end web_client_connect(uv_loop_t *loop, const struct sockaddr *address, socklen_t size) {
    web_client_end client = {.loop = loop, .socket = socket(address->sa_family, SOCK_STREAM, 0)};
    FUZZ_REQUIRE(client.socket >= 0 && connect(client.socket, address, size) == 0);
    setsockopt(client.socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    web_buffer_text(&client.heard, "");
    return client;
}

web_client_end web_client_connect_port(uv_loop_t *loop, uint16_t loopback_port) {
    struct sockaddr_in address;
    uv_ip4_addr("127.0.0.1", loopback_port, &address);
    return web_client_connect(loop, (struct sockaddr *)&address, sizeof address);
}

void web_client_turn(web_client_end *client) {
    uv_run(client->loop, UV_RUN_NOWAIT);
    char octets[16384];
    ssize_t size = 0;
    while ((size = recv(client->socket, octets, sizeof octets, MSG_DONTWAIT)) > 0) {
        web_buffer_append(&client->heard, octets, (size_t)size);
    }
    client->ended |= size == 0 || errno != EAGAIN;
}

void web_client_send(web_client_end *client, const void *octets, size_t size) {
    for (size_t done = 0; done < size && !client->ended; web_client_turn(client)) {
        ssize_t sent = send(client->socket, (const char *)octets + done, size - done,
                            MSG_DONTWAIT | MSG_NOSIGNAL);
        done += sent > 0 ? (size_t)sent : 0;
    }
}

void web_client_close(web_client_end *client) {
    setsockopt(client->socket, SOL_SOCKET, SO_LINGER, &(struct linger){1, 0},
               sizeof(struct linger));
    close(client->socket);
    web_buffer_free(&client->heard);
}
