#include "gateway/management/event_json.h"

#include "gateway/management/answer.h"

#include <string.h>

static const char *const kind_names[] = {
    [STORE_NOTICE] = "notice", [STORE_WARNING] = "warning", [STORE_FAULT] = "fault"};

static const char *subject(const event_record *event) {
    /* A connection's own signal names the connection too. */
    if (event->signal[0] != '\0' &&
        strncmp(event->signal, event->connection, strlen(event->connection)) == 0) {
        return event->signal;
    }
    if (event->connection[0] != '\0') {
        return event->connection;
    }
    return event->port[0] != '\0' ? event->port : "gateway";
}

void event_line(const event_record *event, char line[EVENT_LINE_SIZE]) {
    snprintf(line, EVENT_LINE_SIZE, "%s: %s", subject(event), event->text);
}

json_t *event_json(const store_entry *entry) {
    const store_event *event = &entry->event;
    bool is_consequence = entry->incident != 0 && entry->incident != entry->id;
    const char *kind = event->kind < SS_COUNT(kind_names) ? kind_names[event->kind] : "fault";
    // clang-format off
    return json_pack("{sI so ss so so so so so so s[II] so so sI so}",
        "id", (json_int_t)entry->id,
        "time", answer_time(event->time_us),
        "kind", kind,
        "connection", answer_text(event->connection),
        "cause", answer_text(event->cause),
        "text", answer_text(event->text),
        "port", answer_text(event->port),
        "signal", answer_text(event->signal),
        "remedy", answer_text(event->remedy),
        "values", (json_int_t)event->values[0], (json_int_t)event->values[1],
        "incident", answer_id(entry->incident),
        "delay_ms", is_consequence ? answer_milliseconds(entry->delay_us) : json_null(),
        "count", (json_int_t)entry->count,
        "last_time", answer_time(entry->last_time_us));
    // clang-format on
}

bool event_kind_parse(const char *name, store_event_kind *kind) {
    for (size_t i = 0; i < SS_COUNT(kind_names); i++) {
        if (strcmp(name, kind_names[i]) == 0) {
            *kind = (store_event_kind)i;
            return true;
        }
    }
    return false;
}
