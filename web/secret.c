#include "web/secret.h"

#include <errno.h>
#include <mbedtls/entropy.h>
#include <mbedtls/md.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

int web_random(void *unused, unsigned char *octets, size_t size) {
    (void)unused;
    for (size_t done = 0; done < size;) {
        ssize_t got = getrandom(octets + done, size - done, 0);
        if (got < 0 && errno != EINTR) {
            return MBEDTLS_ERR_ENTROPY_SOURCE_FAILED;
        }
        done += got > 0 ? (size_t)got : 0;
    }
    return 0;
}

static void write_hex(const unsigned char *octets, size_t size, char *text) {
    for (size_t i = 0; i < size; i++) {
        snprintf(text + 2 * i, 3, "%02x", octets[i]);
    }
}

bool web_secret_make(char secret[WEB_SECRET_SIZE]) {
    unsigned char octets[WEB_SECRET_SIZE / 2];
    if (web_random(NULL, octets, sizeof octets) != 0) {
        return false;
    }
    write_hex(octets, sizeof octets, secret);
    return true;
}

void web_digest(const void *octets, size_t size, char digest[WEB_DIGEST_SIZE]) {
    unsigned char hash[WEB_DIGEST_SIZE / 2];
    if (mbedtls_md(mbedtls_md_info_from_type(MBEDTLS_MD_SHA256), octets, size, hash) != 0) {
        abort(); /* Only a library without SHA-256 fails here, and then all secrets would match. */
    }
    write_hex(hash, sizeof hash, digest);
}

bool web_secret_equal(const char *first, const char *second) {
    /* Where two digests differ says nothing about the secrets. */
    char first_digest[WEB_DIGEST_SIZE];
    char second_digest[WEB_DIGEST_SIZE];
    web_digest(first, strlen(first), first_digest);
    web_digest(second, strlen(second), second_digest);
    return strcmp(first_digest, second_digest) == 0;
}
