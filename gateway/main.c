#include "gateway/command.h"
#include "gateway/support/log.h"
#include "gateway/support/spelling.h"
#include "gateway/support/standard_streams.h"

#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>

static void print_help(FILE *stream) {
    fputs("Usage: safespan COMMAND [OPTION...]\n\n"
          "A gateway between functional-safety protocols.\n\nCommands:\n",
          stream);
    for (const command *const *entry = commands; *entry != NULL; entry++) {
        if ((*entry)->summary != NULL) {
            fprintf(stream, "  %-12s%s\n", (*entry)->name, (*entry)->summary);
        }
    }
    fputs("\n'safespan COMMAND --help' lists a command's options; --version prints the version.\n"
          "Exit status: 0 success, 1 the thing examined has a fault, 2 wrong call or unusable "
          "input.\n",
          stream);
}

static int dispatch(int argc, char **argv) {
    const char *name = argv[0];
    if (strcmp(name, "--help") == 0 || strcmp(name, "-h") == 0 || strcmp(name, "help") == 0) {
        print_help(stdout);
        return EXIT_SUCCESS;
    }
    if (strcmp(name, "--version") == 0) {
        puts("safespan " SAFESPAN_VERSION);
        return EXIT_SUCCESS;
    }
    spelling nearest = {.word = name};
    for (const command *const *entry = commands; *entry != NULL; entry++) {
        if (strcmp((*entry)->name, name) == 0) {
            return (*entry)->run(argc, argv);
        }
        if ((*entry)->summary != NULL) {
            spelling_consider(&nearest, (*entry)->name);
        }
    }
    if (nearest.best != NULL) {
        log_error("there is no command '%s'; did you mean '%s'?", name, nearest.best);
    } else {
        log_error("there is no command '%s'; see 'safespan --help'", name);
    }
    return EXIT_UNUSABLE;
}

int main(int argc, char **argv) {
    standard_streams_fill();
    /* A child that is started through /proc/self/exe would be listed as "exe". */
    prctl(PR_SET_NAME, "safespan");
    if (argc < 2) {
        print_help(stderr);
        return EXIT_UNUSABLE;
    }
    int status = dispatch(argc - 1, argv + 1);
    bool flushed = fflush(stdout) == 0;
    if (ferror(stdout)) {
        log_error("cannot write to standard output: %s",
                  flushed ? "a part of the output was lost" : strerror(errno));
        return EXIT_UNUSABLE;
    }
    return status;
}
