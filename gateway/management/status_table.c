#include "gateway/management/status_table.h"

#include "gateway/management/answer.h"
#include "gateway/support/json_member.h"

#include <string.h>

enum {
    MAX_COLUMNS = 8
};

static double real(const json_t *object, const char *key) {
    return json_number_value(json_object_get(object, key));
}

static bool flag(const json_t *object, const char *key) {
    return json_is_true(json_object_get(object, key));
}

static const char *cell(const json_t *row, size_t column) {
    const char *text = json_string_value(json_array_get(row, column));
    return text == NULL ? "" : text;
}

static int characters(const char *text) {
    int count = 0;
    for (; *text != '\0'; text++) {
        count += ((unsigned char)*text & 0xC0) != 0x80;
    }
    return count;
}

/* `rows` are arrays of texts, the headings first. Takes them over; headings alone print nothing. */
static void print_table(json_t *rows, FILE *stream) {
    int widths[MAX_COLUMNS] = {0};
    size_t row_count = json_array_size(rows) > 1 ? json_array_size(rows) : 0;
    for (size_t i = 0; i < row_count * MAX_COLUMNS; i++) {
        int width = characters(cell(json_array_get(rows, i / MAX_COLUMNS), i % MAX_COLUMNS));
        widths[i % MAX_COLUMNS] = width > widths[i % MAX_COLUMNS] ? width : widths[i % MAX_COLUMNS];
    }
    fputs(row_count > 0 ? "\n" : "", stream);
    for (size_t i = 0; i < row_count; i++) {
        int owed = 0;
        for (size_t column = 0; column < MAX_COLUMNS; column++) {
            const char *text = cell(json_array_get(rows, i), column);
            if (text[0] != '\0') {
                fprintf(stream, "%*s%s", owed, "", text);
                owed = 0;
            }
            owed += widths[column] - characters(text) + 2;
        }
        fputc('\n', stream);
    }
    json_decref(rows);
}

static json_t *connection_rows(json_t *connections) {
    json_t *rows = json_pack("[[sssssss]]", "CONNECTION", "PROTOCOL", "ROLE", "STATE", "PHASE",
                             "WATCHDOG", "FAULTS");
    const char *name = NULL;
    json_t *item = NULL;
    json_object_foreach(connections, name, item) {
        const json_t *watchdog = json_object_get(item, "watchdog");
        json_t *use =
            json_is_object(watchdog)
                ? json_sprintf("%lld%% of %g ms, peak %lld%%",
                               member_integer(watchdog, "used_percent"), real(watchdog, "limit_ms"),
                               member_integer(watchdog, "peak_percent"))
                : json_string("-");
        json_array_append_new(rows,
                              json_pack("[sssssoo]", name, member_text(item, "protocol"),
                                        member_text(item, "role"), member_text(item, "state"),
                                        member_text(item, "phase"), use,
                                        json_sprintf("%lld", member_integer(item, "faults"))));
    }
    return rows;
}

static json_t *port_rows(json_t *ports) {
    json_t *rows = json_pack("[[sssssss]]", "PORT", "CARRIER", "STATE", "RECEIVED", "SENT",
                             "DROPPED", "PROBLEM");
    const char *name = NULL;
    json_t *item = NULL;
    json_object_foreach(ports, name, item) {
        json_array_append_new(
            rows, json_pack("[sssooos]", name, member_text(item, "carrier"),
                            flag(item, "up") ? "up" : "down",
                            json_sprintf("%lld", member_integer(item, "frames_received")),
                            json_sprintf("%lld", member_integer(item, "frames_sent")),
                            json_sprintf("%lld", member_integer(item, "frames_dropped")),
                            member_text(item, "problem")));
    }
    return rows;
}

static json_t *value_text(json_t *value) {
    if (json_is_string(value)) {
        return json_incref(value);
    }
    if (json_is_integer(value)) {
        return json_sprintf("%lld", (long long)json_integer_value(value));
    }
    if (json_is_real(value)) {
        return json_sprintf("%g", json_real_value(value));
    }
    return json_string(json_is_true(value) ? "true" : "false");
}

static void add_signals(json_t *rows, const char *owner, const char *way, json_t *signals) {
    const char *name = NULL;
    json_t *item = NULL;
    json_object_foreach(signals, name, item) {
        json_t *state =
            flag(item, "valid")
                ? json_string("valid")
                : json_sprintf("invalid (%s)",
                               flag(item, "latched") ? "latched" : member_text(item, "quality"));
        json_array_append_new(rows, json_pack("[osoo]", json_sprintf("%s.%s", owner, name), way,
                                              value_text(json_object_get(item, "value")), state));
    }
}

static json_t *signal_rows(json_t *status) {
    json_t *rows = json_pack("[[ssss]]", "SIGNAL", "WAY", "VALUE", "STATE");
    const char *name = NULL;
    json_t *item = NULL;
    json_object_foreach(json_object_get(status, "connections"), name, item) {
        add_signals(rows, name, "received", json_object_get(item, "receive"));
        add_signals(rows, name, "sent", json_object_get(item, "send"));
    }
    add_signals(rows, "logic", "", json_object_get(status, "logic"));
    return rows;
}

static void print_latches(const char *title, const json_t *names, FILE *stream) {
    if (json_array_size(names) == 0) {
        return;
    }
    fprintf(stream, "%s, until 'safespan ack':", title);
    for (size_t i = 0; i < json_array_size(names); i++) {
        fprintf(stream, " %s", cell(names, i));
    }
    fputc('\n', stream);
}

static void print_awaiting_restart(json_t *connections, FILE *stream) {
    json_t *names = json_array();
    const char *name = NULL;
    json_t *connection = NULL;
    json_object_foreach(connections, name, connection) {
        if (flag(connection, "awaits_restart")) {
            json_array_append_new(names, json_string(name));
        }
    }
    print_latches("Disconnected", names, stream);
    json_decref(names);
}

void status_table_print(json_t *status, FILE *stream) {
    if (member_integer(status, "revision") == 0) {
        fputs("No configuration yet.\n", stream);
    } else {
        const char *name = member_text(status, "name");
        fprintf(stream, "%s: revision %lld, checksum %s\n", name[0] == '\0' ? "gateway" : name,
                member_integer(status, "revision"), member_text(status, "checksum"));
    }
    print_table(connection_rows(json_object_get(status, "connections")), stream);
    print_table(port_rows(json_object_get(status, "ports")), stream);
    print_table(signal_rows(status), stream);
    fputc('\n', stream);
    const json_t *latches = json_object_get(status, "latches");
    print_latches("Latched routes", json_object_get(latches, "routes"), stream);
    print_latches("Tripped groups", json_object_get(latches, "groups"), stream);
    print_awaiting_restart(json_object_get(status, "connections"), stream);
    const json_t *delays = json_object_get(status, "delays");
    fprintf(stream, "Own delay: %g ms at most, of %g ms allowed; stalls: %lld\n",
            real(delays, "longest_ms"), real(delays, "limit_ms"), member_integer(delays, "stalls"));
    const json_t *database = json_object_get(status, "store");
    if (!flag(database, "ok")) {
        fprintf(stream, "The database cannot be written: %s; %lld records wait\n",
                member_text(database, "problem"), member_integer(database, "waiting"));
    }
    if (member_integer(status, "events_lost") > 0) {
        fprintf(stream, "Events lost: %lld\n", member_integer(status, "events_lost"));
    }
}
