#include "web/identity.h"

#include "web/file.h"
#include "web/json.h"
#include "web/secret.h"

#include <arpa/inet.h>
#include <errno.h>
#include <mbedtls/oid.h>
#include <mbedtls/version.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#if MBEDTLS_VERSION_MAJOR >= 3
#include <psa/crypto.h>
/* Version 3 wants a random generator wherever a private key is used. */
#define AND_RANDOM , web_random, NULL
#else
#define AND_RANDOM
#endif

enum {
    MIN_RSA_BITS = 2048,
    MIN_CURVE_BITS = 256,
    PEM_SIZE = 8192,
    SERIAL_OCTETS = 16,
    /* The tags of GeneralName: RFC 5280, 4.2.1.6. */
    TAG_DNS_NAME = MBEDTLS_ASN1_CONTEXT_SPECIFIC | 2,
    TAG_IP_ADDRESS = MBEDTLS_ASN1_CONTEXT_SPECIFIC | 7,
};

static void start_library(void) {
#if MBEDTLS_VERSION_MAJOR >= 3 && defined(MBEDTLS_PSA_CRYPTO_C)
    (void)psa_crypto_init(); /* If it fails, so does the first use of a key. */
#endif
}

static void begin(web_identity *identity) {
    start_library();
    mbedtls_x509_crt_init(&identity->chain);
    mbedtls_pk_init(&identity->key);
}

void web_identity_free(web_identity *identity) {
    mbedtls_x509_crt_free(&identity->chain);
    mbedtls_pk_free(&identity->key);
}

static const char *parse_pair(web_identity *identity, const char *both) {
    const unsigned char *octets = (const unsigned char *)both;
    size_t size = strlen(both) + 1;
    if (mbedtls_x509_crt_parse(&identity->chain, octets, size) != 0) {
        return "the certificate is not an X.509 certificate in PEM form (BEGIN CERTIFICATE)";
    }
    if (mbedtls_pk_parse_key(&identity->key, octets, size, NULL, 0 AND_RANDOM) != 0) {
        return strstr(both, "ENCRYPTED") != NULL
                   ? "the key is protected by a passphrase; export it without one"
                   : "the key is not an RSA or ECDSA private key in PEM form (BEGIN PRIVATE KEY)";
    }
    if (mbedtls_pk_check_pair(&identity->chain.pk, &identity->key AND_RANDOM) != 0) {
        return "the key does not belong to the first certificate";
    }
    bool rsa = mbedtls_pk_can_do(&identity->key, MBEDTLS_PK_RSA);
    if (mbedtls_pk_get_bitlen(&identity->key) < (rsa ? MIN_RSA_BITS : MIN_CURVE_BITS)) {
        return "the key is too short: RSA needs 2048 bits and ECDSA 256";
    }
    return NULL;
}

/* mbedTLS tries one format after another, and keeps only the last one's objection. */
static const char *parse(web_identity *identity, const char *both) {
    errno = 0;
    const char *problem = parse_pair(identity, both);
    return problem != NULL && errno == ENOMEM ? strerror(ENOMEM) : problem;
}

const char *web_identity_load(web_identity *identity, const char *path) {
    begin(identity);
    FILE *file = fopen(path, "re");
    if (file == NULL) {
        return strerror(errno);
    }
    char *text = NULL;
    size_t capacity = 0;
    errno = 0;
    ssize_t size = getdelim(&text, &capacity, '\0', file);
    const char *problem = errno != 0 ? strerror(errno) : "the file is empty";
    fclose(file);
    if (size > 0) {
        problem = parse(identity, text);
        explicit_bzero(text, (size_t)size);
    }
    free(text);
    return problem;
}

/* What would make every handshake fail, and so lock everybody out of the page. */
static const char *check_for_serving(const web_identity *identity) {
    const mbedtls_x509_crt *certificate = &identity->chain;
    if (mbedtls_x509_crt_check_key_usage(certificate, MBEDTLS_X509_KU_DIGITAL_SIGNATURE) != 0 ||
        mbedtls_x509_crt_check_extended_key_usage(certificate, MBEDTLS_OID_SERVER_AUTH,
                                                  MBEDTLS_OID_SIZE(MBEDTLS_OID_SERVER_AUTH)) != 0) {
        return "the certificate's key usage does not allow a TLS server to sign with it";
    }
    return NULL;
}

