#include "web/password.h"

#include "web/secret.h"
#include "web/text.h"

#include <argon2.h>
#include <malloc.h>
#include <string.h>

enum {
    MEMORY_KIB = 19 * 1024,
    PASSES = 2,
    LANES = 1,
    SALT_OCTETS = 16,
    HASH_OCTETS = 32,
    MIN_CHARACTERS = 8,
    MAX_CHARACTERS = 256,
};

const char *web_password_objection(const char *password) {
    size_t length = web_utf8_count(password);
    return length < MIN_CHARACTERS || length > MAX_CHARACTERS
               ? "A password must have from 8 to 256 characters."
               : NULL;
}

/* Once glibc has freed one large block, it takes the next from its heap and keeps it there. A fixed
 * threshold makes it give the memory back after every hash. */
static void keep_large_blocks_off_the_heap(void) {
#ifdef __GLIBC__
    mallopt(M_MMAP_THRESHOLD, 128 * 1024);
#endif
}

bool web_password_hash(const char *password, char hash[WEB_PASSWORD_HASH_SIZE]) {
    unsigned char salt[SALT_OCTETS];
    keep_large_blocks_off_the_heap();
    return web_random(NULL, salt, sizeof salt) == 0 &&
           argon2id_hash_encoded(PASSES, MEMORY_KIB, LANES, password, strlen(password), salt,
                                 sizeof salt, HASH_OCTETS, hash,
                                 WEB_PASSWORD_HASH_SIZE) == ARGON2_OK;
}

web_password_verdict web_password_check(const char *password, const char *hash) {
    if (hash[0] == '\0') {
        char discarded[WEB_PASSWORD_HASH_SIZE];
        return web_password_hash(password, discarded) ? WEB_PASSWORD_WRONG : WEB_PASSWORD_NO_MEMORY;
    }
    keep_large_blocks_off_the_heap();
    int code = argon2id_verify(hash, password, strlen(password));
    if (code == ARGON2_MEMORY_ALLOCATION_ERROR) {
        return WEB_PASSWORD_NO_MEMORY;
    }
    return code == ARGON2_OK ? WEB_PASSWORD_RIGHT : WEB_PASSWORD_WRONG;
}
