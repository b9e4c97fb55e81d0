#include "adapters/fsoe/fsoe.h"
#include "gateway/carriers/ethercat_subdevice/subdevice_port.h"

static const ss_parameter port_parameters[] = {
    ETHERNET_INTERFACE_PARAMETER(
        "The one that the end of the line is plugged into. It must serve nothing else.", true,
        offsetof(subdevice_port_settings, interface)),
    {.name = "vendor",
     .label = "Vendor ID",
     .help =
         "Safespan has none of its own. The EtherCAT Technology Group assigns them to its members.",
     .required = true,
     .hexadecimal = true,
     .maximum = UINT32_MAX,
     .offset = offsetof(subdevice_port_settings, vendor)},
    {.name = "product",
     .label = "Product code",
     .help = "Give each layout its own, so that tools tell them apart.",
     .required = true,
     .hexadecimal = true,
     .maximum = UINT32_MAX,
     .offset = offsetof(subdevice_port_settings, product)},
    {.name = "revision",
     .label = "Revision",
     .help = "As the device and its ESI file state it.",
     .hexadecimal = true,
     .maximum = UINT32_MAX,
     .fallback = 1,
     .offset = offsetof(subdevice_port_settings, revision)},
    {.name = "serial",
     .label = "Serial number",
     .help = "As the device states it.",
     .maximum = UINT32_MAX,
     .offset = offsetof(subdevice_port_settings, serial)},
    {.name = "device_name",
     .label = "Device name",
     .help = "What engineering tools show, in ASCII. Without it, Safespan.",
     .type = SS_PARAMETER_TEXT,
     .minimum = 1,
     .maximum = ECAT_NAME_LENGTH,
     .offset = offsetof(subdevice_port_settings, device_name)},
};

static const ss_parameter link_parameters[] = {
    {.name = "slot",
     .label = "Slot",
     .help = "Connections lie in the process data in the order of their slots.",
     .maximum = ECAT_PROFILE_MAX_SLOTS - 1,
     .offset = offsetof(subdevice_link_settings, slot)},
};

static uint32_t slot_of(const port *described, size_t link) {
    return ((const subdevice_link_settings *)described->links[link].settings)->slot;
}

static ss_problem judge_link(const port *described, size_t index) {
    const port_link *link = &described->links[index];
    if (link->protocol != &ss_fsoe_protocol) {
        return (ss_problem){.cause = "this carrier describes its process data as FSoE",
                            .remedy = "Use another carrier for this protocol."};
    }
    uint32_t limit = ecat_fsoe_data_octets(ECAT_PROFILE_MAX_PDU_OCTETS);
    if (link->connection->send_octets > limit || link->connection->receive_octets > limit) {
        return (ss_problem){.cause = "a slot holds at most {0} octets of safe data each way",
                            .remedy = "Divide the data among several connections.",
                            .values = {limit}};
    }
    for (size_t i = 0; i < index; i++) {
        if (slot_of(described, i) == slot_of(described, index)) {
            return (ss_problem){.parameter = "slot",
                                .cause = "slot {0} is used twice on this port",
                                .remedy = "Give each connection its own slot.",
                                .values = {slot_of(described, index)},
                                .clashes = true,
                                .other = i};
        }
    }
    return (ss_problem){0};
}

static void check_sizes(const port *described, const ss_problem_sink *problems) {
    ecat_profile profile;
    subdevice_describe(described, &profile, (size_t[ECAT_PROFILE_MAX_SLOTS]){0});
    for (unsigned i = 0; i < ECAT_DIRECTIONS; i++) {
        uint32_t octets = ecat_profile_offset(&profile, profile.slot_count, (ecat_direction)i);
        if (octets > ECAT_PROFILE_MAX_IMAGE_OCTETS) {
            ss_add_problem(
                problems,
                (ss_problem){.cause = "its PDUs take {0} octets one way, and it holds {1}",
                             .remedy = "Make the safe data shorter, or add a port.",
                             .values = {octets, ECAT_PROFILE_MAX_IMAGE_OCTETS},
                             .subject = CARRIER_THE_PORT});
            return;
        }
    }
}

static void check(const port *described, const ss_problem_sink *problems) {
    const subdevice_port_settings *settings = described->settings;
    ethernet_check(settings->interface, problems);
    for (const char *letter = settings->device_name; *letter != '\0'; letter++) {
        if (*letter < ' ' || *letter > '~') {
            ss_add_problem(problems, (ss_problem){.parameter = "device_name",
                                                  .cause = "an EEPROM's strings are ASCII",
                                                  .remedy = "Leave out the other characters.",
                                                  .subject = CARRIER_THE_PORT});
            break;
        }
    }
    for (size_t i = 0; i < described->link_count; i++) {
        ss_problem problem = judge_link(described, i);
        problem.subject = i;
        if (problem.cause != NULL) {
            ss_add_problem(problems, problem);
        }
    }
    check_sizes(described, problems);
}

static void resource(const port *described, char *text, size_t capacity) {
    ethernet_resource(((const subdevice_port_settings *)described->settings)->interface, text,
                      capacity);
}

const carrier ethercat_subdevice_carrier = {
    .name = "ethercat-subdevice",
    .label = "EtherCAT subdevice",
    .help = "The gateway as the last device of another main device's segment, emulated on a raw "
            "socket. SOEM has taken it to OP over a virtual cable; it has not met a PLC.",
    .medium = SS_MEDIUM_PROCESS_IMAGE,
    .max_frame_octets = ECAT_PROFILE_MAX_IMAGE_OCTETS,
    .port_parameters = {port_parameters, SS_COUNT(port_parameters),
                        sizeof(subdevice_port_settings)},
    .link_parameters = {link_parameters, SS_COUNT(link_parameters),
                        sizeof(subdevice_link_settings)},
    .causes = subdevice_causes,
    .cause_count = SUBDEVICE_CAUSE_COUNT,
    .port_state_size = sizeof(subdevice_port_state),
    .link_state_size = sizeof(subdevice_link_state),
    .check = check,
    .resource = resource,
    .mirror = ethernet_mirror,
    .bind = subdevice_bind,
    .open = subdevice_open,
    .close = subdevice_close,
    .ready = subdevice_ready,
    .send = subdevice_send,
    .service = subdevice_service,
};
