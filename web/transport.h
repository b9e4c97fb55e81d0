/* A non-blocking socket that speaks TLS or not, as the client's first octet decides. Not for use
 * outside web/. */
#ifndef WEB_TRANSPORT_H
#define WEB_TRANSPORT_H

#include "web/tls.h"

#include <sys/types.h>

enum {
    TRANSPORT_AGAIN = -1,
    TRANSPORT_ENDED = -2,
};

/* Set the first two and leave the rest zero. Must not move. */
typedef struct {
    int socket;
    web_tls_source *source;
    bool decided;
    bool encrypted;
    bool needs_to_write;     /* The last read could not go on because the socket is full. */
    size_t unfinished_write; /* The size of a write that mbedTLS has taken and not yet sent. */
    web_tls *tls;            /* NULL for plain text. */
    mbedtls_ssl_context *session;
} web_transport;

/* Both return a positive count, TRANSPORT_AGAIN or TRANSPORT_ENDED. After TRANSPORT_AGAIN, a write
 * must be repeated with the same octets, which more may follow. */
ssize_t web_transport_read(web_transport *transport, void *octets, size_t capacity);
ssize_t web_transport_write(web_transport *transport, const void *octets, size_t size);

/* There is input that the socket no longer shows as readable. */
bool web_transport_holds_input(const web_transport *transport);

/* Tells the peer that nothing more will come. Reads then return undecrypted octets. */
void web_transport_finish(web_transport *transport);

void web_transport_close(web_transport *transport);

#endif
