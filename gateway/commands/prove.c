#include "gateway/command.h"
#include "gateway/prove/campaign.h"
#include "gateway/support/clock.h"
#include "gateway/support/json_print.h"
#include "gateway/support/log.h"
#include "gateway/support/options.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

enum {
    DEFAULT_FAULTS = 10000,
    FAULTS_PER_BATCH = 16,
    TERMINAL_PROGRESS_US = US_PER_S / 4,
    LOG_PROGRESS_US = 10 * US_PER_S,
};

/* Both stay exact in JSON, also once added. */
#define MAX_SEED (UINT64_C(1) << 52)
#define MAX_FAULTS (UINT64_C(1) << 40)

static bool run_with_progress(campaign *trials, uint64_t fault_count) {
    bool on_terminal = isatty(STDERR_FILENO);
    uint64_t shown_us = monotonic_us();
    bool has_memory = true;
    while (has_memory && trials->injected < fault_count && !trials->violated) {
        has_memory = campaign_run(trials, MIN(fault_count, trials->injected + FAULTS_PER_BATCH));
        if (monotonic_us() - shown_us >= (on_terminal ? TERMINAL_PROGRESS_US : LOG_PROGRESS_US)) {
            shown_us = monotonic_us();
            fprintf(stderr, "%" PRIu64 " of %" PRIu64 " faults%c", trials->injected, fault_count,
                    on_terminal ? '\r' : '\n');
        }
    }
    if (on_terminal) {
        fputs("\033[K", stderr);
    }
    return has_memory;
}

static bool print_result_json(const campaign *trials) {
    json_t *result = campaign_json(trials);
    bool printed = print_json(result, JSON_INDENT(2));
    json_decref(result);
    return printed;
}

static int prove(const char *path, uint64_t seed, uint64_t fault_count, bool as_json, bool trace) {
    config *loaded = config_load_or_explain(path);
    if (loaded == NULL) {
        return EXIT_UNUSABLE;
    }
    campaign trials = {0};
    int status = EXIT_UNUSABLE;
    if (loaded->reaction_count == 0) {
        log_error("%s: it has no route, so there is nothing to test", path);
    } else if (!campaign_init(&trials, loaded, seed, trace ? (as_json ? stderr : stdout) : NULL) ||
               !run_with_progress(&trials, fault_count)) {
        log_error("%s: out of memory", path);
    } else if (as_json && !print_result_json(&trials)) {
        log_unprinted();
    } else {
        if (!as_json) {
            campaign_print(&trials, path, stdout);
        }
        status = trials.violated ? EXIT_FAULT : EXIT_SUCCESS;
    }
    campaign_free(&trials);
    config_free(loaded);
    return status;
}

static int run(int argc, char **argv) {
    uint64_t seed = 1;
    uint64_t fault_count = DEFAULT_FAULTS;
    bool as_json = false;
    bool trace = false;
    const option_spec options[] = {
        {.name = "seed",
         .value_name = "N",
         .help = "of the first trial; the others count up from it (default 1)",
         .number = &seed,
         .maximum = MAX_SEED},
        {.name = "faults",
         .value_name = "N",
         .help = "how many to inject (default 10000)",
         .number = &fault_count,
         .minimum = 1,
         .maximum = MAX_FAULTS},
        {.name = "json", .help = "print the results as JSON", .flag = &as_json},
        {.name = "trace",
         .help = "print every frame and event, to study one trial",
         .flag = &trace},
    };
    const options_syntax syntax = {
        .usage = "prove [OPTION...] FILE",
        .description =
            "Runs a configuration against simulated peers under virtual time, injects each\n"
            "communication error of IEC 61784-3, and checks the values and reaction times that\n"
            "result. It opens no port. Exits with 1, and a seed to replay, on a violation.\n"
            "This is testing, not certification.",
        .options = options,
        .option_count = SS_COUNT(options),
        .min_operands = 1,
        .max_operands = 1};
    options_result parsed = options_parse(&syntax, argc, argv);
    return parsed.done ? parsed.exit_status
                       : prove(parsed.operands[0], seed, fault_count, as_json, trace);
}

const command prove_command = {"prove", "test a configuration's reactions with injected faults",
                               run};
