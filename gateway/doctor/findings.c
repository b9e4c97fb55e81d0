#include "gateway/doctor/findings.h"

#include "gateway/config/json_build.h"
#include "gateway/management/answer.h"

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
    const char *name = answer_member(row, "port");
    const char *remedy = answer_member(row, "remedy");
    int indent = printf("%-8s %-11s ", answer_member(row, "result"), answer_member(row, "area"));
    printf("%s%s%s\n", name, name[0] != '\0' ? ": " : "", answer_member(row, "text"));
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

static bool print_json(const findings *self) {
    json_t *report = json_pack("{si si sO}", "faults", (int)self->counts[FINDING_FAULT], "warnings",
                               (int)self->counts[FINDING_WARNING], "findings", self->list);
    bool printed = json_dumpf(report, stdout, ANSWER_DUMP_FLAGS) == 0 && putchar('\n') != EOF;
    json_decref(report);
    return printed;
}

bool findings_print(const findings *self, bool as_json) {
    if (self->list == NULL) {
        return false;
    }
    if (as_json) {
        return print_json(self);
    }
    print_table(self);
    return true;
}
