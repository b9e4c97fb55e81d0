#include "gateway/doctor/findings.h"

#include "gateway/management/answer.h"
#include "gateway/support/json_build.h"
#include "gateway/support/json_member.h"
#include "gateway/support/json_print.h"

#include <limits.h>
#include <stdarg.h>

static const char *const result_names[] = {
    [FINDING_OK] = "ok", [FINDING_WARNING] = "warning", [FINDING_FAULT] = "fault"};

void findings_add(findings *self, finding added, const char *format, ...) {
    char text[2 * PATH_MAX];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    self->counts[added.result]++;
    // clang-format off
    build_entry(&self->list, json_pack("{ss so ss ss so so}",
        "area", added.area,
        "port", answer_text(added.port),
        "result", result_names[added.result],
        "cause", added.cause,
        "text", answer_text(text),
        "remedy", answer_text(added.remedy)));
    // clang-format on
}

static void print_row(const json_t *row) {
    const char *name = member_text(row, "port");
    const char *remedy = member_text(row, "remedy");
    int indent = printf("%-8s %-11s ", member_text(row, "result"), member_text(row, "area"));
    printf("%s%s%s\n", name, name[0] != '\0' ? ": " : "", member_text(row, "text"));
    if (remedy[0] != '\0') {
        printf("%*s%s\n", indent, "", remedy);
    }
}

static void print_table(const findings *self) {
    for (size_t i = 0; i < json_array_size(self->list); i++) {
        print_row(json_array_get(self->list, i));
    }
    unsigned faults = self->counts[FINDING_FAULT];
    unsigned warnings = self->counts[FINDING_WARNING];
    printf("%u fault%s, %u warning%s\n", faults, faults == 1 ? "" : "s", warnings,
           warnings == 1 ? "" : "s");
}

static bool print_report_json(const findings *self) {
    json_t *report = json_pack("{si si sO}", "faults", (int)self->counts[FINDING_FAULT], "warnings",
                               (int)self->counts[FINDING_WARNING], "findings", self->list);
    bool printed = print_json(report, ANSWER_DUMP_FLAGS);
    json_decref(report);
    return printed;
}

bool findings_print(const findings *self, bool as_json) {
    if (self->list == NULL) {
        return false;
    }
    if (as_json) {
        return print_report_json(self);
    }
    print_table(self);
    return true;
}
