#include "adapters/cclink_ie_safety/connection.h"
#include "adapters/cclink_ie_safety/describe.h"

#define MEMBER(member) .name = #member, .offset = offsetof(ss_cclink_ie_settings, member)
#define DEFAULT_BUSY_LIMIT 20U

static const ss_parameter parameters[] = {
    {MEMBER(master_network), .label = "Master's network",
     .help = "The network number of the master.", .minimum = 1, .maximum = 239, .fallback = 1},
    {MEMBER(master_station), .label = "Master's station",
     .help = "The station number of the master.", .maximum = 120},
    {MEMBER(slave_network), .label = "Slave's network", .help = "The network number of the slave.",
     .minimum = 1, .maximum = 239, .fallback = 1},
    {MEMBER(slave_station), .label = "Slave's station", .help = "The station number of the slave.",
     .required = true, .maximum = 120},
    {MEMBER(master_interval_ms), .label = "Master's transmission interval", .unit = "ms",
     .help = "The longest time between two PDUs of the master. The gateway sends at just over half "
             "of it, and may be late by the rest. The same at both ends.",
     .required = true, .minimum = 2, .maximum = 900},
    {MEMBER(slave_interval_ms), .label = "Slave's transmission interval", .unit = "ms",
     .help = "The longest time between two PDUs of the slave. The same at both ends.",
     .required = true, .minimum = 2, .maximum = 900},
    /* Twice the maximum must stay below half a wrap of the stamp. */
    {MEMBER(refresh_interval_ms), .label = "Allowable refresh interval", .unit = "ms",
     .help = "The longest time without a valid PDU: both transmission intervals plus the longest "
             "delay on the network. The same at both ends.",
     .required = true, .minimum = 5, .maximum = 2000},
    {MEMBER(vendor_code), .label = "Vendor code",
     .help = "Of the slave. A slave states it, and a master accepts no other.", .hexadecimal = true,
     .maximum = UINT16_MAX},
    {MEMBER(unit_type_code), .label = "Unit type code",
     .help = "Of the slave. A slave states it, and a master accepts no other.", .hexadecimal = true,
     .maximum = UINT32_MAX},
    {MEMBER(unit_version), .label = "Unit version",
     .help = "Of the slave. A slave states it, and a master accepts no other.",
     .maximum = UINT16_MAX},
    {MEMBER(busy_limit), .label = "Busy limit",
     .help = "How many times in a row the slave may answer a request with Busy.",
     .roles = SS_ROLE_BIT(SS_CCLINK_IE_MASTER), .maximum = 10000, .fallback = DEFAULT_BUSY_LIMIT},
    {MEMBER(compare_sizes), .label = "Compare data sizes",
     .help = "Offer the slave Safespan's own check that both ends have the same data sizes. The "
             "standard has none.",
     .type = SS_PARAMETER_FLAG, .roles = SS_ROLE_BIT(SS_CCLINK_IE_MASTER), .fallback = true},
    {MEMBER(auto_restart), .label = "Restart automatically",
     .help = "Connect again after a fault without an acknowledgement. Routes with a manual restart "
             "still wait for theirs.",
     .type = SS_PARAMETER_FLAG},
};

static const ss_role roles[] = {
    [SS_CCLINK_IE_MASTER] = {.name = "master",
                             .help =
                                 "Opens the connection to one slave and keeps the safety clock.",
                             .send = {0, SS_CCLINK_IE_DATA_OCTETS},
                             .receive = {0, SS_CCLINK_IE_DATA_OCTETS},
                             .owns_restart = true,
                             .operations = &ss_cclink_ie_master_operations},
    [SS_CCLINK_IE_SLAVE] = {.name = "slave",
                            .help = "Is a safety station of a master, such as a safety PLC.",
                            .send = {0, SS_CCLINK_IE_DATA_OCTETS},
                            .receive = {0, SS_CCLINK_IE_DATA_OCTETS},
                            .operations = &ss_cclink_ie_slave_operations},
};

static const char *const phases[] = {"Close",       "EstablishPending", "Establish", "ParamVerify",
                                     "FuncRunning", "RefreshPending",   "Refresh",   "Terminate"};

static const uint16_t flashing_ms[] = {500, 500};
static const uint16_t lit_ms[] = {1000};

static const ss_indicator indicators[] = {
    [SS_CCLINK_IE_ERR_OUT] = {"ERR out", NULL, 0},
    [SS_CCLINK_IE_ERR_FLASHING] = {"ERR flashing", flashing_ms, SS_COUNT(flashing_ms)},
    [SS_CCLINK_IE_ERR_LIT] = {"ERR lit", lit_ms, SS_COUNT(lit_ms)},
};

static void mirror(const ss_settings *common, ss_settings *peer_common) {
    ss_cclink_ie_settings *peer = (ss_cclink_ie_settings *)peer_common;
    bool peer_is_master = common->role == SS_CCLINK_IE_SLAVE;
    *peer = *(const ss_cclink_ie_settings *)common;
    peer->common.role = peer_is_master ? SS_CCLINK_IE_MASTER : SS_CCLINK_IE_SLAVE;
    peer->common.send_octets = common->receive_octets;
    peer->common.receive_octets = common->send_octets;
    peer->busy_limit = peer_is_master ? DEFAULT_BUSY_LIMIT : 0;
    peer->compare_sizes = peer_is_master;
    peer->auto_restart = true;
}

/* The same for both directions of a connection. */
static uint32_t key_of(uint32_t connection_id) {
    uint32_t reverse_id = ss_cclink_ie_reverse_id(connection_id);
    return connection_id < reverse_id ? connection_id : reverse_id;
}

static uint32_t connection_key(const ss_settings *common) {
    return key_of(ss_cclink_ie_master_id((const ss_cclink_ie_settings *)common));
}

static bool frame_key(const ss_frame *frame, uint32_t *key) {
    ss_cclink_ie_pdu pdu;
    if (!ss_cclink_ie_parse(frame, &pdu)) {
        return false;
    }
    *key = key_of(pdu.connection_id);
    return true;
}

const ss_protocol ss_cclink_ie_safety_protocol = {
    .name = "cclink-ie-safety",
    .label = "CC-Link IE Safety",
    .standard = "IEC 61784-3-8, FSCP 8/2",
    .maturity = "Has run only against itself and has not met a real device; a real CC-Link IE "
                "network needs a controller chip, and some encodings are Safespan's own.",
    .media = SS_MEDIUM_DATAGRAM,
    .roles = roles,
    .role_count = SS_COUNT(roles),
    .parameters = {parameters, SS_COUNT(parameters), sizeof(ss_cclink_ie_settings)},
    .causes = ss_cclink_ie_causes,
    .cause_count = SS_COUNT(ss_cclink_ie_causes),
    .phases = phases,
    .phase_count = SS_COUNT(phases),
    .indicators = indicators,
    .indicator_count = SS_COUNT(indicators),
    .check = ss_cclink_ie_check,
    .check_together = ss_cclink_ie_check_together,
    .analyse = ss_cclink_ie_analyse,
    .mirror = mirror,
    .decode = ss_cclink_ie_decode,
    .connection_key = connection_key,
    .frame_key = frame_key,
};
