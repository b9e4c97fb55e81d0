#include "gateway/import/import.h"

#include "gateway/canopen/settings.h"
#include "gateway/command.h"
#include "gateway/import/listing.h"
#include "gateway/support/log.h"
#include "gateway/support/octet_file.h"
#include "gateway/support/options.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The value if argv[*position] is the option, as one argument or two; else NULL. */
static const char *take_value(const char *option, int argc, char **argv, int *position) {
    const char *argument = argv[*position];
    size_t length = strlen(option);
    if (argument == NULL || strncmp(argument, option, length) != 0) {
        return NULL;
    }
    if (argument[length] == '=') {
        return argument + length + 1;
    }
    return argument[length] == '\0' && *position + 1 < argc ? argv[++*position] : NULL;
}

static bool choose(import_choices *choices, const char *setting, const char *modules) {
    if (setting != NULL && choices->setting_count == IMPORT_MAX_SETTINGS) {
        log_error("--set: there are more than %d", IMPORT_MAX_SETTINGS);
        return false;
    }
    if (setting != NULL) {
        choices->settings[choices->setting_count++] = setting;
    }
    if (modules != NULL && !import_choose_modules(choices, modules)) {
        log_error("--module: '%s' is not a list of up to %d module idents, such as 190,0x1F7E40",
                  modules, IMPORT_MAX_MODULES);
        return false;
    }
    return true;
}

/* Removes the options that may be given more than once from the arguments. */
static bool take_repeated(import_choices *choices, int *argc, char **argv) {
    int kept = 1;
    for (int i = 1; i < *argc; i++) {
        const char *setting = take_value("--set", *argc, argv, &i);
        const char *modules = setting == NULL ? take_value("--module", *argc, argv, &i) : NULL;
        if (setting == NULL && modules == NULL) {
            argv[kept++] = argv[i];
        } else if (!choose(choices, setting, modules)) {
            return false;
        }
    }
    argv[kept] = NULL;
    *argc = kept;
    return true;
}

static int import_file(const char *path, const import_choices *choices, bool as_json) {
    octet_file file;
    if (!octet_file_read(&file, path, IMPORT_MAX_OCTETS)) {
        log_error("%s: %s", path, file.error);
        return EXIT_UNUSABLE;
    }
    char error[IMPORT_ERROR_SIZE];
    json_t *result = import_devices(file.octets, file.size, choices, error);
    free(file.octets);
    if (result == NULL) {
        log_error("%s: %s", path, error);
        return EXIT_UNUSABLE;
    }
    if (as_json) {
        json_dumpf(result, stdout, JSON_INDENT(2));
        putchar('\n');
    } else {
        import_print_listing(result, stdout);
    }
    json_decref(result);
    return EXIT_SUCCESS;
}

static int run(int argc, char **argv) {
    import_choices choices = {0};
    bool as_json = false;
    uint64_t node_id = 0;
    const char *setting = NULL;
    const char *modules = NULL;
    const option_spec options[] = {
        {"json", NULL, "print connections in the configuration's own form", .flag = &as_json},
        {"node-id", "N", "EDS, DCF: the device's node-ID (else the DCF's own, else 1)",
         .number = &node_id, .minimum = 1, .maximum = CANOPEN_MAX_NODE_ID},
        {"device", "NAME", "ESI: only devices of this name or product code",
         .text = &choices.device},
        {"module", "IDENT,...", "ESI: the modules that are fitted, in order", .text = &modules},
        {"set", "NAME=VALUE", "ESI: a safety parameter's value; may be repeated", .text = &setting},
    };
    const options_syntax syntax = {
        .usage = "import [OPTION...] FILE",
        .description =
            "Reads a vendor's EDS, DCF or ESI file, plain or in gzip, and lists its devices with\n"
            "the connections that the gateway would hold: it sends what the device receives.",
        .options = options,
        .option_count = SS_COUNT(options),
        .min_operands = 1,
        .max_operands = 1};
    if (!take_repeated(&choices, &argc, argv)) {
        return EXIT_UNUSABLE;
    }
    options_result call = options_parse(&syntax, argc, argv);
    if (call.done) {
        return call.exit_status;
    }
    choices.node_id = (uint32_t)node_id;
    /* These two are set only if the option was abbreviated. */
    return choose(&choices, setting, modules) ? import_file(call.operands[0], &choices, as_json)
                                              : EXIT_UNUSABLE;
}

const command import_command = {"import", "read an EDS, DCF or ESI file into connections", run};
