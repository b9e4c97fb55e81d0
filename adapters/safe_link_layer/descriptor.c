#include "adapters/safe_link_layer/connection.h"
#include "adapters/safe_link_layer/multicast.h"

#define POINT_TO_POINT (SS_ROLE_BIT(SS_SLL_MASTER) | SS_ROLE_BIT(SS_SLL_SLAVE))
#define SENDING (POINT_TO_POINT | SS_ROLE_BIT(SS_SLL_MULTICAST_SENDER))
#define RECEIVING (POINT_TO_POINT | SS_ROLE_BIT(SS_SLL_MULTICAST_RECEIVER))
#define FIELD(field) .name = #field, .offset = offsetof(ss_sll_settings, field)

#define MAX_DATA_OCTETS (SS_SLL_MAX_OCTETS - SS_SLL_HEADER_OCTETS)
#define MAX_MULTICAST_OCTETS (SS_SLL_MAX_OCTETS - SS_SLL_MULTICAST_OVERHEAD_OCTETS)
#define MAX_ADDRESS 126
#define MAX_SAP 62
#define MAX_CYCLE_MS 60000

static const ss_role roles[] = {
    [SS_SLL_MASTER] =
        {.name = "master",
         .help =
             "Opens a point-to-point connection, and opens it again after a non-final disconnect.",
         .send = {0, MAX_DATA_OCTETS},
         .receive = {0, MAX_DATA_OCTETS},
         .owns_restart = true,
         .operations = &ss_sll_point_to_point_operations},
    [SS_SLL_SLAVE] = {.name = "slave",
                      .help = "Waits for a master to open a point-to-point connection.",
                      .send = {0, MAX_DATA_OCTETS},
                      .receive = {0, MAX_DATA_OCTETS},
                      .operations = &ss_sll_point_to_point_operations},
    [SS_SLL_MULTICAST_SENDER] =
        {.name = "multicast-sender",
         .help =
             "Sends to every node, at SL4. The standard allows this to SIL 4 equipment only, so "
             "use it on test benches.",
         .send = {1, MAX_MULTICAST_OCTETS},
         .operations = &ss_sll_multicast_operations},
    [SS_SLL_MULTICAST_RECEIVER] = {.name = "multicast-receiver",
                                   .help = "Listens to one multicast sender.",
                                   .receive = {1, MAX_MULTICAST_OCTETS},
                                   .operations = &ss_sll_multicast_operations},
};

static const char *const levels[] = {"sl0", "sl2", "sl4", NULL};

static const ss_parameter parameters[] = {
    {FIELD(level), .label = "Safety level",
     .help = "SL4 has a 48-bit CRC and SL2 a 32-bit one. SL0 has none and carries no safe data.",
     .type = SS_PARAMETER_CHOICE, .roles = RECEIVING, .fallback = SS_SLL_SL4, .choices = levels},
    {FIELD(address), .label = "Own address",
     .help = "This node's PROFIBUS address. It enters the CRC, on any carrier.", .roles = SENDING,
     .required = true, .maximum = MAX_ADDRESS},
    {FIELD(peer_address), .label = "Peer address",
     .help = "The PROFIBUS address of the other end, or of the multicast sender.",
     .roles = RECEIVING, .required = true, .maximum = MAX_ADDRESS},
    {FIELD(sap), .label = "SAP", .help = "The service access point at this end.", .required = true,
     .maximum = MAX_SAP},
    {FIELD(peer_sap), .label = "Peer SAP",
     .help = "The service access point at the other end, if it differs.", .roles = POINT_TO_POINT,
     .maximum = MAX_SAP, .fallback = SS_SLL_SAME_SAP},
    {FIELD(cycle_ms), .label = "Cycle", .unit = "ms",
     .help = "How often unchanged data is sent again. A change is sent at once. On PROFIBUS, keep "
             "it above the token rotation time.",
     .roles = SENDING, .minimum = 1, .maximum = MAX_CYCLE_MS, .fallback = 100},
    {FIELD(max_age_ms), .label = "Maximum age", .unit = "ms",
     .help = "Received data is void this long after its telegram; idle telegrams do not renew it. "
             "For a multicast sender: the longest that any of its receivers uses.",
     .minimum = 3, .maximum = 3 * MAX_CYCLE_MS, .fallback = 500},
    {FIELD(idle_timeout_ms), .label = "Idle timeout", .unit = "ms",
     .help = "Announced to the peer, which disconnects after this long without a telegram. In "
             "steps of 100 ms.",
     .roles = POINT_TO_POINT, .minimum = 100, .maximum = 65500, .fallback = 500},
    {FIELD(ack_timeout_ms), .label = "Acknowledgement timeout", .unit = "ms",
     .help = "How long each step of the set-up may take. A master repeats its request at this "
             "pace until the slave appears.",
     .roles = POINT_TO_POINT, .minimum = 100, .maximum = 60000, .fallback = 5000},
    {FIELD(error_window_s), .label = "Second-error window", .unit = "s",
     .help = "A second incorrect telegram within this time closes the connection until it is "
             "acknowledged. Unless given, 25 s at SL4 and 64 s at SL2.",
     .roles = POINT_TO_POINT, .minimum = 1, .maximum = 86400},
    {FIELD(data_command), .label = "Data command",
     .help = "An upper-layer command under which the data travels both ways, in place of the data "
             "telegram's: 0xA0 to 0xBF at SL4, 0x20 to 0x3F at SL2, 0xE0 to 0xFF at SL0.",
     .roles = POINT_TO_POINT, .hexadecimal = true, .minimum = 0x20, .maximum = 0xFF},
    {FIELD(connect_data), .label = "Connect data",
     .help = "Upper-layer data to append to the connect request or confirm.",
     .type = SS_PARAMETER_OCTETS, .roles = POINT_TO_POINT,
     .maximum = SS_SLL_MAX_CONNECT_DATA_OCTETS,
     .count_offset = offsetof(ss_sll_settings, connect_data_octets)},
    {FIELD(empty_fail_safe), .label = "Empty telegram as fail-safe",
     .help = "While the data is invalid, send data telegrams without data instead of disconnecting "
             "or falling silent. Only for a peer that reads them so, as Safespan does.",
     .type = SS_PARAMETER_FLAG, .roles = SENDING},
};

static const char *const phases[SS_SLL_STATE_COUNT] = {"Idle",     "wConAck", "wAuthReq",
                                                       "wAuthAck", "Data",    "Defect"};

const ss_protocol ss_safe_link_layer_protocol = {
    .name = "safe-link-layer",
    .label = "STM Safe Link Layer",
    .standard = "SUBSET-057",
    .maturity = "Tested against the examples and transition tables of issue 2.2.0, and never "
                "against train equipment, which also expects the Safe Time Layer.",
    .media = SS_MEDIUM_DATAGRAM | SS_MEDIUM_FDL,
    .redundant = true,
    .roles = roles,
    .role_count = SS_COUNT(roles),
    .parameters = {parameters, SS_COUNT(parameters), sizeof(ss_sll_settings)},
    .causes = ss_sll_causes,
    .cause_count = SS_SLL_CAUSE_COUNT,
    .phases = phases,
    .phase_count = SS_COUNT(phases),
    .check = ss_sll_check,
    .check_together = ss_sll_check_together,
    .analyse = ss_sll_analyse,
    .mirror = ss_sll_mirror,
    .decode = ss_sll_decode,
    .channels = ss_sll_channels,
};
