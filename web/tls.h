/* TLS settings that follow the identity file. Not for use outside web/. */
#ifndef WEB_TLS_H
#define WEB_TLS_H

#include <mbedtls/ssl.h>
#include <stdbool.h>
#include <sys/stat.h>

/* Counted, so that open connections keep their certificate when another is installed. */
typedef struct web_tls web_tls;

/* Set `path` and leave the rest zero. Release `current` at the end. */
typedef struct {
    char *path;
    struct stat loaded;
    web_tls *current;
} web_tls_source;

/* The settings for the newest usable identity, or NULL if there has been none. */
web_tls *web_tls_acquire(web_tls_source *source);

/* Accepts NULL. */
void web_tls_release(web_tls *tls);

const mbedtls_ssl_config *web_tls_settings(const web_tls *tls);

#endif
