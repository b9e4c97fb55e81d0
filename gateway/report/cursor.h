/* How far a reporter has come in the history and in the change log. It is stored beside them, so it
 * stays true across restarts, and in a backup. */
#ifndef GATEWAY_REPORT_CURSOR_H
#define GATEWAY_REPORT_CURSOR_H

#include "persist/store.h"

/* The last entries that are dealt with. */
typedef struct {
    int64_t event_id;
    int64_t change_id;
} report_cursor;

store_result report_cursor_at_end(store *database, report_cursor *cursor);

/* One that is missing or unreadable is at the start: a repeat is better than a gap. */
store_result report_cursor_load(store *database, const char *reporter, report_cursor *cursor);
store_result report_cursor_save(store *database, const char *reporter, report_cursor cursor);

#endif