const char *web_identity_install(const char *path, const char *chain, const char *key) {
    web_buffer both = {0};
    web_buffer_format(&both, "%s\n%s\n", key, strcmp(key, chain) == 0 ? "" : chain);
    if (both.failed) {
        return strerror(ENOMEM);
    }
    /* The file is judged as it will be read, so the key may also be in the chain's text. */
    web_identity identity;
    begin(&identity);
    const char *problem = parse(&identity, both.octets);
    if (problem == NULL) {
        problem = check_for_serving(&identity);
    }
    if (problem == NULL && !web_file_replace(path, both.octets, both.size)) {
        problem = strerror(errno);
    }
    web_identity_free(&identity);
    explicit_bzero(both.octets, both.size);
    web_buffer_free(&both);
    return problem;
}

static void add_der(web_buffer *der, unsigned char tag, const void *content, size_t size) {
    const unsigned char length[] = {0x82, (unsigned char)(size >> 8), (unsigned char)size};
    web_buffer_append(der, &tag, 1);
    if (size > 0xFF) {
        web_buffer_append(der, length, 2);
    } else if (size > 0x7F) {
        web_buffer_text(der, "\x81");
    }
    web_buffer_append(der, &length[2], 1);
    web_buffer_append(der, content, size);
}

/* mbedTLS 2.28 can write this extension only from finished DER. */
static bool set_names(mbedtls_x509write_cert *draft, const char *const *names, size_t name_count) {
    web_buffer list = {0};
    for (size_t i = 0; i < name_count; i++) {
        struct in6_addr address;
        if (inet_pton(AF_INET, names[i], &address) == 1) {
            add_der(&list, TAG_IP_ADDRESS, &address, sizeof(struct in_addr));
        } else if (inet_pton(AF_INET6, names[i], &address) == 1) {
            add_der(&list, TAG_IP_ADDRESS, &address, sizeof address);
        } else {
            add_der(&list, TAG_DNS_NAME, names[i], strlen(names[i]));
        }
    }
    web_buffer der = {0};
    add_der(&der, MBEDTLS_ASN1_CONSTRUCTED | MBEDTLS_ASN1_SEQUENCE, list.octets, list.size);
    bool set = !list.failed && !der.failed &&
               mbedtls_x509write_crt_set_extension(draft, MBEDTLS_OID_SUBJECT_ALT_NAME,
                                                   MBEDTLS_OID_SIZE(MBEDTLS_OID_SUBJECT_ALT_NAME),
                                                   0, (unsigned char *)der.octets, der.size) == 0;
    web_buffer_free(&list);
    web_buffer_free(&der);
    return set;
}

static bool set_random_serial(mbedtls_x509write_cert *draft) {
    unsigned char octets[SERIAL_OCTETS];
    if (web_random(NULL, octets, sizeof octets) != 0) {
        return false;
    }
    octets[0] = (octets[0] & 0x3FU) | 0x40U; /* Positive, and without a leading zero. */
#if MBEDTLS_VERSION_NUMBER >= 0x03040000
    return mbedtls_x509write_crt_set_serial_raw(draft, octets, sizeof octets) == 0;
#else
    mbedtls_mpi serial;
    mbedtls_mpi_init(&serial);
    bool set = mbedtls_mpi_read_binary(&serial, octets, sizeof octets) == 0 &&
               mbedtls_x509write_crt_set_serial(draft, &serial) == 0;
    mbedtls_mpi_free(&serial);
    return set;
#endif
}

