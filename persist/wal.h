/* Looks for damage in a database's write-ahead log. SQLite itself takes the first bad frame for the
 * end of the log, so it would go back to an older state without a word, and write over the rest. */
#ifndef PERSIST_WAL_H
#define PERSIST_WAL_H

#include <stdbool.h>

/* True if the header is broken, or an intact commit that SQLite would drop has a later transaction
 * built on it. Damage from the last commit but one onwards cannot be told from a write that a crash
 * cut short. */
bool wal_is_damaged(const char *database_path);

#endif
