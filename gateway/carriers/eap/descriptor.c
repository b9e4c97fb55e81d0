#include "gateway/carriers/eap/eap.h"

static const ss_parameter port_parameters[] = {
    DATAGRAM_ADDRESS_PARAMETER(
        "listen", "Own address",
        "For UDP: the address and port to receive on, such as 192.168.0.2:34980.", false,
        offsetof(datagram_port_settings, listen)),
    ETHERNET_INTERFACE_PARAMETER("For raw Ethernet, in place of `listen`.", false,
                                 offsetof(eap_port_settings, interface)),
    DATAGRAM_ADDRESS_PARAMETER(
        "peer", "Peer's address",
        "Where to send, for connections that name no peer of their own: an address and port or, on "
        "raw Ethernet, a MAC address, which is broadcast if none is given.",
        false, offsetof(datagram_port_settings, peer)),
    {.name = "cycle_ms",
     .label = "Cycle",
     .unit = "ms",
     .help = "How often every variable is published again. A new PDU does not wait for the cycle.",
     .minimum = 1,
     .maximum = 10000,
     .fallback = 10,
     .offset = offsetof(eap_port_settings, cycle_ms)},
    {.name = "publisher",
     .label = "Publisher ID",
     .help = "The AMS NetID to send. Without it, the own IPv4 address followed by 1.1.",
     .type = SS_PARAMETER_OCTETS,
     .minimum = EAP_PUBLISHER_OCTETS,
     .maximum = EAP_PUBLISHER_OCTETS,
     .offset = offsetof(eap_port_settings, publisher),
     .count_offset = offsetof(eap_port_settings, publisher_size)},
};

static const ss_parameter link_parameters[] = {
    {.name = "send_id",
     .label = "Published variable",
     .help = "The ID of the variable that carries this end's PDU.",
     .required = true,
     .maximum = UINT16_MAX,
     .offset = offsetof(eap_link_settings, send_id)},
    {.name = "receive_id",
     .label = "Subscribed variable",
     .help = "The ID of the variable that carries the peer's PDU.",
     .required = true,
     .maximum = UINT16_MAX,
     .offset = offsetof(eap_link_settings, receive_id)},
    {.name = "version",
     .label = "Version",
     .help = "The version (hash) of both variables. Both ends must agree on it.",
     .maximum = UINT16_MAX,
     .offset = offsetof(eap_link_settings, version)},
    DATAGRAM_LINK_PEER_PARAMETER,
};

static uint32_t variable_id(const port *described, size_t link, bool sent) {
    const eap_link_settings *settings = described->links[link].settings;
    return sent ? settings->send_id : settings->receive_id;
}

static void check_unique_ids(const port *described, bool sent, const ss_problem_sink *problems) {
    uint8_t taken[(UINT16_MAX + 1) / 8] = {0};
    for (size_t i = 0; i < described->link_count; i++) {
        uint32_t id = variable_id(described, i, sent);
        if (taken[id / 8] >> id % 8 & 1) {
            size_t other = 0;
            while (variable_id(described, other, sent) != id) {
                other++;
            }
            ss_add_problem(problems,
                           (ss_problem){.parameter = sent ? "send_id" : "receive_id",
                                        .cause = "variable {0} is used twice on this port",
                                        .remedy = "Give each connection its own IDs.",
                                        .values = {id},
                                        .subject = i,
                                        .clashes = true,
                                        .other = other});
        }
        taken[id / 8] |= (uint8_t)(1U << id % 8);
    }
}

static void check_mac_address(const char *peer, size_t subject, const ss_problem_sink *problems) {
    if (peer[0] != '\0' && !ethernet_parse_address(peer, &(ethernet_address){0})) {
        ss_add_problem(problems, (ss_problem){.parameter = "peer",
                                              .cause = "on raw Ethernet it must be a MAC address",
                                              .remedy = "Write it as in \"00:01:05:12:34:56\".",
                                              .subject = subject});
    }
}

static void check_addresses(const port *described, const ss_problem_sink *problems) {
    const eap_port_settings *settings = described->settings;
    bool listens = settings->addresses.listen[0] != '\0';
    if (listens == eap_is_raw(described)) {
        ss_add_problem(
            problems,
            (ss_problem){.parameter = "listen",
                         .cause = listens ? "it cannot be used together with `interface`"
                                          : "it is missing",
                         .remedy = "Give `listen` for UDP, or `interface` for raw Ethernet.",
                         .subject = CARRIER_THE_PORT});
    } else if (listens) {
        datagram_check(described, problems);
    } else {
        ethernet_check(settings->interface, problems);
        check_mac_address(settings->addresses.peer, CARRIER_THE_PORT, problems);
        for (size_t i = 0; i < described->link_count; i++) {
            const datagram_link_settings *link = described->links[i].settings;
            check_mac_address(link->peer, i, problems);
        }
    }
}

static void resource(const port *described, char *text, size_t capacity) {
    if (eap_is_raw(described)) {
        ethernet_resource(((const eap_port_settings *)described->settings)->interface, text,
                          capacity);
    } else {
        datagram_resource(described, text, capacity);
    }
}

static void check(const port *described, const ss_problem_sink *problems) {
    check_addresses(described, problems);
    check_unique_ids(described, true, problems);
    check_unique_ids(described, false, problems);
}

static const char *mirror(const port *described, const port_link *link, void *far_port_settings,
                          void *far_link_settings) {
    if (eap_is_raw(described)) {
        return ethernet_mirror(described, link, far_port_settings, far_link_settings);
    }
    const eap_port_settings *near_port = described->settings;
    const eap_link_settings *near_link = link->settings;
    eap_port_settings *far_port = far_port_settings;
    eap_link_settings *far_link = far_link_settings;
    datagram_mirror(described, link, &far_port->addresses);
    far_port->cycle_ms = near_port->cycle_ms;
    far_link->send_id = near_link->receive_id;
    far_link->receive_id = near_link->send_id;
    far_link->version = near_link->version;
    return NULL;
}

const carrier eap_carrier = {
    .name = "eap",
    .label = "EtherCAT Automation Protocol",
    .help = "EAP process data on UDP or raw Ethernet, many PDUs a datagram. Wireshark reads its "
            "telegrams; it has "
            "not met an EAP device.",
    .medium = SS_MEDIUM_PROCESS_IMAGE,
    .max_frame_octets = EAP_MAX_VARIABLE_OCTETS,
    .port_parameters = {port_parameters, SS_COUNT(port_parameters), sizeof(eap_port_settings)},
    .link_parameters = {link_parameters, SS_COUNT(link_parameters), sizeof(eap_link_settings)},
    .causes = eap_causes,
    .cause_count = EAP_CAUSE_COUNT,
    .port_state_size = sizeof(eap_port_state),
    .link_state_size = sizeof(eap_link_state),
    .check = check,
    .resource = resource,
    .mirror = mirror,
    .bind = eap_bind,
    .open = eap_open,
    .close = eap_close,
    .ready = eap_ready,
    .send = eap_send,
    .service = eap_service,
};