static bool sign_self(mbedtls_pk_context *key, const char *const *names, size_t name_count,
                      char pem[PEM_SIZE]) {
    char subject[96];
    snprintf(subject, sizeof subject, "O=Safespan,CN=%.64s", names[0]);
    mbedtls_x509write_cert draft;
    mbedtls_x509write_crt_init(&draft);
    mbedtls_x509write_crt_set_subject_key(&draft, key);
    mbedtls_x509write_crt_set_issuer_key(&draft, key);
    mbedtls_x509write_crt_set_md_alg(&draft, MBEDTLS_MD_SHA256);
    /* Fixed dates, since a new gateway's clock is often not set yet. */
    bool made =
        mbedtls_x509write_crt_set_validity(&draft, "20250101000000", "20491231235959") == 0 &&
        mbedtls_x509write_crt_set_subject_name(&draft, subject) == 0 &&
        mbedtls_x509write_crt_set_issuer_name(&draft, subject) == 0 &&
        mbedtls_x509write_crt_set_basic_constraints(&draft, 0, -1) == 0 &&
        set_random_serial(&draft) && set_names(&draft, names, name_count) &&
        mbedtls_x509write_crt_pem(&draft, (unsigned char *)pem, PEM_SIZE, web_random, NULL) == 0;
    mbedtls_x509write_crt_free(&draft);
    return made;
}

const char *web_identity_make(const char *path, const char *const *names, size_t name_count) {
    char key_pem[PEM_SIZE];
    char certificate_pem[PEM_SIZE];
    mbedtls_pk_context key;
    start_library();
    mbedtls_pk_init(&key);
    bool made =
        mbedtls_pk_setup(&key, mbedtls_pk_info_from_type(MBEDTLS_PK_ECKEY)) == 0 &&
        mbedtls_ecp_gen_key(MBEDTLS_ECP_DP_SECP256R1, mbedtls_pk_ec(key), web_random, NULL) == 0 &&
        mbedtls_pk_write_key_pem(&key, (unsigned char *)key_pem, sizeof key_pem) == 0 &&
        sign_self(&key, names, name_count, certificate_pem);
    mbedtls_pk_free(&key);
    const char *problem = made ? web_identity_install(path, certificate_pem, key_pem)
                               : "mbedTLS cannot make a certificate";
    explicit_bzero(key_pem, sizeof key_pem);
    return problem;
}

static json_t *describe_party(const mbedtls_x509_name *name) {
    char text[512] = "";
    mbedtls_x509_dn_gets(text, sizeof text, name);
    return web_json_text(text);
}

static json_t *describe_time(const mbedtls_x509_time *time) {
    return json_sprintf("%04d-%02d-%02dT%02d:%02d:%02dZ", time->year, time->mon, time->day,
                        time->hour, time->min, time->sec);
}

static json_t *describe_names(const mbedtls_x509_sequence *name) {
    json_t *names = json_array();
    for (; name != NULL; name = name->next) {
        const mbedtls_x509_buf *value = &name->buf;
        char address[INET6_ADDRSTRLEN];
        if (value->tag == TAG_DNS_NAME) {
            json_array_append_new(names, json_stringn((const char *)value->p, value->len));
        } else if (value->tag == TAG_IP_ADDRESS && (value->len == 4 || value->len == 16)) {
            inet_ntop(value->len == 4 ? AF_INET : AF_INET6, value->p, address, sizeof address);
            json_array_append_new(names, json_string(address));
        }
    }
    return names;
}

json_t *web_identity_describe(const web_identity *identity) {
    const mbedtls_x509_crt *certificate = &identity->chain;
    char fingerprint[WEB_DIGEST_SIZE];
    web_digest(certificate->raw.p, certificate->raw.len, fingerprint);
    json_t *subject = describe_party(&certificate->subject);
    json_t *issuer = describe_party(&certificate->issuer);
    return json_pack("{s:o, s:o, s:b, s:o, s:o, s:o, s:s}", "subject", subject, "issuer", issuer,
                     "self_signed", json_equal(subject, issuer), "valid_from",
                     describe_time(&certificate->valid_from), "valid_until",
                     describe_time(&certificate->valid_to), "names",
                     describe_names(&certificate->subject_alt_names), "fingerprint", fingerprint);
}
