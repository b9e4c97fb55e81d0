#include "gateway/command.h"
#include "gateway/management/control.h"
#include "gateway/support/json_member.h"
#include "gateway/support/log.h"
#include "gateway/support/state_dir.h"

#include <stdlib.h>

static int report(const json_t *outcome) {
    long long released = member_integer(outcome, "released");
    long long restarted = member_integer(outcome, "restarted");
    long long refused = member_integer(outcome, "refused");
    const json_t *latched = json_object_get(outcome, "still_latched");
    if (released + restarted + refused == 0) {
        puts("nothing to acknowledge");
    } else {
        printf("%lld released, %lld restarted, %lld refused\n", released, restarted, refused);
    }
    fflush(stdout);
    for (size_t i = 0; i < json_array_size(latched); i++) {
        const char *name = member_text(json_array_get(latched, i), "name");
        const char *reason = member_text(json_array_get(latched, i), "reason");
        if (refused > 0) {
            log_error("%s stays latched: %s", name, reason);
        } else {
            printf("%s is still latched: %s\n", name, reason);
        }
    }
    return refused > 0 ? EXIT_FAULT : EXIT_SUCCESS;
}

static int run(int argc, char **argv) {
    const char *folder = NULL;
    const option_spec options[] = {state_dir_option(&folder)};
    const options_syntax syntax = {
        .usage = "ack [OPTION...] [NAME...]",
        .description =
            "Acknowledges latched faults whose cause is gone: those of the named connections,\n"
            "groups and signals (connection.signal), or all. Exits with 1 if a cause persists.\n"
            "This is not a safe restart input.",
        .options = options,
        .option_count = SS_COUNT(options),
        .max_operands = INT_MAX};
    options_result call = options_parse(&syntax, argc, argv);
    if (call.done) {
        return call.exit_status;
    }
    json_t *names = json_array();
    for (int i = 0; i < call.operand_count; i++) {
        /* Without its name the request would mean everything. */
        if (json_array_append_new(names, json_string(call.operands[i])) != 0) {
            log_error("a name is not valid UTF-8");
            json_decref(names);
            return EXIT_UNUSABLE;
        }
    }
    json_t *outcome = NULL;
    int exit_status = control_call(folder, "acknowledge", json_pack("{so}", "names", names),
                                   CONTROL_QUICK_S, &outcome);
    if (outcome != NULL) {
        exit_status = report(outcome);
    }
    json_decref(outcome);
    return exit_status;
}

const command ack_command = {"ack", "acknowledge latched faults whose cause is gone", run};
