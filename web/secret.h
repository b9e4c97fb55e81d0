/* Random tokens, and the digests by which they are stored. */
#ifndef WEB_SECRET_H
#define WEB_SECRET_H

#include <stdbool.h>
#include <stddef.h>

enum {
    WEB_SECRET_SIZE = 33, /* 128 bits in hex, and a terminator. */
    WEB_DIGEST_SIZE = 65, /* SHA-256 in hex, and a terminator. */
};

/* The kernel's generator in the form that mbedTLS calls: `unused` may be NULL, and 0 is success. */
int web_random(void *unused, unsigned char *octets, size_t size);

bool web_secret_make(char secret[WEB_SECRET_SIZE]);

void web_digest(const void *octets, size_t size, char digest[WEB_DIGEST_SIZE]);

/* Takes a time that tells nothing of where the two differ. */
bool web_secret_equal(const char *first, const char *second);

#endif
