/* Entries of the change log on their way through the journal. */
#ifndef GATEWAY_MANAGEMENT_CHANGE_LOG_H
#define GATEWAY_MANAGEMENT_CHANGE_LOG_H

#include "gateway/management/management.h"
#include "persist/changes.h"

/* An entry with the present time; NULL if memory runs out. */
__attribute__((format(printf, 3, 4))) json_t *change_log_entry(const char *kind, const char *who,
                                                               const char *format, ...);

/* A journal_writer for such an entry. */
store_result change_log_write(store *database, json_t *entry);

/* A stored entry as the API gives it; NULL if memory runs out. */
json_t *change_log_json(const store_change *change);

/* Logs the program's version unless it is the one that the log names last. */
void change_log_note_version(management *self);

#endif
