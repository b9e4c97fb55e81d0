#include "gateway/report/reporting.h"
#include "gateway/command.h"
#include "gateway/management/answer.h"
#include "gateway/management/control.h"
#include "gateway/management/database.h"
#include "gateway/support/json_member.h"
#include "gateway/support/json_print.h"
#include "gateway/support/log.h"
#include "gateway/support/state_dir.h"
#include "gateway/support/text_file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    MAX_FILE_OCTETS = 1024 * 1024
};

/* Those at the end. Blanks within the last line stay, since a password may have them. */
static void cut_blank_lines(text_file *file) {
    for (size_t at = file->size; at > 0 && strchr(" \t\n", file->text[at - 1]) != NULL; at--) {
        if (file->text[at - 1] == '\n') {
            file->size = at - 1;
        }
    }
    file->text[file->size] = '\0';
}

/* These return NULL after they have said why. */

static json_t *value_of_text(const report_field *field, const char *text) {
    json_t *value = text[0] == '\0' ? json_null() : report_field_parse(field, text);
    if (value == NULL) {
        log_error("%s.%s: is not UTF-8", field->reporter, field->name);
    }
    return value;
}

static json_t *value_of_file(const report_field *field, const char *path) {
    bool is_pem = field->type == REPORT_CERTIFICATES || field->type == REPORT_KEY;
    text_file file;
    if (!text_file_read(&file, path, MAX_FILE_OCTETS,
                        is_pem ? TEXT_OR_WINDOWS_1252 : TEXT_STRICT)) {
        log_error("%s.%s: %s: %s", field->reporter, field->name, path, file.error);
        return NULL;
    }
    cut_blank_lines(&file);
    json_t *value = NULL;
    if (file.size == 0) {
        log_error("%s.%s: %s is empty", field->reporter, field->name, path);
    } else {
        value = value_of_text(field, file.text);
    }
    explicit_bzero(file.text, file.size);
    text_file_free(&file);
    return value;
}

static json_t *value_of_operand(const report_field *field, const char *text) {
    if (text[0] == '@') {
        return value_of_file(field, text + 1);
    }
    bool needs_file = field->secrecy == REPORT_SECRET || field->type == REPORT_CERTIFICATES;
    if (needs_file && text[0] != '\0') {
        log_error("%s.%s: give it as @FILE, or as @- for standard input%s", field->reporter,
                  field->name,
                  field->secrecy == REPORT_SECRET ? "; others can read a command line" : "");
        return NULL;
    }
    return value_of_text(field, text);
}

/* False after it has said why. Cuts the operand up. */
static bool add_change(json_t *changes, char *operand) {
    char *equals = strchr(operand, '=');
    char *dot = strchr(operand, '.');
    if (equals == NULL || dot == NULL || dot > equals) {
        log_error("give each setting as REPORTER.FIELD=VALUE, such as metrics.enabled=true");
        return false;
    }
    *dot = *equals = '\0';
    management_answer refusal;
    const report_field *field = report_field_find(operand, dot + 1, &refusal);
    if (field == NULL) {
        control_exit_status(refusal);
        json_decref(refusal.body);
        return false;
    }
    json_t *value = value_of_operand(field, equals + 1);
    if (value == NULL) {
        return false;
    }
    if (json_object_get(changes, field->reporter) == NULL) {
        json_object_set_new(changes, field->reporter, json_object());
    }
    if (json_object_set_new(json_object_get(changes, field->reporter), field->name, value) != 0) {
        log_error("out of memory");
        return false;
    }
    return true;
}

static int call_stopped(const char *folder, json_t *changes, json_t **reporters) {
    bool changing = json_object_size(changes) > 0;
    store *database = database_open(folder, changing ? STORE_CREATE : STORE_READ);
    if (database == NULL) {
        return EXIT_UNUSABLE;
    }
    management_answer answer = {MANAGEMENT_OK, NULL};
    if (changing) {
        answer = report_settings_change(database, database_local_user(), changes);
    }
    if (answer.code == MANAGEMENT_OK) {
        json_decref(answer.body);
        answer = reporting_describe_stored(database, REPORT_PRIVATE);
    }
    store_close(database);
    *reporters = answer.body;
    return control_exit_status(answer);
}

