/* Whole copies of a database, which others may be using meanwhile. */
#ifndef PERSIST_BACKUP_H
#define PERSIST_BACKUP_H

#include "persist/store.h"

/* Writes one compact file, for its owner alone, that appears whole or not at all. STORE_DUPLICATE
 * if `path` exists. */
store_result store_backup(store *database, const char *path);

/* The same from a file that may hold any schema up to this one. It is not changed. */
store_result store_copy_file(const char *from, const char *to, char error[STORE_ERROR_SIZE]);

/* Goes further than store_check: the indexes, the references and the ranges of numbers, and that
 * the tables are exactly this version's. */
store_result store_check_thoroughly(store *database);

/* Replaces the contents of `database` with those of `source`, in one transaction. */
store_result store_replace(store *database, store *source);

#endif
