#include "gateway/doctor/doctor.h"
#include "gateway/command.h"
#include "gateway/config/config.h"
#include "gateway/safety/run_options.h"
#include "gateway/support/clock.h"
#include "gateway/support/log.h"

#include <stdlib.h>

static int examine(const safety_options *chosen, uint64_t seconds, bool as_json) {
    config *given = NULL;
    if (chosen->config_path != NULL &&
        (given = config_load_or_explain(chosen->config_path)) == NULL) {
        return EXIT_UNUSABLE;
    }
    const doctor_request request = {.options = chosen,
                                    .measure_us = seconds * US_PER_S,
                                    .given = given != NULL ? given->plan : NULL};
    findings found = {.list = json_array()};
    doctor_examine(&request, &found);
    bool printed = findings_print(&found, as_json);
    json_decref(found.list);
    config_free(given);
    if (!printed) {
        log_unprinted();
        return EXIT_UNUSABLE;
    }
    return found.counts[FINDING_FAULT] == 0 ? EXIT_SUCCESS : EXIT_FAULT;
}

static int run(int argc, char **argv) {
    safety_options chosen;
    uint64_t seconds = 1;
    bool as_json = false;
    option_spec options[RUN_OPTION_COUNT + 2] = {
        [RUN_OPTION_COUNT] = {.name = "seconds",
                              .value_name = "N",
                              .help = "how long the scheduling latency is measured (default 1)",
                              .number = &seconds,
                              .minimum = 1,
                              .maximum = 86400},
        {.name = "json", .help = "print one JSON object", .flag = &as_json},
    };
    run_options(&chosen, options);
    const options_syntax syntax = {
        .usage = "doctor [OPTION...]",
        .description =
            "Checks whether 'safespan run' with the same options can work on this machine:\n"
            "database, rights, interfaces, clock and scheduling latency. Says what to do about\n"
            "each finding, and exits with 1 if one is a fault. The gateway may be running;\n"
            "nothing is sent on any bus.",
        .options = options,
        .option_count = SS_COUNT(options)};
    options_result call = options_parse(&syntax, argc, argv);
    return call.done ? call.exit_status : examine(&chosen, seconds, as_json);
}

const command doctor_command = {"doctor", "check this machine, and say what to mend", run};
