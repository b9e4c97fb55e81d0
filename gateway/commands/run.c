#include "adapters/parameter.h"
#include "gateway/command.h"
#include "gateway/safety/run_options.h"
#include "gateway/support/log.h"
#include "gateway/support/state_dir.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

enum {
    LOCK_ATTEMPTS = 100,
    LOCK_PAUSE_US = 20000
};

/* The management process of a gateway that was just killed keeps the lock until it has stored its
 * last events. */
static int lock_patiently(const char *folder) {
    int lock = state_dir_lock(folder);
    for (int i = 1; lock < 0 && errno == EWOULDBLOCK && i < LOCK_ATTEMPTS; i++) {
        usleep(LOCK_PAUSE_US);
        lock = state_dir_lock(folder);
    }
    if (lock < 0 && errno == EWOULDBLOCK) {
        log_error("%s: another gateway runs on this folder; stop it, or give another --state",
                  folder);
    } else if (lock < 0) {
        log_error("%s: cannot use it as the state folder: %s", folder, strerror(errno));
    }
    return lock;
}

static int run(int argc, char **argv) {
    safety_options chosen;
    option_spec options[RUN_OPTION_COUNT];
    run_options(&chosen, options);
    options_syntax syntax = {
        .usage = "run [OPTION...]",
        .description =
            "Runs the gateway, and prints a line that starts with 'ready' once it does.\n"
            "A configuration given with --config becomes the active revision.\n"
            "SIGTERM or Ctrl-C sends every connection to its safe state and ends it.",
        .options = options,
        .option_count = SS_COUNT(options)};
    options_result parsed = options_parse(&syntax, argc, argv);
    if (parsed.done) {
        return parsed.exit_status;
    }
    chosen.lock_descriptor = lock_patiently(chosen.state_dir);
    if (chosen.lock_descriptor < 0) {
        return EXIT_UNUSABLE;
    }
    int exit_status = safety_process_run(&chosen);
    close(chosen.lock_descriptor);
    return exit_status;
}

const command run_command = {"run", "run the gateway", run};
