#include "gateway/command.h"
#include "gateway/management/answer.h"
#include "gateway/management/control.h"
#include "gateway/management/status_table.h"
#include "gateway/support/json_print.h"
#include "gateway/support/state_dir.h"

static int run(int argc, char **argv) {
    const char *folder = NULL;
    bool as_json = false;
    const option_spec options[] = {
        state_dir_option(&folder),
        {.name = "json", .help = "print one JSON object", .flag = &as_json},
    };
    const options_syntax syntax = {
        .usage = "status [OPTION...]",
        .description = "Shows a running gateway's connections, ports, signals and latches.",
        .options = options,
        .option_count = SS_COUNT(options)};
    options_result call = options_parse(&syntax, argc, argv);
    if (call.done) {
        return call.exit_status;
    }
    json_t *status = NULL;
    int exit_status = control_call(folder, "status", json_object(), CONTROL_QUICK_S, &status);
    if (status != NULL && as_json) {
        print_json(status, ANSWER_DUMP_FLAGS);
    } else if (status != NULL) {
        status_table_print(status, stdout);
    }
    json_decref(status);
    return exit_status;
}

const command status_command = {"status", "show the state of a running gateway", run};
