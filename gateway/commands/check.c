#include "gateway/command.h"
#include "gateway/config/config.h"
#include "gateway/support/json_build.h"
#include "gateway/support/json_print.h"
#include "gateway/support/log.h"
#include "gateway/support/options.h"

#include <stdlib.h>

/* Warnings are left out of a valid configuration's result: their lines depend on the layout. */
static bool print_result_json(const config *loaded) {
    json_t *result = loaded->plan != NULL
                         ? config_report_json(loaded)
                         : json_pack("{so}", "problems", config_problems_json(loaded));
    build_member(&result, "valid", json_boolean(loaded->plan != NULL));
    bool printed = print_json(result, JSON_INDENT(2));
    json_decref(result);
    return printed;
}

static int run(int argc, char **argv) {
    bool as_json = false;
    const option_spec options[] = {
        {.name = "json", .help = "print the report, or the errors, as JSON", .flag = &as_json},
    };
    const options_syntax syntax = {
        .usage = "check [OPTION...] FILE",
        .description = "Validates a configuration, and prints its checksum and each route's\n"
                       "worst-case reaction time. Errors and warnings go to standard error.\n"
                       "FILE may be - for standard input.",
        .options = options,
        .option_count = SS_COUNT(options),
        .min_operands = 1,
        .max_operands = 1};
    options_result parsed = options_parse(&syntax, argc, argv);
    if (parsed.done) {
        return parsed.exit_status;
    }
    const char *path = parsed.operands[0];
    config *loaded = config_load_file(path);
    if (loaded == NULL) {
        log_error("%s: out of memory", path);
        return EXIT_UNUSABLE;
    }
    config_print_problems(loaded, path, stderr);
    bool printed = true;
    if (as_json) {
        printed = print_result_json(loaded);
    } else if (loaded->plan != NULL) {
        config_print_report(loaded, stdout);
    }
    int status = loaded->plan != NULL ? EXIT_SUCCESS : EXIT_UNUSABLE;
    config_free(loaded);
    if (!printed) {
        log_unprinted();
        return EXIT_UNUSABLE;
    }
    return status;
}

const command check_command = {
    .name = "check",
    .summary = "validate a configuration; print its checksum and reaction times",
    .run = run,
};
