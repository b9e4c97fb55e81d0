#include "gateway/canopen/eds.h"
#include "gateway/canopen/settings.h"
#include "gateway/command.h"
#include "gateway/config/port_export.h"

static bool is_device(const plan_port *planned, const port *described) {
    return planned->carrier->medium == SS_MEDIUM_CAN && canopen_port_of(described)->node_id != 0;
}

static int run(int argc, char **argv) {
    static const port_export eds = {
        .usage = "export-eds [OPTION...] FILE",
        .description = "Prints the EDS of the gateway as a CANopen device, for the manager's\n"
                       "engineering tool. FILE is a configuration, or - for standard input.",
        .requirement = "is on CAN and has a node_id",
        .fits = is_device,
        .write = canopen_write_eds};
    return port_export_run(&eds, argc, argv);
}

const command export_eds_command = {
    .name = "export-eds",
    .summary = "print the EDS of the gateway as a CANopen device",
    .run = run,
};
