#include "tests/support/described.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static char text[4096];

__attribute__((format(printf, 1, 2))) static void append(const char *format, ...) {
    size_t length = strlen(text);
    va_list values;
    va_start(values, format);
    vsnprintf(text + length, sizeof text - length, format, values);
    va_end(values);
}

static void append_values(const char *name, const int64_t values[2]) {
    append("%s(%" PRId64 ",%" PRId64 ")", name != NULL ? name : "", values[0], values[1]);
}

static void append_field(void *context, const ss_field *field) {
    (void)context;
    append("%s=", field->label);
    if (field->text != NULL) {
        append("%s", field->text);
    } else if (field->octets != NULL) {
        for (size_t i = 0; i < field->size; i++) {
            append("%02x", field->octets[i]);
        }
    } else {
        append(field->hexadecimal ? "0x%" PRIx64 : "%" PRIu64, field->number);
    }
    append(";");
}

const char *described_frame(const ss_protocol *protocol, const ss_settings *settings,
                            const char *hex, bool sent) {
    test_frame frame = test_frame_from_hex(hex);
    text[0] = '\0';
    protocol->decode(settings, &(ss_frame){.octets = frame.octets, .size = frame.size}, sent,
                     &(ss_field_sink){.add = append_field});
    return text;
}

static void append_problem(void *context, const ss_problem *problem) {
    (void)context;
    append_values(problem->parameter, problem->values);
    append(problem->warning ? " warning;" : ";");
}

const char *described_problems(const ss_protocol *protocol, const ss_settings *settings) {
    text[0] = '\0';
    protocol->check(settings, &(ss_problem_sink){.add = append_problem});
    return text;
}

static void append_clash(void *context, const ss_problem *problem) {
    append("%zu", problem->subject);
    if (problem->clashes) {
        append(" against %zu", problem->other);
    }
    append(": ");
    append_problem(context, problem);
}

const char *described_clashes(const ss_protocol *protocol, const ss_placement *connections,
                              size_t count) {
    text[0] = '\0';
    protocol->check_together(connections, count, &(ss_problem_sink){.add = append_clash});
    return text;
}

const char *described_bound(const ss_bound *bound) {
    text[0] = '\0';
    for (size_t i = 0; i < bound->count; i++) {
        append("%s%" PRIu64 "%s", i > 0 ? "+" : "", bound->terms[i].time_us,
               bound->terms[i].assumed ? "?" : "");
    }
    return text;
}

const char *described_events(const test_host *host) {
    text[0] = '\0';
    size_t oldest = host->event_count > TEST_HOST_EVENTS ? host->event_count - TEST_HOST_EVENTS : 0;
    for (size_t i = oldest; i < host->event_count; i++) {
        const ss_event *event = &host->events[i % TEST_HOST_EVENTS];
        append_values(event->cause->name, event->values);
        append(";");
    }
    return text;
}
