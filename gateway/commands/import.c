#include "gateway/import/import.h"

#include "gateway/canopen/settings.h"
#include "gateway/command.h"
#include "gateway/import/listing.h"
#include "gateway/support/json_print.h"
#include "gateway/support/log.h"
#include "gateway/support/octet_file.h"
#include "gateway/support/options.h"

#include <stdio.h>
#include <stdlib.h>

static bool choose_modules(import_choices *choices, const char *const *lists, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (!import_choose_modules(choices, lists[i])) {
            log_error(
                "--module: '%s' is not a list of up to %d module idents, such as 190,0x1F7E40",
                lists[i], IMPORT_MAX_MODULES);
            return false;
        }
    }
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
        print_json(result, JSON_INDENT(2));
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
    const char *module_lists[IMPORT_MAX_MODULES];
    size_t list_count = 0;
    const option_spec options[] = {
        {"json", NULL, "print connections in the configuration's own form", .flag = &as_json},
        {"node-id", "N", "EDS, DCF: the device's node-ID (else the DCF's own, else 1)",
         .number = &node_id, .minimum = 1, .maximum = CANOPEN_MAX_NODE_ID},
        {"device", "NAME", "ESI: only devices of this name or product code",
         .text = &choices.device},
        {"module", "IDENT,...", "ESI: the modules that are fitted, in order", .text = module_lists,
         .text_count = &list_count, .maximum = SS_COUNT(module_lists)},
        {"set", "NAME=VALUE", "ESI: a safety parameter's value; may be repeated",
         .text = choices.settings, .text_count = &choices.setting_count,
         .maximum = IMPORT_MAX_SETTINGS},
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
    options_result call = options_parse(&syntax, argc, argv);
    if (call.done) {
        return call.exit_status;
    }
    choices.node_id = (uint32_t)node_id;
    return choose_modules(&choices, module_lists, list_count)
               ? import_file(call.operands[0], &choices, as_json)
               : EXIT_UNUSABLE;
}

const command import_command = {"import", "read an EDS, DCF or ESI file into connections", run};
