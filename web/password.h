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

/* An empty `hash` stands for an account that does not exist: nothing matches it, but finding that
 * out takes just as long. */
bool web_password_matches(const char *password, const char *hash);

#endif
