#include "gateway/support/options.h"

#include "gateway/command.h"
#include "gateway/support/log.h"
#include "gateway/support/number.h"

#include <assert.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

/* getopt's codes for our options lie above every character. */
enum {
    MAX_OPTIONS = 32,
    FIRST_CODE = 256,
    VERSION_CODE = FIRST_CODE + MAX_OPTIONS
};

static const options_result refused = {.done = true, .exit_status = EXIT_UNUSABLE};
static const options_result answered = {.done = true, .exit_status = EXIT_SUCCESS};

static void print_help(const options_syntax *syntax) {
    printf("Usage: safespan %s\n\n%s\n\nOptions:\n", syntax->usage, syntax->description);
    for (size_t i = 0; i < syntax->option_count; i++) {
        const option_spec *spec = &syntax->options[i];
        char left[64];
        snprintf(left, sizeof left, "--%s %s", spec->name,
                 spec->value_name != NULL ? spec->value_name : "");
        printf("  %-24s %s\n", left, spec->help);
    }
    printf("  %-24s %s\n", "--help", "show this text");
}

static bool store(const option_spec *spec, const char *value) {
    if (spec->flag != NULL) {
        *spec->flag = true;
    } else if (spec->text_count != NULL) {
        if (*spec->text_count == spec->maximum) {
            log_error("--%s is given more than %" PRIu64 " times", spec->name, spec->maximum);
            return false;
        }
        spec->text[(*spec->text_count)++] = value;
    } else if (spec->text != NULL) {
        *spec->text = value;
    } else if (!number_parse(value, spec->number) || *spec->number < spec->minimum ||
               *spec->number > spec->maximum) {
        log_error("--%s: '%s' is not a whole number from %" PRIu64 " to %" PRIu64, spec->name,
                  value, spec->minimum, spec->maximum);
        return false;
    }
    return true;
}

static void explain_bad_option(int code, char **argv) {
    if (code == ':') {
        log_error("%s: %s needs a value", argv[0], argv[optind - 1]);
    } else if (optopt > 0 && optopt < FIRST_CODE) {
        log_error("%s: unknown option -%c; see 'safespan %s --help'", argv[0], optopt, argv[0]);
    } else {
        log_error("%s: unknown option %s; see 'safespan %s --help'", argv[0], argv[optind - 1],
                  argv[0]);
    }
}

static bool is_complete(const options_syntax *syntax, const bool *given, int argc, char **argv) {
    bool complete = true;
    for (size_t i = 0; i < syntax->option_count; i++) {
        if (syntax->options[i].required && !given[i]) {
            log_error("%s: --%s is missing", argv[0], syntax->options[i].name);
            complete = false;
        }
    }
    if (argc - optind < syntax->min_operands) {
        log_error("%s: an argument is missing; usage: safespan %s", argv[0], syntax->usage);
        return false;
    }
    if (argc - optind > syntax->max_operands) {
        log_error("%s: unexpected argument '%s'; usage: safespan %s", argv[0],
                  argv[optind + syntax->max_operands], syntax->usage);
        return false;
    }
    return complete;
}

options_result options_parse(const options_syntax *syntax, int argc, char **argv) {
    assert(syntax->option_count <= MAX_OPTIONS);
    struct option table[MAX_OPTIONS + 3] = {{"help", no_argument, NULL, 'h'},
                                            {"version", no_argument, NULL, VERSION_CODE}};
    for (size_t i = 0; i < syntax->option_count; i++) {
        const option_spec *spec = &syntax->options[i];
        int argument = spec->flag != NULL ? no_argument : required_argument;
        table[i + 2] = (struct option){spec->name, argument, NULL, FIRST_CODE + (int)i};
    }
    bool given[MAX_OPTIONS] = {false};
    optind = 0;
    for (int code; (code = getopt_long(argc, argv, ":h", table, NULL)) != -1;) {
        if (code == 'h') {
            print_help(syntax);
            return answered;
        }
        if (code == VERSION_CODE) {
            puts("safespan " SAFESPAN_VERSION);
            return answered;
        }
        if (code < FIRST_CODE) {
            explain_bad_option(code, argv);
            return refused;
        }
        if (!store(&syntax->options[code - FIRST_CODE], optarg)) {
            return refused;
        }
        given[code - FIRST_CODE] = true;
    }
    if (!is_complete(syntax, given, argc, argv)) {
        return refused;
    }
    return (options_result){.operands = argv + optind, .operand_count = argc - optind};
}
