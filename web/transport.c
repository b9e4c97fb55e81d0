#include "web/transport.h"

#include <errno.h>
#include <mbedtls/net_sockets.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    TLS_HANDSHAKE_RECORD = 22 /* RFC 8446, 5.1. No HTTP method starts with this octet. */
};

static ssize_t socket_outcome(ssize_t result) {
    if (result > 0) {
        return result;
    }
    return result < 0 && (errno == EAGAIN || errno == EINTR) ? TRANSPORT_AGAIN : TRANSPORT_ENDED;
}

static int send_records(void *context, const unsigned char *octets, size_t size) {
    const web_transport *transport = context;
    ssize_t result = socket_outcome(send(transport->socket, octets, size, MSG_NOSIGNAL));
    if (result == TRANSPORT_AGAIN) {
        return MBEDTLS_ERR_SSL_WANT_WRITE;
    }
    return result == TRANSPORT_ENDED ? MBEDTLS_ERR_NET_SEND_FAILED : (int)result;
}

static int receive_records(void *context, unsigned char *octets, size_t capacity) {
    const web_transport *transport = context;
    ssize_t result = socket_outcome(recv(transport->socket, octets, capacity, 0));
    if (result == TRANSPORT_AGAIN) {
        return MBEDTLS_ERR_SSL_WANT_READ;
    }
    return result == TRANSPORT_ENDED ? MBEDTLS_ERR_NET_RECV_FAILED : (int)result;
}

static ssize_t tls_outcome(int result) {
    if (result > 0) {
        return result;
    }
    return result == MBEDTLS_ERR_SSL_WANT_READ || result == MBEDTLS_ERR_SSL_WANT_WRITE
               ? TRANSPORT_AGAIN
               : TRANSPORT_ENDED;
}

static bool start_tls(web_transport *transport) {
    transport->tls = web_tls_acquire(transport->source);
    transport->session = transport->tls != NULL ? malloc(sizeof *transport->session) : NULL;
    if (transport->session == NULL) {
        return false;
    }
    mbedtls_ssl_init(transport->session);
    mbedtls_ssl_set_bio(transport->session, transport, send_records, receive_records, NULL);
    return mbedtls_ssl_setup(transport->session, web_tls_settings(transport->tls)) == 0;
}

static void end_tls(web_transport *transport) {
    if (transport->session != NULL) {
        mbedtls_ssl_free(transport->session);
        free(transport->session);
        transport->session = NULL;
    }
    web_tls_release(transport->tls);
    transport->tls = NULL;
}

ssize_t web_transport_read(web_transport *transport, void *octets, size_t capacity) {
    if (!transport->decided) {
        unsigned char first = 0;
        ssize_t peeked = socket_outcome(recv(transport->socket, &first, 1, MSG_PEEK));
        if (peeked < 0) {
            return peeked;
        }
        transport->encrypted = first == TLS_HANDSHAKE_RECORD;
        if (transport->encrypted && !start_tls(transport)) {
            end_tls(transport);
            return TRANSPORT_ENDED;
        }
        transport->decided = true;
    }
    if (transport->session == NULL) {
        return socket_outcome(recv(transport->socket, octets, capacity, 0));
    }
    int result = mbedtls_ssl_read(transport->session, octets, capacity);
    transport->needs_to_write = result == MBEDTLS_ERR_SSL_WANT_WRITE;
    return tls_outcome(result);
}

ssize_t web_transport_write(web_transport *transport, const void *octets, size_t size) {
    if (transport->session == NULL) {
        return socket_outcome(send(transport->socket, octets, size, MSG_NOSIGNAL));
    }
    /* While a record is on its way, mbedtls_ssl_write only sends the rest of it, and then reports
     * whatever size it was given as written. */
    if (transport->needs_to_write) {
        return TRANSPORT_ENDED;
    }
    size = transport->unfinished_write > 0 ? transport->unfinished_write : size;
    ssize_t outcome = tls_outcome(mbedtls_ssl_write(transport->session, octets, size));
    transport->unfinished_write = outcome == TRANSPORT_AGAIN ? size : 0;
    return outcome;
}

bool web_transport_holds_input(const web_transport *transport) {
    return transport->session != NULL && mbedtls_ssl_get_bytes_avail(transport->session) > 0;
}

void web_transport_finish(web_transport *transport) {
    if (transport->session != NULL) {
        mbedtls_ssl_close_notify(transport->session);
    }
    end_tls(transport);
    transport->needs_to_write = false;
    shutdown(transport->socket, SHUT_WR);
}

void web_transport_close(web_transport *transport) {
    end_tls(transport);
    close(transport->socket);
}
