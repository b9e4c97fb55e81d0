/* Command-line options from a table, which also gives the --help text. */
#ifndef GATEWAY_SUPPORT_OPTIONS_H
#define GATEWAY_SUPPORT_OPTIONS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Exactly one of flag, text and number is set. An absent option leaves its variable alone. */
typedef struct {
    const char *name;       /* Without the dashes. */
    const char *value_name; /* "FILE"; NULL for a flag. */
    const char *help;
    bool required;
    bool *flag;
    const char **text;
    uint64_t *number;
    uint64_t minimum;
    uint64_t maximum;
    /* If set, the option may be repeated: `text` has room for `maximum` values, and this counts. */
    size_t *text_count;
} option_spec;

typedef struct {
    const char *usage;       /* "check [OPTION...] FILE" */
    const char *description; /* Wrapped by its author. */
    const option_spec *options;
    size_t option_count;
    int min_operands;
    int max_operands;
} options_syntax;

typedef struct {
    bool done; /* Help or an error was printed: return exit_status. */
    int exit_status;
    char **operands;
    int operand_count;
} options_result;

/* argv[0] is the command's name. Reorders argv. */
options_result options_parse(const options_syntax *syntax, int argc, char **argv);

#endif
