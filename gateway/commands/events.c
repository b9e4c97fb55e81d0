#include "gateway/command.h"
#include "gateway/management/answer.h"
#include "gateway/management/database.h"
#include "gateway/management/event_json.h"
#include "gateway/management/query.h"
#include "gateway/support/json_member.h"
#include "gateway/support/json_print.h"
#include "gateway/support/log.h"
#include "gateway/support/state_dir.h"

#include <stdlib.h>

enum {
    PAGE_EVENTS = 1000 /* A reader that sits in a pager must not hold the database's log open. */
};

static void print_row(const json_t *event) {
    const char *time = member_text(event, "time");
    const json_t *delay = json_object_get(event, "delay_ms");
    long long count = member_integer(event, "count");
    int indent = printf("%6lld  %.10s %.12s  %-7s  ", member_integer(event, "id"), time,
                        time + sizeof "2026-01-01", member_text(event, "kind"));
    printf("%s [%s]", member_text(event, "text"), member_text(event, "cause"));
    if (json_is_number(delay)) {
        printf(", %.1f ms after %lld", json_number_value(delay), member_integer(event, "incident"));
    }
    if (count > 1) {
        printf(", %lld times until %.8s", count,
               member_text(event, "last_time") + sizeof "2026-01-01");
    }
    putchar('\n');
    if (!json_is_number(delay) && member_text(event, "remedy")[0] != '\0') {
        printf("%*s%s\n", indent, "", member_text(event, "remedy"));
    }
}

static void collect(void *context, const store_entry *entry) {
    json_array_append_new(context, event_json(entry));
}

static int print_events(store *database, store_filter filter, bool as_json) {
    filter.oldest_first = true;
    filter.limit = PAGE_EVENTS;
    if (!as_json) {
        printf("%6s  %-23s  %-7s  %s\n", "ID", "TIME (UTC)", "KIND", "EVENT");
    }
    store_result result = STORE_OK;
    do {
        json_t *page = json_array();
        int64_t next = 0;
        result = store_event_list(database, &filter, collect, page, &next);
        for (size_t i = 0; i < json_array_size(page); i++) {
            if (as_json) {
                print_json(json_array_get(page, i), ANSWER_DUMP_FLAGS);
            } else {
                print_row(json_array_get(page, i));
            }
        }
        json_decref(page);
        filter.cursor = next;
    } while (result == STORE_OK && filter.cursor != 0);
    if (result != STORE_OK) {
        log_error("cannot read the history: %s", store_error(database));
    }
    return result == STORE_OK ? EXIT_SUCCESS : EXIT_UNUSABLE;
}

static int show(const char *folder, const json_t *query, bool as_json) {
    query_reader reader = {.query = query};
    store_filter filter = query_filter(&reader);
    if (reader.failed) {
        log_error("%s", answer_sentence(reader.refusal));
        json_decref(reader.refusal.body);
        return EXIT_UNUSABLE;
    }
    store *database = database_open(folder, STORE_READ);
    int exit_status = database == NULL ? EXIT_UNUSABLE : print_events(database, filter, as_json);
    store_close(database);
    return exit_status;
}

static int run(int argc, char **argv) {
    static const option_spec filters[] = {
        {.name = "kind", .value_name = "KIND", .help = "only fault, warning or notice"},
        {.name = "connection", .value_name = "NAME", .help = "only this connection's"},
        {.name = "port", .value_name = "NAME", .help = "only this port's"},
        {.name = "cause", .value_name = "NAME", .help = "only those with this cause"},
        {.name = "search", .value_name = "TEXT", .help = "only those that contain this text"},
        {.name = "since", .value_name = "TIME", .help = "from this UTC time: 2026-03-01T14:30"},
        {.name = "until", .value_name = "TIME", .help = "before this UTC time"},
        {.name = "after", .value_name = "ID", .help = "only those after this one"},
    };
    const char *folder = NULL;
    bool as_json = false;
    const char *values[SS_COUNT(filters)] = {0};
    option_spec options[2 + SS_COUNT(filters)] = {
        state_dir_option(&folder),
        {.name = "json", .help = "print one JSON object a line", .flag = &as_json},
    };
    for (size_t i = 0; i < SS_COUNT(filters); i++) {
        options[2 + i] = filters[i];
        options[2 + i].text = &values[i];
    }
    const options_syntax syntax = {
        .usage = "events [OPTION...]",
        .description = "Prints the history, oldest first, whether the gateway runs or not.",
        .options = options,
        .option_count = SS_COUNT(options)};
    options_result call = options_parse(&syntax, argc, argv);
    if (call.done) {
        return call.exit_status;
    }
    json_t *query = json_object();
    for (size_t i = 0; i < SS_COUNT(filters); i++) {
        json_object_set_new(query, filters[i].name, answer_text(values[i]));
    }
    int exit_status = show(folder, query, as_json);
    json_decref(query);
    return exit_status;
}

const command events_command = {"events", "print the history of faults and other events", run};
