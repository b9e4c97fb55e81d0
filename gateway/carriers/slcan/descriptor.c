#include "gateway/carriers/can/listeners.h"
#include "gateway/carriers/can/load.h"
#include "gateway/carriers/slcan/session.h"

#include <stdio.h>

#define FIELD(field) .name = #field, .offset = offsetof(slcan_settings, field)

static const ss_parameter parameters[] = {
    {FIELD(device), .label = "Device",
     .help = "A serial port, tcp://HOST:PORT to connect to, or tcp-listen://HOST:PORT to play the "
             "adapter for one client.",
     .type = SS_PARAMETER_TEXT, .required = true, .minimum = 1, .maximum = STREAM_DEVICE_LENGTH},
    {FIELD(bitrate), .label = "Bit rate", .unit = "bit/s",
     .help = "Of the CAN bus. If absent, the adapter keeps its own and the load is not checked.",
     .minimum = 10000, .maximum = 1000000},
    {FIELD(baud), .label = "Baud rate", .unit = "bit/s",
     .help = "Of the serial port. Adapters that are USB devices themselves ignore it.",
     .minimum = 1200, .maximum = 12000000, .fallback = 115200},
    {FIELD(max_queue_ms), .label = "Longest wait", .unit = "ms",
     .help = "A frame that the kernel has held this long is discarded, and the port is opened "
             "again. If absent, 100 ms on a serial port and 250 ms on TCP.",
     .minimum = 1, .maximum = 10000},
    CANOPEN_PORT_PARAMETERS,
};

const ss_cause slcan_causes[SLCAN_CAUSE_COUNT + CANOPEN_CAUSE_COUNT] = {
    [SLCAN_CAUSE_MALFORMED] = {"slcan-malformed", SS_EVENT_WARNING,
                               "the adapter sent a malformed frame, which was dropped",
                               "Check the baud rate, and that no other program reads the device."},
    [SLCAN_CAUSE_REFUSED] = {"slcan-refused", SS_EVENT_WARNING,
                             "the adapter refused a frame; its channel is opened again",
                             "Check the bit rate and the cable, and that another node is there to "
                             "acknowledge frames."},
    CANOPEN_CAUSES(SLCAN_CAUSE_COUNT),
};

static void check(const port *described, const ss_problem_sink *problems) {
    const slcan_settings *settings = described->settings;
    canopen_check(described, problems);
    const char *wrong = stream_check_device(settings->device);
    if (wrong != NULL) {
        ss_add_problem(problems, (ss_problem){.parameter = "device",
                                              .cause = wrong,
                                              .remedy = "write it like /dev/ttyACM0 or "
                                                        "tcp://192.168.1.20:20001",
                                              .subject = CARRIER_THE_PORT});
    }
    if (settings->bitrate != 0 && slcan_bitrate_code(settings->bitrate) < 0) {
        ss_add_problem(problems, (ss_problem){.parameter = "bitrate",
                                              .cause = "slcan has no command for {0} bit/s",
                                              .remedy = "use 10000, 20000, 50000, 100000, 125000, "
                                                        "250000, 500000, 750000, 800000 or 1000000",
                                              .values = {settings->bitrate},
                                              .subject = CARRIER_THE_PORT});
        return;
    }
    can_check_load(described, settings->bitrate, problems);
}

static void resource(const port *described, char *text, size_t capacity) {
    snprintf(text, capacity, "slcan %s", ((const slcan_settings *)described->settings)->device);
}

static uint64_t delay_us(const port *described) {
    return can_queue_delay_us(described, slcan_max_queue_us(described->settings));
}

static const char *mirror(const port *described, const port_link *link, void *far_port_settings,
                          void *far_link_settings) {
    const slcan_settings *settings = described->settings;
    slcan_settings *far = far_port_settings;
    far->bitrate = settings->bitrate;
    far->baud = settings->baud;
    far->max_queue_ms = settings->max_queue_ms;
    const char *obstacle = canopen_mirror(described, link, &far->canopen, far_link_settings);
    return obstacle != NULL ? obstacle : stream_mirror_device(settings->device, far->device);
}

static void *bind_links(const port *described, arena *memory) {
    return can_listeners_bind(described, memory);
}

const carrier slcan_carrier = {
    .name = "slcan",
    .label = "CAN through an slcan adapter",
    .help = "CAN as slcan text on a serial port or TCP. Run against python-can, not against a "
            "physical adapter.",
    .medium = SS_MEDIUM_CAN,
    .max_frame_octets = SS_CAN_MAX_OCTETS,
    .port_parameters = {parameters, SS_COUNT(parameters), sizeof(slcan_settings)},
    .link_parameters = CANOPEN_LINK_PARAMETERS,
    .causes = slcan_causes,
    .cause_count = SS_COUNT(slcan_causes),
    .port_state_size = sizeof(slcan_session),
    .link_state_size = sizeof(can_link_state),
    .check = check,
    .resource = resource,
    .delay_us = delay_us,
    .mirror = mirror,
    .bind = bind_links,
    .open = slcan_open,
    .close = slcan_close,
    .ready = slcan_ready,
    .send = slcan_send,
    .service = slcan_service,
    .withdraw = can_outbox_withdraw,
    .scan = slcan_scan,
};
