/* The server's certificate chain and private key, kept together in one PEM file.
 *
 * Functions that return a text return NULL for success, and otherwise the cause. */
#ifndef WEB_IDENTITY_H
#define WEB_IDENTITY_H

#include <jansson.h>
#include <mbedtls/pk.h>
#include <mbedtls/x509_crt.h>

typedef struct {
    mbedtls_x509_crt chain;
    mbedtls_pk_context key;
} web_identity;

/* Free the identity whatever the result. */
const char *web_identity_load(web_identity *identity, const char *path);
void web_identity_free(web_identity *identity);

/* Replaces the file if the PEM texts are usable and belong together. `chain` starts with the
 * server's own certificate. */
const char *web_identity_install(const char *path, const char *chain, const char *key);

/* Replaces the file with a new key and a self-signed certificate for the given DNS names and IP
 * addresses. The first one is also its common name. */
const char *web_identity_make(const char *path, const char *const *names, size_t name_count);

/* {"subject", "issuer", "self_signed", "valid_from", "valid_until", "names", "fingerprint"} */
json_t *web_identity_describe(const web_identity *identity);

#endif
