#include "gateway/command.h"
#include "gateway/config/config.h"
#include "gateway/support/json_print.h"
#include "gateway/support/log.h"
#include "gateway/support/options.h"

#include <stdlib.h>

static bool print_schema(void) {
    json_t *schema = config_schema_json();
    bool printed = print_json(schema, JSON_INDENT(2));
    json_decref(schema);
    return printed;
}

static int run(int argc, char **argv) {
    bool reference = false;
    const option_spec options[] = {
        {.name = "reference",
         .help = "print all keys, parameters and causes as Markdown tables instead",
         .flag = &reference},
    };
    const options_syntax syntax = {
        .usage = "schema [OPTION...]",
        .description = "Prints the JSON Schema of a configuration, for an editor's completion and\n"
                       "hints. Only 'safespan check' finds every error.",
        .options = options,
        .option_count = SS_COUNT(options)};
    options_result parsed = options_parse(&syntax, argc, argv);
    if (parsed.done) {
        return parsed.exit_status;
    }
    if (!(reference ? config_print_reference(stdout) : print_schema())) {
        log_unprinted();
        return EXIT_UNUSABLE;
    }
    return EXIT_SUCCESS;
}

const command schema_command = {
    .name = "schema",
    .summary = "print the JSON Schema of a configuration",
    .run = run,
};
