#include "gateway/command.h"
#include "gateway/support/log.h"
#include "gateway/support/spelling.h"
#include "gateway/verify/verifier.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char protocol_option[] = "--protocol";

static void list_protocols(FILE *stream) {
    fputs("Protocols:\n", stream);
    for (const verifier *const *entry = verifiers; *entry != NULL; entry++) {
        fprintf(stream, "  %s\n", (*entry)->protocol);
    }
}

/* Removes --protocol and its value from the arguments. *protocol stays NULL if it is absent. */
static bool take_protocol(int *argc, char **argv, const char **protocol) {
    size_t length = strlen(protocol_option);
    int kept = 1;
    bool options_ended = false;
    for (int i = 1; i < *argc; i++) {
        char *argument = argv[i];
        options_ended = options_ended || strcmp(argument, "--") == 0;
        if (options_ended || strncmp(argument, protocol_option, length) != 0 ||
            (argument[length] != '\0' && argument[length] != '=')) {
            argv[kept++] = argument;
        } else if (*protocol != NULL) {
            log_error("verify: --protocol is given twice");
            return false;
        } else if (argument[length] == '=') {
            *protocol = argument + length + 1;
        } else if (i + 1 < *argc) {
            *protocol = argv[++i];
        } else {
            log_error("verify: --protocol needs a value");
            return false;
        }
    }
    argv[kept] = NULL;
    *argc = kept;
    return true;
}

static int run_without_protocol(int argc, char **argv) {
    for (int i = 1; i < argc; i++) {
        if (strcmp(argv[i], "--help") == 0 || strcmp(argv[i], "-h") == 0) {
            puts("Usage: safespan verify --protocol NAME [OPTION...] FILE\n\n"
                 "Checks a recorded exchange. The last line is 'valid', or names the first fault.\n"
                 "'safespan verify --protocol NAME --help' gives a protocol's options and "
                 "format.\n");
            list_protocols(stdout);
            return EXIT_SUCCESS;
        }
        if (strcmp(argv[i], "--version") == 0) {
            puts("safespan " SAFESPAN_VERSION);
            return EXIT_SUCCESS;
        }
    }
    log_error("verify: --protocol is missing");
    list_protocols(stderr);
    return EXIT_UNUSABLE;
}

static int run(int argc, char **argv) {
    const char *protocol = NULL;
    if (!take_protocol(&argc, argv, &protocol)) {
        return EXIT_UNUSABLE;
    }
    if (protocol == NULL) {
        return run_without_protocol(argc, argv);
    }
    spelling search = {.word = protocol};
    for (const verifier *const *entry = verifiers; *entry != NULL; entry++) {
        if (strcmp((*entry)->protocol, protocol) == 0) {
            return (*entry)->run(argc, argv);
        }
        spelling_consider(&search, (*entry)->protocol);
    }
    if (search.best != NULL) {
        log_error("verify: cannot check protocol '%s'; did you mean '%s'?", protocol, search.best);
    } else {
        log_error("verify: cannot check protocol '%s'", protocol);
        list_protocols(stderr);
    }
    return EXIT_UNUSABLE;
}

const command verify_command = {"verify", "check a recorded exchange against its protocol", run};
