#include "gateway/command.h"
#include "gateway/management/answer.h"
#include "gateway/management/control.h"
#include "gateway/support/json_member.h"
#include "gateway/support/state_dir.h"

#include <stdlib.h>

static int activate(const char *folder, const config *loaded, const char *why,
                    const char *checksum) {
    char *text = json_dumps(loaded->document, JSON_COMPACT);
    json_t *request = json_pack("{ss so so}", "config", text, "why", answer_text(why), "checksum",
                                checksum == NULL ? json_null() : json_string(checksum));
    free(text);
    json_t *outcome = NULL;
    int exit_status = control_call(folder, "activate", request, CONTROL_PATIENT_S, &outcome);
    if (outcome != NULL) {
        printf("revision %lld, checksum %s, %s\n", member_integer(outcome, "revision"),
               member_text(outcome, "checksum"),
               json_is_true(json_object_get(outcome, "changed")) ? "is active"
                                                                 : "was active already");
    }
    json_decref(outcome);
    return exit_status;
}

static int run(int argc, char **argv) {
    const char *folder = NULL;
    const char *why = NULL;
    const char *checksum = NULL;
    const option_spec options[] = {
        state_dir_option(&folder),
        {.name = "why", .value_name = "TEXT", .help = "the reason, for the record", .text = &why},
        {.name = "checksum",
         .value_name = "HEX",
         .help = "refuse the file unless it has this checksum",
         .text = &checksum},
    };
    const options_syntax syntax = {
        .usage = "activate [OPTION...] FILE",
        .description = "Makes FILE the active revision of a running gateway. Connections that it\n"
                       "does not change run on. If it fails, the old configuration stays.",
        .options = options,
        .option_count = SS_COUNT(options),
        .min_operands = 1,
        .max_operands = 1};
    options_result call = options_parse(&syntax, argc, argv);
    if (call.done) {
        return call.exit_status;
    }
    config *loaded = config_load_or_explain(call.operands[0]);
    int exit_status = loaded == NULL ? EXIT_UNUSABLE : activate(folder, loaded, why, checksum);
    config_free(loaded);
    return exit_status;
}

const command activate_command = {"activate", "change the configuration of a running gateway", run};
