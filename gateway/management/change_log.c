#include "gateway/management/change_log.h"

#include "gateway/management/answer.h"
#include "gateway/management/query.h"
#include "gateway/management/state.h"
#include "gateway/support/clock.h"
#include "gateway/support/json_member.h"

#include <stdarg.h>
#include <string.h>

#define VERSION_TEXT "Safespan " SAFESPAN_VERSION " started"

__attribute__((format(printf, 3, 0))) static json_t *
new_entry(const char *kind, const char *who, const char *format, va_list arguments) {
    char text[4096];
    vsnprintf(text, sizeof text, format, arguments);
    return json_pack("{sI so so so}", "time_us", (json_int_t)wall_clock_us(), "kind",
                     answer_text(kind), "who", answer_text(who), "text", answer_text(text));
}

json_t *change_log_entry(const char *kind, const char *who, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    json_t *entry = new_entry(kind, who, format, arguments);
    va_end(arguments);
    return entry;
}

store_result change_log_write(store *database, json_t *entry) {
    const store_change change = {.time_us = json_integer_value(json_object_get(entry, "time_us")),
                                 .kind = member_text(entry, "kind"),
                                 .who = member_text(entry, "who"),
                                 .text = member_text(entry, "text")};
    return store_change_add(database, &change);
}

void management_log_change(management *self, const char *kind, const char *who, const char *format,
                           ...) {
    va_list arguments;
    va_start(arguments, format);
    journal_add(self, change_log_write, new_entry(kind, who, format, arguments));
    va_end(arguments);
}

static void compare_version(void *context, const store_change *change) {
    *(bool *)context = strcmp(change->text, VERSION_TEXT) == 0;
}

void change_log_note_version(management *self) {
    bool known = false;
    store_change_list(self->database, "software", 0, 1, compare_version, &known);
    if (!known) {
        management_log_change(self, "software", "gateway", VERSION_TEXT);
    }
}

json_t *change_log_json(const store_change *change) {
    // clang-format off
    return json_pack("{sI so so so so so}",
        "id", (json_int_t)change->id,
        "time", answer_time(change->time_us),
        "kind", answer_text(change->kind),
        "who", answer_text(change->who),
        "text", answer_text(change->text),
        "hash", answer_text(change->hash));
    // clang-format on
}

static void add_change(void *context, const store_change *change) {
    json_array_append_new(context, change_log_json(change));
}

management_answer management_changes(management *self, const json_t *query) {
    static const char *const keys[] = {"before", "limit", "kind", NULL};
    query_reader reader = query_begin(query, keys);
    int64_t before_id = query_number(&reader, "before");
    int64_t limit = query_limit(&reader);
    const char *kind = query_text(&reader, "kind");
    if (reader.failed) {
        return reader.refusal;
    }
    journal_catch_up(self);
    json_t *items = json_array();
    store_result result =
        store_change_list(self->database, kind, before_id, limit + 1, add_change, items);
    int64_t next = query_cut_page(items, limit, "id");
    return query_answer(self->database, result, "changes", items, next);
}

management_answer management_verify_changes(management *self) {
    journal_catch_up(self);
    store_chain chain;
    store_result result = store_change_verify(self->database, &chain);
    if (result != STORE_OK) {
        return answer_store_failure(result, "read the change log", store_error(self->database));
    }
    return answer_ok(json_pack("{sb sI so so}", "intact", chain.broken_id == 0, "entries",
                               (json_int_t)chain.count, "broken_at", answer_id(chain.broken_id),
                               "head", answer_text(chain.head)));
}
