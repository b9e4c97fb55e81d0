/* A subcommand of the program. gateway/commands/NAME.c defines NAME_command, and the build lists it
 * in `commands`. */
#ifndef GATEWAY_COMMAND_H
#define GATEWAY_COMMAND_H

#include <stddef.h>

enum {
    EXIT_FAULT = 1,    /* The thing examined has a fault. */
    EXIT_UNUSABLE = 2, /* A wrong call, or input that cannot be used. */
};

typedef struct {
    const char *name;
    const char *summary; /* One line for `safespan --help`; NULL hides an internal command. */
    /* argv[0] is the command's name. Returns the exit status. */
    int (*run)(int argc, char **argv);
} command;

extern const command *const commands[];

#endif
