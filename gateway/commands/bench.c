#include "adapters/parameter.h"
#include "gateway/bench/measure.h"
#include "gateway/command.h"
#include "gateway/safety/realtime.h"
#include "gateway/support/json_print.h"
#include "gateway/support/log.h"
#include "gateway/support/options.h"
#include "gateway/support/scratch.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void print_result(const json_t *result) {
    const char *unit = json_string_value(json_object_get(result, "unit"));
    const json_t *baseline = json_object_get(result, "baseline");
    const json_t *target = json_object_get(result, "target");
    printf("  %-44s %9.1f %-2s", json_string_value(json_object_get(result, "label")),
           json_real_value(json_object_get(result, "value")), unit);
    if (baseline != NULL) {
        printf("  %5.2f x %s (%.1f %s)", json_real_value(json_object_get(result, "ratio")),
               json_string_value(json_object_get(result, "baseline_label")),
               json_real_value(baseline), unit);
    }
    if (target != NULL) {
        printf("  target %g %s: %s", json_real_value(target), baseline != NULL ? "x" : unit,
               json_is_true(json_object_get(result, "met")) ? "met" : "MISSED");
    }
    putchar('\n');
}

static bool take(const measure *chosen, bench_run bench, json_t *report, bool as_json) {
    char folder[PATH_MAX];
    if (!scratch_folder_make(folder)) {
        return false;
    }
    if (!as_json) {
        printf("%s: %s\n", chosen->name, chosen->summary);
        fflush(stdout);
    }
    bench.folder = folder;
    bench.results = json_array();
    bool measured = chosen->run(&bench);
    scratch_folder_remove(folder);
    for (size_t i = 0; !as_json && i < json_array_size(bench.results); i++) {
        print_result(json_array_get(bench.results, i));
    }
    json_object_set_new(report, chosen->name, bench.results);
    return measured;
}

static bool is_named(const options_result *parsed, const char *name) {
    bool named = false;
    for (int i = 0; i < parsed->operand_count; i++) {
        named = named || strcmp(parsed->operands[i], name) == 0;
    }
    return named;
}

static bool names_are_known(const options_result *parsed) {
    for (int i = 0; i < parsed->operand_count; i++) {
        const measure *const *entry = measures;
        while (*entry != NULL && strcmp((*entry)->name, parsed->operands[i]) != 0) {
            entry++;
        }
        if (*entry == NULL) {
            log_error("bench: there is no measure '%s'; see 'safespan bench --help'",
                      parsed->operands[i]);
            return false;
        }
    }
    return true;
}

static void describe(char *text, size_t capacity) {
    snprintf(text, capacity,
             "Measures this computer, on loopback. Without names, it takes the measures that have\n"
             "no *. A missed target is reported and is no error.\n\nMeasures:");
    for (const measure *const *entry = measures; *entry != NULL; entry++) {
        size_t used = strlen(text);
        snprintf(text + used, capacity - used, "\n  %-12s%c %s", (*entry)->name,
                 (*entry)->on_request ? '*' : ' ', (*entry)->summary);
    }
}

static int run(int argc, char **argv) {
    bench_run bench = {0};
    uint64_t seconds = 5;
    bool as_json = false;
    const option_spec options[] = {
        {.name = "seconds",
         .value_name = "N",
         .help = "how long each timed measure runs (default 5)",
         .number = &seconds,
         .minimum = 1,
         .maximum = 3600},
        {.name = "file",
         .value_name = "FILE",
         .help = "for a measure that reads one",
         .text = &bench.file},
        {.name = "json", .help = "print the results as JSON", .flag = &as_json},
    };
    char description[2048];
    describe(description, sizeof description);
    options_syntax syntax = {.usage = "bench [OPTION...] [MEASURE...]",
                             .description = description,
                             .options = options,
                             .option_count = SS_COUNT(options),
                             .max_operands = INT_MAX};
    options_result parsed = options_parse(&syntax, argc, argv);
    if (parsed.done || !names_are_known(&parsed)) {
        return parsed.done ? parsed.exit_status : EXIT_UNUSABLE;
    }
    bench.seconds = (unsigned)seconds;
    /* Time that this process waits for the processor would count against what it measures. */
    realtime_ask_for_short_slices();
    json_t *report = json_object();
    bool complete = true;
    for (const measure *const *entry = measures; *entry != NULL; entry++) {
        if (parsed.operand_count > 0 ? is_named(&parsed, (*entry)->name) : !(*entry)->on_request) {
            complete = take(*entry, bench, report, as_json) && complete;
        }
    }
    if (as_json) {
        print_json(report, JSON_REAL_PRECISION(6));
    }
    json_decref(report);
    return complete ? EXIT_SUCCESS : EXIT_FAULT;
}

const command bench_command = {"bench", "measure speed and memory on this computer", run};
