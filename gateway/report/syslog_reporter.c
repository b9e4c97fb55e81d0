#include "gateway/report/syslog_reporter.h"

#include "gateway/report/syslog_message.h"
#include "gateway/support/json_member.h"

#include <limits.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    syslog_sender sender;
    web_buffer *message;
    report_cursor *cursor;
} writing;

static void write_event(void *context, const store_entry *entry) {
    writing *job = context;
    syslog_write_event(job->message, &job->sender, entry);
    job->cursor->event_id = entry->id;
}

static void write_change(void *context, const store_change *change) {
    writing *job = context;
    if (change->id == job->cursor->change_id) {
        syslog_write_change(job->message, &job->sender, change);
    }
}

static const char *next(reporter *self, web_buffer *message, report_cursor *cursor) {
    store *database = management_store(self->manager);
    char host_name[HOST_NAME_MAX + 1] = "";
    gethostname(host_name, HOST_NAME_MAX);
    writing job = {{strcmp(member_text(self->settings, "transport"), "local") == 0,
                    member_text(self->settings, "facility"), host_name},
                   message,
                   cursor};
    report_cursor end;
    store_result result = report_cursor_at_end(database, &end);
    /* Changes go first: they are few, and a flood of events must not hold them back. */
    if (result == STORE_OK && cursor->change_id < end.change_id) {
        cursor->change_id++;
        result = store_change_list(database, NULL, cursor->change_id + 1, 1, write_change, &job);
    } else if (result == STORE_OK && cursor->event_id < end.event_id) {
        const store_filter one = {.cursor = cursor->event_id, .oldest_first = true, .limit = 1};
        int64_t next_page = 0;
        result = store_event_list(database, &one, write_event, &job, &next_page);
    }
    return result == STORE_OK ? NULL : store_error(database);
}

const reporter_kind syslog_reporter_kind = {
    .name = "syslog", .way = &syslog_transport, .next = next};
