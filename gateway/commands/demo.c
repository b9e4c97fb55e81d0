#include "gateway/command.h"
#include "gateway/sim/demo/buttons.h"
#include "gateway/sim/demo/story.h"
#include "gateway/support/clock.h"
#include "gateway/support/options.h"

#include <stdlib.h>

enum {
    MAX_SECONDS = 366 * 24 * 3600
};

static void show_page(const demo_cell *cell) {
    char address[CELL_LINE_SIZE];
    char token[CELL_LINE_SIZE];
    if (cell_read_line(cell, "web-address", address)) {
        printf("\nThe page has buttons that press the stop, cut a cable and corrupt a frame.\n"
               "   Page:         %s\n",
               address);
        if (cell_read_line(cell, "setup-token", token)) {
            printf("   First login:  %s#setup=%s\n", address, token);
        }
    } else {
        putchar('\n');
    }
    printf("   Commands:     safespan status --state %s\n", cell->folder);
}

static bool perform(demo_cell *cell, demo_buttons *buttons, uint64_t end_us) {
    if (!story_tell(cell, end_us)) {
        return false;
    }
    buttons->enabled = true;
    show_page(cell);
    if (end_us == SS_NEVER && !isatty(STDOUT_FILENO)) {
        puts("\nThe demo ends here. On a terminal, or with --seconds, the page stays up.");
        return true;
    }
    if (end_us == SS_NEVER) {
        puts("\nThe cell keeps running; Ctrl-C ends it.");
    }
    while (cell_run_before(cell, end_us)) {
    }
    return true;
}

static int run(int argc, char **argv) {
    uint64_t seconds = 0;
    const char *web = NULL;
    const option_spec options[] = {
        {.name = "seconds",
         .value_name = "N",
         .help = "end after N seconds, or with the story if that takes longer (about 2)",
         .number = &seconds,
         .minimum = 1,
         .maximum = MAX_SECONDS},
        {.name = "web",
         .value_name = "HOST:PORT|off",
         .help = "where the page is served (default: a free port on loopback)",
         .text = &web},
    };
    const options_syntax syntax = {
        .usage = "demo [OPTION...]",
        .description =
            "Runs a simulated press cell through the real gateway, over loopback: signals cross,\n"
            "a cable is cut, and the cell recovers. On a terminal it then runs until Ctrl-C.\n"
            "Exits with 0 only if every step happened.",
        .options = options,
        .option_count = SS_COUNT(options)};
    options_result parsed = options_parse(&syntax, argc, argv);
    if (parsed.done) {
        return parsed.exit_status;
    }
    signal(SIGPIPE, SIG_IGN);
    setvbuf(stdout, NULL, _IOLBF, 0);
    uint64_t end_us = seconds > 0 ? monotonic_us() + seconds * US_PER_S : SS_NEVER;
    demo_cell cell = {0};
    demo_buttons buttons = {0};
    bool succeeded = false;
    if (cell_open(&cell, web)) {
        succeeded = buttons_open(&buttons, &cell) && perform(&cell, &buttons, end_us);
        buttons_close(&buttons);
    }
    return cell_close(&cell) && succeeded ? EXIT_SUCCESS : EXIT_FAULT;
}

const command demo_command = {"demo", "run a simulated press cell through the real gateway", run};
