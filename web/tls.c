#include "web/tls.h"

#include "web/identity.h"
#include "web/secret.h"

#include <mbedtls/version.h>
#include <stdlib.h>

struct web_tls {
    size_t references;
    web_identity identity;
    mbedtls_ssl_config settings;
};

/* Forward secrecy and authenticated encryption only (RFC 9325, 4.2). */
static const int cipher_suites[] = {
#if MBEDTLS_VERSION_MAJOR >= 3 && defined(MBEDTLS_SSL_PROTO_TLS1_3)
    MBEDTLS_TLS1_3_AES_128_GCM_SHA256,
    MBEDTLS_TLS1_3_AES_256_GCM_SHA384,
    MBEDTLS_TLS1_3_CHACHA20_POLY1305_SHA256,
#endif
    MBEDTLS_TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256,
    MBEDTLS_TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384,
    MBEDTLS_TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256,
    MBEDTLS_TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256,
    MBEDTLS_TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384,
    MBEDTLS_TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256,
    0,
};

#if MBEDTLS_VERSION_MAJOR < 3
/* This version prefers the largest curve, which makes a handshake several times as costly. */
static const mbedtls_ecp_group_id curves[] = {MBEDTLS_ECP_DP_SECP256R1, MBEDTLS_ECP_DP_CURVE25519,
                                              MBEDTLS_ECP_DP_SECP384R1, MBEDTLS_ECP_DP_SECP521R1,
                                              MBEDTLS_ECP_DP_NONE};
#endif

static bool configure(web_tls *tls) {
    mbedtls_ssl_config *settings = &tls->settings;
    if (mbedtls_ssl_config_defaults(settings, MBEDTLS_SSL_IS_SERVER, MBEDTLS_SSL_TRANSPORT_STREAM,
                                    MBEDTLS_SSL_PRESET_DEFAULT) != 0) {
        return false;
    }
#if MBEDTLS_VERSION_MAJOR < 3 /* Later versions have nothing older than TLS 1.2. */
    mbedtls_ssl_conf_min_version(settings, MBEDTLS_SSL_MAJOR_VERSION_3,
                                 MBEDTLS_SSL_MINOR_VERSION_3);
    mbedtls_ssl_conf_curves(settings, curves);
#endif
    mbedtls_ssl_conf_ciphersuites(settings, cipher_suites);
    mbedtls_ssl_conf_rng(settings, web_random, NULL);
    return mbedtls_ssl_conf_own_cert(settings, &tls->identity.chain, &tls->identity.key) == 0;
}

static web_tls *load(const char *path) {
    web_tls *tls = calloc(1, sizeof *tls);
    if (tls == NULL) {
        return NULL;
    }
    tls->references = 1;
    mbedtls_ssl_config_init(&tls->settings);
    if (web_identity_load(&tls->identity, path) != NULL || !configure(tls)) {
        web_tls_release(tls);
        return NULL;
    }
    return tls;
}

static bool is_same_file(const struct stat *first, const struct stat *second) {
    return first->st_ino == second->st_ino && first->st_size == second->st_size &&
           first->st_mtim.tv_sec == second->st_mtim.tv_sec &&
           first->st_mtim.tv_nsec == second->st_mtim.tv_nsec;
}

web_tls *web_tls_acquire(web_tls_source *source) {
    struct stat file;
    if (stat(source->path, &file) == 0 && !is_same_file(&file, &source->loaded)) {
        web_tls *fresh = load(source->path);
        if (fresh != NULL) {
            web_tls_release(source->current);
            source->current = fresh;
            source->loaded = file;
        }
    }
    if (source->current != NULL) {
        source->current->references++;
    }
    return source->current;
}

void web_tls_release(web_tls *tls) {
    if (tls != NULL && --tls->references == 0) {
        mbedtls_ssl_config_free(&tls->settings);
        web_identity_free(&tls->identity);
        free(tls);
    }
}

const mbedtls_ssl_config *web_tls_settings(const web_tls *tls) {
    return &tls->settings;
}
