#include "gateway/command.h"
#include "gateway/safety/safety_process.h"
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
    safety_options chosen = {.web = "default", .realtime.cpu = REALTIME_ANY_CPU};
    const option_spec options[] = {
        {.name = "config",
         .value_name = "FILE",
         .help = "becomes the active revision (default: the stored one)",
         .text = &chosen.config_path},
        state_dir_option(&chosen.state_dir),
        {.name = "web",
         .value_name = "HOST:PORT|off",
         .help = "where the page is served (default 127.0.0.1:8443)",
         .text = &chosen.web},
        {.name = "realtime",
         .value_name = "PRIORITY",
         .help = "run the safety loop under SCHED_FIFO, at 1 to 99",
         .number = &chosen.realtime.priority,
         .minimum = 1,
         .maximum = 99},
        {.name = "cpu",
         .value_name = "N",
         .help = "keep the safety loop on this processor, and the rest off it",
         .number = &chosen.realtime.cpu,
         .maximum = CPU_SETSIZE - 1},
        {.name = "lock-memory",
         .help = "keep the safety process's memory from being paged out",
         .flag = &chosen.realtime.lock_memory},
    };
    options_syntax syntax = {
        .usage = "run [OPTION...]",
        .description =
            "Runs the gateway, and prints a line that starts with 'ready' once it does.\n"
            "SIGTERM or Ctrl-C sends every connection to its safe state and ends it.",
        .options = options,
        .option_count = sizeof options / sizeof *options};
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
