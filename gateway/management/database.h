/* The database in a state folder, for the management process and for commands that go to it
 * directly. */
#ifndef GATEWAY_MANAGEMENT_DATABASE_H
#define GATEWAY_MANAGEMENT_DATABASE_H

#include "persist/store.h"

#define DATABASE_FILE_NAME "safespan.db"

/* SHA-256. */
void database_hash(const void *octets, size_t size, char digest[STORE_DIGEST_SIZE]);

/* For a command; it waits a few seconds for a lock. NULL after it has told the user why not. */
store *database_open(const char *folder, store_mode mode);

#endif
