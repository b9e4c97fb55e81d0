#include "gateway/canopen/eds.h"
#include "gateway/canopen/settings.h"
#include "gateway/command.h"
#include "gateway/config/config.h"
#include "gateway/plan/check.h"
#include "gateway/support/log.h"
#include "gateway/support/options.h"

#include <stdlib.h>

static int export_port(plan *compiled, uint32_t port_index) {
    const plan_port *planned = &compiled->ports[port_index];
    port *ports = NULL;
    if (!plan_describe_ports(compiled, &compiled->memory, &ports)) {
        log_error("out of memory");
        return EXIT_UNUSABLE;
    }
    const port *described = &ports[port_index];
    if (planned->carrier->medium != SS_MEDIUM_CAN || canopen_port_of(described)->node_id == 0) {
        log_error("the gateway is no CANopen device on the port %s; that takes a CAN port with a "
                  "node_id",
                  planned->name);
        return EXIT_UNUSABLE;
    }
    canopen_write_eds(compiled, described, stdout);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        log_error("the EDS could not be written");
        return EXIT_UNUSABLE;
    }
    return EXIT_SUCCESS;
}

static int run(int argc, char **argv) {
    const char *name = NULL;
    const option_spec options[] = {
        {.name = "port",
         .value_name = "NAME",
         .help = "the CAN port on which the gateway is a device",
         .required = true,
         .text = &name},
    };
    const options_syntax syntax = {
        .usage = "export-eds FILE --port NAME",
        .description = "Prints the EDS of the gateway as a CANopen device, made from the\n"
                       "configuration in FILE, for the manager's engineering tool.",
        .options = options,
        .option_count = SS_COUNT(options),
        .min_operands = 1,
        .max_operands = 1};
    options_result parsed = options_parse(&syntax, argc, argv);
    if (parsed.done) {
        return parsed.exit_status;
    }
    config *loaded = config_load_or_explain(parsed.operands[0]);
    if (loaded == NULL) {
        return EXIT_UNUSABLE;
    }
    uint32_t port_index = plan_find_port(loaded->plan, name);
    int status = EXIT_UNUSABLE;
    if (port_index != SS_NONE) {
        status = export_port(loaded->plan, port_index);
    } else {
        log_error("%s has no port named %s", parsed.operands[0], name);
    }
    config_free(loaded);
    return status;
}

const command export_eds_command = {
    .name = "export-eds",
    .summary = "print the EDS of the gateway as a CANopen device",
    .run = run,
};