static int call(const char *folder, json_t *changes, json_t **reporters) {
    char socket_path[PATH_MAX];
    database_path(folder, CONTROL_SOCKET_NAME, socket_path);
    /* Looking makes no folder, and takes no lock that a starting gateway would miss. */
    if (json_object_size(changes) == 0 && access(socket_path, F_OK) != 0) {
        return call_stopped(folder, changes, reporters);
    }
    int lock = state_dir_lock(folder);
    if (lock >= 0) {
        int exit_status = call_stopped(folder, changes, reporters);
        close(lock);
        return exit_status;
    }
    if (errno == EWOULDBLOCK) {
        return control_call(folder, "reporting", json_pack("{sO}", "changes", changes),
                            CONTROL_QUICK_S, reporters);
    }
    log_error("cannot use the folder %s: %s", folder, strerror(errno));
    return EXIT_UNUSABLE;
}

static void print_setting(const char *reporter, const char *name, const json_t *value) {
    const char *text = json_string_value(value);
    const char *suffix = strstr(name, "_set");
    printf("  %s.%.*s=", reporter, (int)(suffix != NULL ? (size_t)(suffix - name) : strlen(name)),
           name);
    if (suffix != NULL) {
        puts(json_is_true(value) ? "(set)" : "");
    } else if (text != NULL) {
        puts(strchr(text, '\n') != NULL ? "(set)" : text);
    } else {
        print_json(value, JSON_ENCODE_ANY);
    }
}

static void print_reporter(const char *name, const json_t *described) {
    json_t *settings = json_object_get(described, "settings");
    const char *state = member_text(described, "state");
    if (!report_is_enabled(settings)) {
        printf("%s: off\n", name);
    } else if (state[0] == '\0') {
        printf("%s: on\n", name);
    } else {
        printf("%s: %s, %lld sent, %lld events behind\n", name, state,
               member_integer(described, "sent"), member_integer(described, "events_behind"));
    }
    const json_t *error = json_object_get(described, "last_error");
    if (json_is_object(error)) {
        printf("  last error, at %s: %s\n", member_text(error, "time"), member_text(error, "text"));
    }
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach(settings, key, value) {
        print_setting(name, key, value);
    }
}

static void print(json_t *reporters, bool as_json) {
    if (as_json) {
        print_json(reporters, ANSWER_DUMP_FLAGS);
        return;
    }
    const char *name = NULL;
    json_t *described = NULL;
    json_object_foreach(reporters, name, described) {
        print_reporter(name, described);
    }
}

static int run(int argc, char **argv) {
    const char *folder = NULL;
    bool as_json = false;
    const option_spec options[] = {state_dir_option(&folder),
                                   {.name = "json", .help = "print JSON", .flag = &as_json}};
    const options_syntax syntax = {
        .usage = "reporting [OPTION...] [REPORTER.FIELD=VALUE...]",
        .description =
            "Shows or changes the reporting to Prometheus, syslog and an MQTT broker, whether the\n"
            "gateway runs or not. Without operands it lists every field, and each reporter's\n"
            "state. A VALUE of @FILE is read from that file, and an empty one is the default.",
        .options = options,
        .option_count = SS_COUNT(options),
        .max_operands = INT_MAX};
    options_result parsed = options_parse(&syntax, argc, argv);
    if (parsed.done) {
        return parsed.exit_status;
    }
    json_t *changes = json_object();
    bool usable = true;
    for (int i = 0; usable && i < parsed.operand_count; i++) {
        usable = add_change(changes, parsed.operands[i]);
    }
    json_t *reporters = NULL;
    int exit_status = usable ? call(folder, changes, &reporters) : EXIT_UNUSABLE;
    if (exit_status == EXIT_SUCCESS) {
        print(reporters, as_json);
    }
    json_decref(reporters);
    json_decref(changes);
    return exit_status;
}

const command reporting_command = {"reporting", "report to Prometheus, syslog and MQTT", run};
