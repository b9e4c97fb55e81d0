/* The gateway's SQLite database. One thread uses a store; several stores may share a file.
 *
 * Every function that writes is atomic, and durable when it returns unless it runs inside
 * store_begin and store_end. Rows are handed to callbacks and are valid during the call. Times are
 * microseconds since 1970, UTC, and come from the caller; order is by id, never by time. */
#ifndef PERSIST_STORE_H
#define PERSIST_STORE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    STORE_DIGEST_SIZE = 65, /* 256 bits in hex, and a terminator. */
    STORE_ERROR_SIZE = 256,
};

typedef enum {
    STORE_OK,
    STORE_NOT_FOUND,
    STORE_DUPLICATE,
    STORE_BUSY, /* Another process holds the lock. */
    STORE_FULL,
    STORE_DAMAGED,
    STORE_NEWER,   /* Written by a later version of the program. */
    STORE_FOREIGN, /* Another program's database. */
    STORE_FAILED,
} store_result;

typedef enum {
    STORE_READ, /* The file must exist with this version's schema, and is not changed. */
    STORE_READ_ANY_VERSION, /* The same with an earlier schema too; only for copying. */
    STORE_UPDATE,           /* It must exist, and is migrated. */
    STORE_CREATE,           /* It is made if need be, for its owner alone. */
} store_mode;

/* A cryptographic hash of 256 bits, in hex. */
typedef void store_hash(const void *octets, size_t size, char digest[STORE_DIGEST_SIZE]);

typedef struct {
    store_mode mode;
    store_hash *hash;
    int lock_wait_ms; /* Before a call gives up with STORE_BUSY. */
} store_options;

typedef struct store store;

/* After a failure *opened is NULL, `error` says why, and a file that was there is as it was. */
store_result store_open(const char *path, const store_options *options, store **opened,
                        char error[STORE_ERROR_SIZE]);

/* Accepts NULL. */
void store_close(store *database);

/* The last failure in words. */
const char *store_error(const store *database);

/* Joins calls into one transaction; pairs may nest. store_end follows every store_begin, failed or
 * not. It commits if `result` is STORE_OK, else undoes the calls, and returns the outcome. */
store_result store_begin(store *database);
store_result store_end(store *database, store_result result);

/* Empties the cache of pages. */
void store_release_memory(store *database);

/* Whether a statement has run into a broken page since the last call. */
bool store_take_suspicion(store *database);

/* Reads every page. STORE_DAMAGED if the structure is broken. */
store_result store_check(store *database);

/* Named texts. *value is the caller's to free. Setting NULL removes one. */
store_result store_setting_get(store *database, const char *name, char **value);
store_result store_setting_set(store *database, const char *name, const char *value);

#endif
