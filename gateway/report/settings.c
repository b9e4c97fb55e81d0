#include "gateway/report/settings.h"

#include "gateway/management/answer.h"
#include "gateway/management/change_log.h"
#include "gateway/report/cursor.h"
#include "gateway/report/field_check.h"
#include "gateway/support/number.h"
#include "gateway/support/spelling.h"
#include "web/buffer.h"

#include <stdlib.h>
#include <string.h>

enum {
    NAME_SIZE = 64,
    NUMBER_SIZE = 24,
};

static const char *const transports[] = {"local", "udp", "tcp", NULL};
static const char *const facilities[] = {"daemon", "local0", "local1", "local2", "local3",
                                         "local4", "local5", "local6", "local7", NULL};
static const char *const versions[] = {"5", "3.1.1", NULL};

static const report_field fields[] = {
    {"metrics", "enabled", REPORT_FLAG, REPORT_OPEN, "false", NULL},
    {"syslog", "enabled", REPORT_FLAG, REPORT_OPEN, "false", NULL},
    {"syslog", "transport", REPORT_CHOICE, REPORT_OPEN, "local", transports},
    {"syslog", "socket", REPORT_SOCKET, REPORT_OPEN, "/dev/log", NULL},
    {"syslog", "host", REPORT_HOST, REPORT_OPEN, "", NULL},
    {"syslog", "port", REPORT_PORT, REPORT_OPEN, "514", NULL},
    {"syslog", "facility", REPORT_CHOICE, REPORT_OPEN, "daemon", facilities},
    {"mqtt", "enabled", REPORT_FLAG, REPORT_OPEN, "false", NULL},
    {"mqtt", "host", REPORT_HOST, REPORT_OPEN, "", NULL},
    {"mqtt", "port", REPORT_PORT, REPORT_OPEN, "8883", NULL},
    {"mqtt", "topic", REPORT_TOPIC, REPORT_OPEN, "", NULL},
    {"mqtt", "version", REPORT_CHOICE, REPORT_OPEN, "5", versions},
    {"mqtt", "client_id", REPORT_TEXT, REPORT_OPEN, "", NULL},
    {"mqtt", "ca", REPORT_CERTIFICATES, REPORT_OPEN, "", NULL},
    {"mqtt", "username", REPORT_TEXT, REPORT_PRIVATE, "", NULL},
    {"mqtt", "password", REPORT_TEXT, REPORT_SECRET, "", NULL},
    {"mqtt", "certificate", REPORT_CERTIFICATES, REPORT_PRIVATE, "", NULL},
    {"mqtt", "key", REPORT_KEY, REPORT_SECRET, "", NULL},
};

const report_field *report_field_find(const char *reporter, const char *name,
                                      management_answer *refusal) {
    spelling nearest = {.word = name};
    bool reporter_exists = false;
    for (size_t i = 0; i < SS_COUNT(fields); i++) {
        if (strcmp(fields[i].reporter, reporter) == 0) {
            if (strcmp(fields[i].name, name) == 0) {
                return &fields[i];
            }
            reporter_exists = true;
            spelling_consider(&nearest, fields[i].name);
        }
    }
    if (!reporter_exists) {
        *refusal =
            answer_error(MANAGEMENT_INVALID,
                         "%.64s: is not a reporter; there are metrics, syslog and mqtt", reporter);
    } else {
        *refusal = answer_error(MANAGEMENT_INVALID, "%s.%.64s: is not a setting%s%s", reporter,
                                name, nearest.best == NULL ? "" : "; the nearest is ",
                                nearest.best == NULL ? "" : nearest.best);
    }
    return NULL;
}

json_t *report_field_parse(const report_field *field, const char *text) {
    uint64_t number = 0;
    if (field->type == REPORT_PORT && number_parse(text, &number) && number <= UINT16_MAX) {
        return json_integer((json_int_t)number);
    }
    if (field->type == REPORT_FLAG && (strcmp(text, "true") == 0 || strcmp(text, "false") == 0)) {
        return json_boolean(text[0] == 't');
    }
    return json_string(text);
}

static const char *as_text(const json_t *value, char number[NUMBER_SIZE]) {
    if (json_is_integer(value)) {
        snprintf(number, NUMBER_SIZE, "%lld", (long long)json_integer_value(value));
        return number;
    }
    if (json_is_boolean(value)) {
        return json_is_true(value) ? "true" : "false";
    }
    return json_string_value(value);
}

static json_t *value_of(const json_t *settings, const report_field *field) {
    return json_object_get(json_object_get(settings, field->reporter), field->name);
}

/* Takes the value over. */
static bool set_value(json_t *settings, const report_field *field, json_t *value) {
    return json_object_set_new(json_object_get(settings, field->reporter), field->name, value) == 0;
}

static const char *stored_name(const report_field *field, char name[NAME_SIZE]) {
    snprintf(name, NAME_SIZE, "reporting.%s.%s", field->reporter, field->name);
    return name;
}

