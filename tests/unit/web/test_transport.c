/* The transport's use of mbedtls_ssl_write, against a TLS client on the same thread. */
#include "tests/support/scratch_dir.h"
#include "web/identity.h"
#include "web/secret.h"
#include "web/transport.h"

#include <criterion/criterion.h>
#include <mbedtls/net_sockets.h>
#include <sys/socket.h>
#include <unistd.h>

TestSuite(transport, .fini = scratch_dir_remove);

static size_t drain(mbedtls_ssl_context *client) {
    unsigned char octets[4096];
    size_t total = 0;
    for (int size; (size = mbedtls_ssl_read(client, octets, sizeof octets)) > 0;) {
        total += (size_t)size;
    }
    return total;
}

Test(transport, a_repeated_write_that_has_grown_reports_only_what_was_sent) {
    int ends[2];
    web_tls_source source = {.path = (char *)scratch_path("identity.pem")};
    cr_assert_null(web_identity_make(source.path, (const char *[]){"localhost"}, 1));
    cr_assert_eq(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends), 0);
    web_transport server = {.socket = ends[0], .source = &source};

    mbedtls_net_context network = {.fd = ends[1]};
    mbedtls_ssl_config settings;
    mbedtls_ssl_context client;
    mbedtls_ssl_config_init(&settings);
    mbedtls_ssl_config_defaults(&settings, MBEDTLS_SSL_IS_CLIENT, MBEDTLS_SSL_TRANSPORT_STREAM,
                                MBEDTLS_SSL_PRESET_DEFAULT);
    mbedtls_ssl_conf_authmode(&settings, MBEDTLS_SSL_VERIFY_NONE);
    mbedtls_ssl_conf_rng(&settings, web_random, NULL);
    mbedtls_ssl_init(&client);
    cr_assert_eq(mbedtls_ssl_setup(&client, &settings), 0);
    mbedtls_ssl_set_bio(&client, &network, mbedtls_net_send, mbedtls_net_recv, NULL);
    static char octets[2000];
    while (mbedtls_ssl_handshake(&client) == MBEDTLS_ERR_SSL_WANT_READ) {
        cr_assert_eq(web_transport_read(&server, octets, sizeof octets), TRANSPORT_AGAIN);
    }

    size_t reported = 0;
    for (ssize_t sent; (sent = web_transport_write(&server, octets, sizeof octets / 2)) > 0;) {
        reported += (size_t)sent;
    }
    size_t received = drain(&client);
    reported += (size_t)web_transport_write(&server, octets, sizeof octets);
    received += drain(&client);
    cr_assert_gt(received, 0);
    cr_assert_eq(received, reported);

    mbedtls_ssl_free(&client);
    mbedtls_ssl_config_free(&settings);
    close(ends[1]);
    web_transport_close(&server);
    web_tls_release(source.current);
}
