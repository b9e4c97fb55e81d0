#include "gateway/bench/visitor.h"

#include "gateway/bench/line.h"
#include "web/assets.h"

#include <mbedtls/net_sockets.h>
#include <mbedtls/ssl.h>
#include <stdio.h>
#include <sys/random.h>
#include <sys/socket.h>

static int give_random(void *context, unsigned char *octets, size_t size) {
    (void)context;
    return getrandom(octets, size, 0) == (ssize_t)size ? 0 : -1;
}

static size_t converse(mbedtls_ssl_context *session, const char *name) {
    unsigned char text[MBEDTLS_SSL_IN_CONTENT_LEN];
    int size = snprintf((char *)text, sizeof text,
                        "GET /%s HTTP/1.1\r\nHost: 127.0.0.1\r\nConnection: close\r\n\r\n", name);
    size_t total = 0;
    if (mbedtls_ssl_write(session, text, (size_t)size) == size) {
        while ((size = mbedtls_ssl_read(session, text, sizeof text)) > 0) {
            total += (size_t)size;
        }
    }
    return total;
}

static size_t fetch(const mbedtls_ssl_config *settings, unsigned port_number, const char *name) {
    mbedtls_net_context line = {socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)};
    mbedtls_ssl_context session;
    mbedtls_ssl_init(&session);
    size_t size = 0;
    if (line_connect(line.fd, port_number) && mbedtls_ssl_setup(&session, settings) == 0) {
        mbedtls_ssl_set_bio(&session, &line, mbedtls_net_send, mbedtls_net_recv, NULL);
        size = converse(&session, name);
    }
    mbedtls_ssl_free(&session);
    line_close(line.fd);
    return size;
}

size_t visitor_load_page(unsigned port_number) {
    mbedtls_ssl_config settings;
    mbedtls_ssl_config_init(&settings);
    size_t total = 0;
    if (mbedtls_ssl_config_defaults(&settings, MBEDTLS_SSL_IS_CLIENT, MBEDTLS_SSL_TRANSPORT_STREAM,
                                    MBEDTLS_SSL_PRESET_DEFAULT) == 0) {
        /* The server is our own child, with a throw-away certificate, and gets nothing secret. */
        mbedtls_ssl_conf_authmode(&settings, MBEDTLS_SSL_VERIFY_NONE);
        mbedtls_ssl_conf_rng(&settings, give_random, NULL);
        total = fetch(&settings, port_number, "");
    }
    for (const web_asset *asset = web_page_assets; total > 0 && asset->name != NULL; asset++) {
        size_t size = fetch(&settings, port_number, asset->name);
        total = size >= asset->size ? total + size : 0;
    }
    mbedtls_ssl_config_free(&settings);
    return total;
}