management_answer report_settings_load(store *database) {
    json_t *settings = json_pack("{s{} s{} s{}}", "metrics", "syslog", "mqtt");
    for (size_t i = 0; settings != NULL && i < SS_COUNT(fields); i++) {
        const report_field *field = &fields[i];
        char name[NAME_SIZE];
        char *text = NULL;
        store_result result = store_setting_get(database, stored_name(field, name), &text);
        if (result != STORE_OK && result != STORE_NOT_FOUND) {
            json_decref(settings);
            return answer_store_failure(result, "read the reporting settings",
                                        store_error(database));
        }
        if (!set_value(settings, field,
                       report_field_parse(field, result == STORE_OK ? text : field->initial))) {
            json_decref(settings);
            settings = NULL;
        }
        free(text);
    }
    return answer_ok(settings);
}

/* These two return false with *refusal set. */
static bool apply_own(json_t *settings, const char *reporter, json_t *changes,
                      management_answer *refusal) {
    if (report_field_find(reporter, "enabled", refusal) == NULL) {
        return false;
    }
    if (!json_is_object(changes)) {
        *refusal = answer_error(MANAGEMENT_INVALID, "%s: must be an object of settings", reporter);
        return false;
    }
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach(changes, name, value) {
        const report_field *field = report_field_find(reporter, name, refusal);
        if (field == NULL || (!json_is_null(value) && !report_field_check(field, value, refusal))) {
            return false;
        }
        if (!set_value(settings, field,
                       json_is_null(value) ? report_field_parse(field, field->initial)
                                           : json_incref(value))) {
            *refusal = answer_no_memory();
            return false;
        }
    }
    return true;
}

static bool apply(json_t *settings, json_t *changes, management_answer *refusal) {
    const char *reporter = NULL;
    json_t *own = NULL;
    json_object_foreach(changes, reporter, own) {
        if (!apply_own(settings, reporter, own, refusal)) {
            return false;
        }
    }
    return report_settings_check(settings, refusal);
}

static void describe_change(web_buffer *entry, const report_field *field, const char *text) {
    web_buffer_format(entry, "%s%s.%s ", entry->size == 0 ? "" : ", ", field->reporter,
                      field->name);
    if (text[0] == '\0') {
        web_buffer_text(entry, "removed");
    } else if (field->secrecy != REPORT_OPEN || field->type == REPORT_CERTIFICATES) {
        web_buffer_text(entry, "set");
    } else {
        web_buffer_format(entry, "= %s", text);
    }
}

static store_result write_field(store *database, const report_field *field, const json_t *value,
                                web_buffer *entry) {
    char name[NAME_SIZE];
    char number[NUMBER_SIZE];
    const char *text = as_text(value, number);
    describe_change(entry, field, text);
    store_result result = store_setting_set(database, stored_name(field, name), text);
    if (result == STORE_OK && json_is_true(value) && strcmp(field->reporter, "metrics") != 0) {
        report_cursor end;
        result = report_cursor_at_end(database, &end);
        return result == STORE_OK ? report_cursor_save(database, field->reporter, end) : result;
    }
    return result;
}

/* False with *refusal set. */
static bool write_differences(store *database, const char *who, const json_t *before,
                              const json_t *after, management_answer *refusal) {
    web_buffer text = {0};
    store_result result = store_begin(database);
    for (size_t i = 0; result == STORE_OK && i < SS_COUNT(fields); i++) {
        const json_t *value = value_of(after, &fields[i]);
        if (!json_equal(value, value_of(before, &fields[i]))) {
            result = write_field(database, &fields[i], value, &text);
        }
    }
    bool out_of_memory = false;
    if (result == STORE_OK && (text.size > 0 || text.failed)) {
        json_t *entry = text.failed ? NULL : change_log_entry("reporting", who, "%s", text.octets);
        out_of_memory = entry == NULL;
        result = out_of_memory ? STORE_FAILED : change_log_write(database, entry);
        json_decref(entry);
    }
    web_buffer_free(&text);
    result = store_end(database, result);
    if (result != STORE_OK) {
        *refusal = out_of_memory ? answer_no_memory()
                                 : answer_store_failure(result, "store the reporting settings",
                                                        store_error(database));
    }
    return result == STORE_OK;
}

management_answer report_settings_change(store *database, const char *who, json_t *changes) {
    management_answer before = report_settings_load(database);
    if (before.code != MANAGEMENT_OK) {
        return before;
    }
    management_answer after = report_settings_load(database);
    management_answer refusal;
    if (after.code == MANAGEMENT_OK &&
        !(apply(after.body, changes, &refusal) &&
          write_differences(database, who, before.body, after.body, &refusal))) {
        json_decref(after.body);
        after = refusal;
    }
    json_decref(before.body);
    return after;
}

json_t *report_settings_show(const json_t *settings, const char *reporter, report_secrecy most) {
    json_t *shown = json_object();
    for (size_t i = 0; shown != NULL && i < SS_COUNT(fields); i++) {
        const report_field *field = &fields[i];
        if (strcmp(field->reporter, reporter) != 0) {
            continue;
        }
        json_t *value = value_of(settings, field);
        bool hidden = field->secrecy > most;
        char name[NAME_SIZE];
        snprintf(name, sizeof name, "%s%s", field->name, hidden ? "_set" : "");
        if (json_object_set(shown, name,
                            hidden ? json_boolean(json_string_length(value) > 0) : value) != 0) {
            json_decref(shown);
            shown = NULL;
        }
    }
    return shown;
}
