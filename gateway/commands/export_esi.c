#include <stdlib.h>
#include <string.h>

#include "gateway/carriers/ethercat_subdevice/esi.h"
#include "gateway/carriers/ethercat_subdevice/subdevice_port.h"
#include "gateway/command.h"
#include "gateway/config/config.h"
#include "gateway/plan/check.h"
#include "gateway/support/log.h"
#include "gateway/support/options.h"

/* SS_NONE, after an error message, unless exactly one port fits. */
static uint32_t choose_port(const plan *compiled, const char *path, const char *name_or_null) {
    uint32_t chosen = SS_NONE;
    for (uint32_t i = 0; i < compiled->port_count; i++) {
        const plan_port *each = &compiled->ports[i];
        if (each->carrier != &ethercat_subdevice_carrier ||
            (name_or_null != NULL && strcmp(each->name, name_or_null) != 0)) {
            continue;
        }
        if (chosen != SS_NONE) {
            log_error("%s: several ports are subdevices; choose one, as in --port %s", path,
                      each->name);
            return SS_NONE;
        }
        chosen = i;
    }
    if (chosen == SS_NONE) {
        log_error("%s: no port%s%s has the carrier %s", path, name_or_null ? " named " : "",
                  name_or_null ? name_or_null : "", ethercat_subdevice_carrier.name);
    }
    return chosen;
}

static bool export(config *loaded, const char *path, const char *name_or_null) {
    uint32_t chosen = choose_port(loaded->plan, path, name_or_null);
    port *ports = NULL;
    if (chosen == SS_NONE) {
        return false;
    }
    if (!plan_describe_ports(loaded->plan, &loaded->memory, &ports)) {
        log_error("%s: out of memory", path);
        return false;
    }
    subdevice_write_esi(loaded->plan, &ports[chosen], stdout);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        log_error("the ESI file could not be written");
        return false;
    }
    return true;
}

static int run(int argc, char **argv) {
    const char *port_name = NULL;
    const option_spec options[] = {
        {.name = "port",
         .value_name = "NAME",
         .help = "the port to describe, if several are subdevices",
         .text = &port_name},
    };
    const options_syntax syntax = {
        .usage = "export-esi [OPTION...] FILE",
        .description = "Prints the ESI file of a configuration's ethercat-subdevice port, for the\n"
                       "engineering tool of the PLC. FILE may be - for standard input.",
        .options = options,
        .option_count = SS_COUNT(options),
        .min_operands = 1,
        .max_operands = 1};
    options_result parsed = options_parse(&syntax, argc, argv);
    if (parsed.done) {
        return parsed.exit_status;
    }
    config *loaded = config_load_or_explain(parsed.operands[0]);
    bool exported = loaded != NULL && export(loaded, parsed.operands[0], port_name);
    config_free(loaded);
    return exported ? EXIT_SUCCESS : EXIT_UNUSABLE;
}

const command export_esi_command = {
    .name = "export-esi",
    .summary = "print the ESI file of an EtherCAT subdevice port",
    .run = run,
};
