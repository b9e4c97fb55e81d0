#include "gateway/report/metrics.h"

#include "gateway/engine/state.h"
#include "gateway/support/json_member.h"

#include <string.h>

typedef struct {
    const char *name; /* After "safespan_". A counter's ends in _total. */
    const char *path; /* "member" or "outer.inner". Milliseconds become seconds, a list its size. */
    const char *help;
    const char *one_if; /* For a member that is a text. */
} metric;

static const metric of_gateway[] = {
    {"configuration_revision", "revision", "The running revision; 0 for none.", NULL},
    {"latched_routes", "latches.routes", "Routes that await an acknowledgement.", NULL},
    {"delay_last_seconds", "delays.last_ms", "The safety loop's latest delay.", NULL},
    {"delay_longest_seconds", "delays.longest_ms", "The safety loop's longest delay.", NULL},
    {"delay_limit_seconds", "delays.limit_ms", "The configured limit of that delay.", NULL},
    {"stalls_total", "delays.stalls", "Delays beyond the limit.", NULL},
    {"events_lost_total", "events_lost", "Events that found the queue to the store full.", NULL},
    {"store_up", "store.ok", "Whether the database can be written.", NULL},
    {"store_waiting_records", "store.waiting", "Records that wait to be stored.", NULL},
    {0},
};

static const metric of_port[] = {
    {"port_up", "up", "Whether the port can carry frames.", NULL},
    {"port_frames_received_total", "frames_received", "Frames received.", NULL},
    {"port_frames_sent_total", "frames_sent", "Frames sent.", NULL},
    {"port_frames_dropped_total", "frames_dropped", "Frames dropped.", NULL},
    {0},
};

static const metric of_connection[] = {
    {"connection_input_valid", "input", "Whether the received data is valid.", "valid"},
    {"connection_output_valid", "output_valid", "Whether the sent data is valid.", NULL},
    {"connection_faults_total", "faults", "Faults of the connection.", NULL},
    {"connection_frames_received_total", "frames_received", "Frames received.", NULL},
    {"connection_frames_sent_total", "frames_sent", "Frames sent.", NULL},
    {"connection_frames_rejected_total", "frames_rejected", "Frames that were rejected.", NULL},
    {"connection_watchdog_limit_seconds", "watchdog.limit_ms", "The watchdog time.", NULL},
    {"connection_watchdog_last_seconds", "watchdog.last_ms", "The latest gap in the data.", NULL},
    {"connection_watchdog_longest_seconds", "watchdog.longest_ms", "The longest gap.", NULL},
    {0},
};

static const metric of_group[] = {
    {"group_tripped", "tripped", "Whether the group awaits an acknowledgement.", NULL},
    {0},
};

static const metric of_reporter[] = {
    {"reporter_enabled", "settings.enabled", "Whether the reporter is turned on.", NULL},
    {"reporter_connected", "state", "Whether it has a connection.", "connected"},
    {"reporter_messages_sent_total", "sent", "Messages delivered.", NULL},
    {"reporter_failures_total", "failures", "Connections that failed or broke.", NULL},
    {"reporter_events_behind", "events_behind", "Stored events that it has yet to reach.", NULL},
    {0},
};

static bool ends_with(const char *text, const char *end) {
    return strlen(text) >= strlen(end) && strcmp(text + strlen(text) - strlen(end), end) == 0;
}

static void write_head(web_buffer *text, const char *name, const char *help) {
    web_buffer_format(text, "# HELP safespan_%s %s\n# TYPE safespan_%s %s\n", name, help, name,
                      ends_with(name, "_total") ? "counter" : "gauge");
}

/* `labels` has names and values in turn, and ends with NULL. */
static void write_labels(web_buffer *text, const char *const *labels) {
    for (const char *const *label = labels; *label != NULL; label += 2) {
        web_buffer_format(text, "%s%s=\"", label == labels ? "{" : ",", label[0]);
        for (const char *at = label[1]; *at != '\0'; at++) {
            web_buffer_text(text, strchr("\\\"\n", *at) != NULL ? "\\" : "");
            web_buffer_append(text, *at == '\n' ? "n" : at, 1);
        }
        web_buffer_text(text, label[2] == NULL ? "\"}" : "\"");
    }
}

static void write_sample(web_buffer *text, const char *name, const char *const *labels,
                         double value) {
    web_buffer_format(text, "safespan_%s", name);
    write_labels(text, labels);
    web_buffer_format(text, " %.15g\n", value);
}

