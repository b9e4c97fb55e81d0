#include "gateway/carriers/ethercat/ethercat.h"

static void resource(const port *described, char *text, size_t capacity) {
    ethernet_resource(((const ethercat_port_settings *)described->settings)->interface, text,
                      capacity);
}

/* A device takes its outputs from any frame, but its answer waits for the next cycle. */
static uint64_t delay_us(const port *described) {
    return ss_ms_to_us(((const ethercat_port_settings *)described->settings)->cycle_ms);
}

const carrier ethercat_carrier = {
    .name = "ethercat",
    .label = "EtherCAT main device",
    .help = "The gateway as the main device of a segment, on a raw socket. It has run against "
            "KickCAT's simulated devices and the recorded replies of an EK1914; it has not met "
            "hardware.",
    .medium = SS_MEDIUM_PROCESS_IMAGE,
    .max_frame_octets = ECAT_MAX_DATA_OCTETS,
    .port_parameters = {ethercat_port_parameters, ETHERCAT_PORT_PARAMETER_COUNT,
                        sizeof(ethercat_port_settings)},
    .link_parameters = {ethercat_link_parameters, ETHERCAT_LINK_PARAMETER_COUNT,
                        sizeof(ethercat_link_settings)},
    .causes = ecat_causes,
    .cause_count = ECAT_CAUSE_COUNT,
    .port_state_size = sizeof(ethercat_port_state),
    .link_state_size = sizeof(ethercat_link_state),
    .check = ethercat_check,
    .resource = resource,
    .delay_us = delay_us,
    .mirror = ethernet_mirror,
    .bind = ethercat_bind,
    .open = ethercat_open,
    .close = ethercat_close,
    .ready = ethercat_ready,
    .send = ethercat_send,
    .service = ethercat_service,
    .scan = ethercat_scan,
};
