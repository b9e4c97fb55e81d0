#include "gateway/report/cursor.h"

#include "persist/changes.h"
#include "persist/history.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    TEXT_SIZE = 48
};

static void note_event(void *context, const store_entry *entry) {
    ((report_cursor *)context)->event_id = entry->id;
}

static void note_change(void *context, const store_change *change) {
    ((report_cursor *)context)->change_id = change->id;
}

store_result report_cursor_at_end(store *database, report_cursor *cursor) {
    *cursor = (report_cursor){0};
    int64_t next = 0;
    store_result result =
        store_event_list(database, &(store_filter){.limit = 1}, note_event, cursor, &next);
    return result == STORE_OK ? store_change_list(database, NULL, 0, 1, note_change, cursor)
                              : result;
}

static const char *stored_name(const char *reporter, char name[TEXT_SIZE]) {
    snprintf(name, TEXT_SIZE, "reporting.%s.cursor", reporter);
    return name;
}

store_result report_cursor_load(store *database, const char *reporter, report_cursor *cursor) {
    char name[TEXT_SIZE];
    char *text = NULL;
    store_result result = store_setting_get(database, stored_name(reporter, name), &text);
    *cursor = (report_cursor){0};
    if (result == STORE_OK) {
        char *rest = NULL;
        cursor->event_id = strtoll(text, &rest, 10);
        cursor->change_id = strtoll(rest, NULL, 10);
    }
    free(text);
    return result == STORE_NOT_FOUND ? STORE_OK : result;
}

store_result report_cursor_save(store *database, const char *reporter, report_cursor cursor) {
    char name[TEXT_SIZE];
    char text[TEXT_SIZE];
    snprintf(text, sizeof text, "%" PRId64 " %" PRId64, cursor.event_id, cursor.change_id);
    return store_setting_set(database, stored_name(reporter, name), text);
}