/* What does not apply has no sample. */
static void write_member(web_buffer *text, const metric *row, const json_t *item,
                         const char *const *labels) {
    const char *dot = strchr(row->path, '.');
    const json_t *value =
        dot == NULL ? json_object_get(item, row->path)
                    : json_object_get(json_object_getn(item, row->path, (size_t)(dot - row->path)),
                                      dot + 1);
    double number = json_number_value(value) / (ends_with(row->path, "_ms") ? 1000 : 1);
    if (json_is_string(value) && row->one_if != NULL) {
        number = strcmp(json_string_value(value), row->one_if) == 0;
    } else if (json_is_array(value)) {
        number = (double)json_array_size(value);
    } else if (json_is_boolean(value)) {
        number = json_is_true(value);
    } else if (!json_is_number(value)) {
        return;
    }
    write_sample(text, row->name, labels, number);
}

static void write_each(web_buffer *text, const metric *rows, const char *label, json_t *items) {
    for (const metric *row = rows; row->name != NULL; row++) {
        write_head(text, row->name, row->help);
        const char *name = NULL;
        json_t *item = NULL;
        json_object_foreach(items, name, item) {
            write_member(text, row, item, (const char *[]){label, name, NULL});
        }
    }
}

static void write_gateway(web_buffer *text, const json_t *status) {
    write_head(text, "info", "The program and its configuration.");
    write_sample(text, "info",
                 (const char *[]){"name", member_text(status, "name"), "version",
                                  member_text(status, "version"), "checksum",
                                  member_text(status, "checksum"), NULL},
                 1);
    for (const metric *row = of_gateway; row->name != NULL; row++) {
        write_head(text, row->name, row->help);
        write_member(text, row, status, (const char *[]){NULL});
    }
}

static void write_connections(web_buffer *text, json_t *connections) {
    const char *name = NULL;
    json_t *item = NULL;
    write_head(text, "connection_info", "The connection's protocol and role.");
    json_object_foreach(connections, name, item) {
        write_sample(text, "connection_info",
                     (const char *[]){"connection", name, "protocol", member_text(item, "protocol"),
                                      "role", member_text(item, "role"), NULL},
                     1);
    }
    write_head(text, "connection_state", "1 for the state that the connection is in.");
    json_object_foreach(connections, name, item) {
        for (int state = CONNECTION_WAITING; state <= CONNECTION_STOPPED; state++) {
            const char *state_name = connection_state_name((connection_state)state);
            write_sample(text, "connection_state",
                         (const char *[]){"connection", name, "state", state_name, NULL},
                         strcmp(state_name, member_text(item, "state")) == 0);
        }
    }
    write_each(text, of_connection, "connection", connections);
}

/* A key of `causes` is a sample's labels as they are written. */
void metrics_count_event(json_t *causes, const json_t *event) {
    const char *kind = member_text(event, "kind");
    if (strcmp(kind, "notice") == 0) {
        return;
    }
    web_buffer key = {0};
    write_labels(&key, (const char *[]){"kind", kind, "cause", member_text(event, "cause"),
                                        "connection", member_text(event, "connection"), "port",
                                        member_text(event, "port"), NULL});
    if (!key.failed && json_object_get(causes, key.octets) == NULL &&
        json_object_size(causes) >= METRICS_MAX_CAUSE_SERIES) {
        web_buffer_drop(&key, key.size);
        write_labels(&key, (const char *[]){"kind", kind, "cause", "other", NULL});
    }
    if (!key.failed) {
        json_int_t count = json_integer_value(json_object_get(causes, key.octets));
        json_object_set_new(causes, key.octets, json_integer(count + 1));
    }
    web_buffer_free(&key);
}

void metrics_write(web_buffer *text, const json_t *status, json_t *reporters, json_t *causes) {
    write_gateway(text, status);
    write_each(text, of_port, "port", json_object_get(status, "ports"));
    write_connections(text, json_object_get(status, "connections"));
    write_each(text, of_group, "group", json_object_get(status, "groups"));
    write_head(text, "events_total", "Faults and warnings, by cause.");
    const char *labels = NULL;
    json_t *count = NULL;
    json_object_foreach(causes, labels, count) {
        web_buffer_format(text, "safespan_events_total%s %lld\n", labels,
                          (long long)json_integer_value(count));
    }
    write_each(text, of_reporter, "reporter", reporters);
}
