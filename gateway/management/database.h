/* The database in a state folder, for the management process and for commands that go to it
 * directly. */
#ifndef GATEWAY_MANAGEMENT_DATABASE_H
#define GATEWAY_MANAGEMENT_DATABASE_H

#include "persist/store.h"

#include <limits.h>

#define DATABASE_FILE_NAME "safespan.db"

enum {
    DATABASE_PATIENT_WAIT_MS = 5000 /* For a lock, where no loop is held up by it. */
};

/* SHA-256. */
void database_hash(const void *octets, size_t size, char digest[STORE_DIGEST_SIZE]);

/* For a command; it waits a few seconds for a lock. NULL after it has told the user why not. */
store *database_open(const char *folder, store_mode mode);

/* store_open on the folder's database. */
store_result database_connect(const char *folder, store_mode mode, int lock_wait_ms, store **opened,
                              char error[STORE_ERROR_SIZE]);

/* FOLDER/NAME; empty, which names no file, if that is too long. */
void database_path(const char *folder, const char *name, char path[PATH_MAX]);

/* FOLDER/safespan-LABEL-TIME.db, which does not exist yet. */
void database_spare_path(const char *folder, const char *label, char path[PATH_MAX]);

/* Moves the database, with its write-ahead log, to a spare path. False with errno set. */
bool database_set_aside(const char *folder, const char *label, char path[PATH_MAX]);

/* A mark is an empty file in the folder, which even a full disk takes. */
void database_set_mark(const char *folder, const char *name, bool present);
bool database_has_file(const char *folder, const char *name);

/* The `who` of changes made from the command line: "local:USER". */
const char *database_local_user(void);

#endif
