/* Passwords, hashed with Argon2id. A hash takes 19 MiB and tens of milliseconds, so keep these off
 * the loop; they may be called from any thread. */
#ifndef WEB_PASSWORD_H
#define WEB_PASSWORD_H

#include <stdbool.h>

enum {
    WEB_PASSWORD_HASH_SIZE = 128
};

/* NULL, or why the password may not be chosen. */
const char *web_password_objection(const char *password);

/* Writes the hash with its salt and costs, in the PHC string format. */
bool web_password_hash(const char *password, char hash[WEB_PASSWORD_HASH_SIZE]);

typedef enum {
    WEB_PASSWORD_WRONG,
    WEB_PASSWORD_RIGHT,
    WEB_PASSWORD_NO_MEMORY,
} web_password_verdict;

/* An empty `hash` stands for an account that does not exist: nothing matches it, but finding that
 * out takes just as long. */
web_password_verdict web_password_check(const char *password, const char *hash);

#endif
