#include "gateway/carriers/ethercat_subdevice/esi.h"
#include "gateway/carriers/ethercat_subdevice/subdevice_port.h"
#include "gateway/command.h"
#include "gateway/config/port_export.h"

static bool is_subdevice(const plan_port *planned, const port *described) {
    (void)described;
    return planned->carrier == &ethercat_subdevice_carrier;
}

static int run(int argc, char **argv) {
    static const port_export esi = {
        .usage = "export-esi [OPTION...] FILE",
        .description = "Prints the ESI file of a configuration's ethercat-subdevice port, for the\n"
                       "engineering tool of the PLC. FILE may be - for standard input.",
        .requirement = "has the carrier ethercat-subdevice",
        .fits = is_subdevice,
        .write = subdevice_write_esi};
    return port_export_run(&esi, argc, argv);
}

const command export_esi_command = {
    .name = "export-esi",
    .summary = "print the ESI file of an EtherCAT subdevice port",
    .run = run,
};
