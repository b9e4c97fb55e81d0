#include "gateway/carriers/can/load.h"
#include "gateway/carriers/socketcan/session.h"

#include <stdio.h>
#include <string.h>

#define FIELD(field) .name = #field, .offset = offsetof(socketcan_settings, field)

static const ss_parameter parameters[] = {
    {FIELD(interface), .label = "Interface", .help = "The kernel's name for it, such as can0.",
     .type = SS_PARAMETER_TEXT, .required = true, .minimum = 1, .maximum = IF_NAMESIZE - 1},
    {FIELD(bitrate), .label = "Bit rate", .unit = "bit/s",
     .help = "Only for the check of the bus load; set the interface's own with `ip link`.",
     .minimum = 10000, .maximum = 1000000},
    {FIELD(max_queue_ms), .label = "Longest wait", .unit = "ms",
     .help = "When a frame has not left after this long, the bus counts as blocked and the rest of "
             "its pair is never sent.",
     .minimum = 1, .maximum = 10000, .fallback = 100},
    {FIELD(reset_interface), .label = "Reset the interface",
     .help = "Restarts the controller after bus-off, and empties a blocked interface, which also "
             "discards the frames of other programs. Needs CAP_NET_ADMIN.",
     .type = SS_PARAMETER_FLAG, .fallback = true},
    CANOPEN_PORT_PARAMETERS,
};

const ss_cause socketcan_causes[SOCKETCAN_CAUSE_COUNT + CANOPEN_CAUSE_COUNT] = {
    [SOCKETCAN_CAUSE_BUS_OFF] = {"bus-off", SS_EVENT_FAULT,
                                 "the CAN controller left the bus after too many errors (bus-off)",
                                 "Check for a short circuit, the termination at both ends, and the "
                                 "bit rate of every node."},
    [SOCKETCAN_CAUSE_ERROR_PASSIVE] = {"error-passive", SS_EVENT_WARNING,
                                       "the CAN controller sees many errors (error passive)",
                                       "Check the cable, its shield and its termination."},
    [SOCKETCAN_CAUSE_OVERRUN] = {"controller-overrun", SS_EVENT_WARNING,
                                 "the CAN controller lost frames before the kernel read them",
                                 "Lower the bus load, or raise the priority of the controller's "
                                 "interrupt."},
    [SOCKETCAN_CAUSE_NOT_PURGED] = {"not-purged", SS_EVENT_WARNING,
                                    "the blocked interface could not be emptied, so single frames "
                                    "may leave late, though no whole pair",
                                    "Give the gateway CAP_NET_ADMIN, or turn reset_interface off."},
    CANOPEN_CAUSES(SOCKETCAN_CAUSE_COUNT),
};

static void check(const port *described, const ss_problem_sink *problems) {
    const socketcan_settings *settings = described->settings;
    canopen_check(described, problems);
    if (strpbrk(settings->interface, "/: \t\n") != NULL) {
        ss_add_problem(
            problems, (ss_problem){.parameter = "interface",
                                   .cause = "the name of an interface has no slash, colon or blank",
                                   .remedy = "use a name from `ip link`, such as can0; a serial "
                                             "adapter needs the carrier slcan",
                                   .subject = CARRIER_THE_PORT});
    }
    can_check_load(described, settings->bitrate, problems);
}

/* Two ports on one bus would escape the check for COB-IDs that are used twice. */
static void resource(const port *described, char *text, size_t capacity) {
    const socketcan_settings *settings = described->settings;
    snprintf(text, capacity, "socketcan %s", settings->interface);
}

static uint64_t delay_us(const port *described) {
    const socketcan_settings *settings = described->settings;
    return can_queue_delay_us(described, ss_ms_to_us(settings->max_queue_ms));
}

/* Sockets on one interface hear each other, so the far end uses the same one. */
static const char *mirror(const port *described, const port_link *link, void *far_port_settings,
                          void *far_link_settings) {
    socketcan_settings *far = far_port_settings;
    memcpy(far, described->settings, sizeof *far);
    far->reset_interface = false;
    return strncmp(far->interface, "vcan", strlen("vcan")) == 0
               ? canopen_mirror(described, link, &far->canopen, far_link_settings)
               : "simulated devices would send on a real bus; use an interface named vcan0 or the "
                 "like";
}

const carrier socketcan_carrier = {
    .name = "socketcan",
    .label = "SocketCAN",
    .help = "A CAN interface of the Linux kernel. Run on virtual interfaces, not on a physical "
            "controller.",
    .medium = SS_MEDIUM_CAN,
    .max_frame_octets = SS_CAN_MAX_OCTETS,
    .port_parameters = {parameters, SS_COUNT(parameters), sizeof(socketcan_settings)},
    .link_parameters = CANOPEN_LINK_PARAMETERS,
    .causes = socketcan_causes,
    .cause_count = SS_COUNT(socketcan_causes),
    .port_state_size = sizeof(socketcan_session),
    .link_state_size = sizeof(can_link_state),
    .check = check,
    .resource = resource,
    .delay_us = delay_us,
    .mirror = mirror,
    .bind = socketcan_bind,
    .open = socketcan_open,
    .close = socketcan_close,
    .ready = socketcan_ready,
    .send = socketcan_send,
    .service = socketcan_service,
    .withdraw = can_outbox_withdraw,
    .scan = socketcan_scan,
};
