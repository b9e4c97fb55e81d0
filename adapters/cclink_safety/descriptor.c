#include "adapters/cclink_safety/describe.h"
#include "adapters/cclink_safety/station.h"

#define MEMBER(member) .name = #member, .offset = offsetof(ss_cclink_settings, member)

static const ss_parameter parameters[] = {
    {MEMBER(station), .label = "Station number",
     .help = "Of the slave: the first slot that it takes.", .required = true, .minimum = 1,
     .maximum = 64},
    {MEMBER(slots), .label = "Occupied slots",
     .help = "One slot holds 4 octets of safe data each way, and two hold 16.", .minimum = 1,
     .maximum = 2, .fallback = 1},
    {MEMBER(link_id), .label = "Link ID",
     .help = "The same for all stations of a network, and different for each network.",
     .required = true, .maximum = 7},
    {MEMBER(cycle_ms), .label = "Master's cycle", .unit = "ms",
     .help = "How often the master polls (WDT). The same at both ends.", .required = true,
     .minimum = SS_CCLINK_MIN_CYCLE_MS, .maximum = 2000},
    {MEMBER(link_scan_ms), .label = "Link scan time", .unit = "ms",
     .help = "How long one poll of all stations takes (LS). Polls are as many whole cycles apart "
             "as this needs.",
     .minimum = 1, .maximum = 2000, .fallback = 1},
    {MEMBER(processing_ms), .label = "Response processing time", .unit = "ms",
     .help = "How long the slave takes to answer (SRRP).", .minimum = 1, .maximum = 2000,
     .fallback = 1},
    {MEMBER(free_running), .label = "Free-running",
     .help = "The master's link scan is not synchronized with its cycle, so the monitor time must "
             "allow for one more.",
     .type = SS_PARAMETER_FLAG},
    {MEMBER(monitor_ms), .label = "Safety refresh monitor time", .unit = "ms",
     .help = "The longest time between two new polls; at least five cycles. The master waits two "
             "polls less for a response. The same at both ends.",
     .required = true, .minimum = 1, .maximum = UINT16_MAX},
    {MEMBER(data_monitor_ms), .label = "Safety data monitor time", .unit = "ms",
     .help = "The longest time for two new polls. If left out, the standard's formula gives a "
             "little under twice the monitor time. The same at both ends.",
     .minimum = 1, .maximum = UINT16_MAX},
    {MEMBER(product_information), .label = "Product information",
     .help = "Identifies the slave, padded with zeros. Each end checks the other's.",
     .type = SS_PARAMETER_OCTETS, .maximum = SS_CCLINK_PRODUCT_OCTETS,
     .count_offset = offsetof(ss_cclink_settings, product_octets)},
    {MEMBER(parameters), .label = "Safety parameters",
     .help = "The slave's parameters. A master sends them, and a slave accepts no others.",
     .type = SS_PARAMETER_OCTETS, .maximum = SS_CCLINK_MAX_PARAMETER_OCTETS,
     .count_offset = offsetof(ss_cclink_settings, parameter_octets)},
    {MEMBER(auto_restart), .label = "Restart automatically",
     .help = "Leave Fail safe without an acknowledgement, which the standard does not provide for. "
             "Routes with a manual restart still wait for theirs.",
     .type = SS_PARAMETER_FLAG},
};

static const ss_role roles[] = {
    [SS_CCLINK_MASTER] =
        {.name = "master",
         .help = "Polls one slave. The master of a network is one such connection for each.",
         .send = {0, SS_CCLINK_MAX_DATA_OCTETS},
         .receive = {0, SS_CCLINK_MAX_DATA_OCTETS},
         .owns_restart = true,
         .operations = &ss_cclink_master_operations},
    [SS_CCLINK_SLAVE] = {.name = "slave",
                         .help = "Is a safety remote station of a master, such as a safety PLC.",
                         .send = {0, SS_CCLINK_MAX_DATA_OCTETS},
                         .receive = {0, SS_CCLINK_MAX_DATA_OCTETS},
                         .operations = &ss_cclink_slave_operations},
};

static const char *const phases[] = {"Idle", "FAL running", "SCL running", "Fail safe"};

static const uint16_t flashing_ms[] = {500, 500};
static const uint16_t lit_ms[] = {1000};

static const ss_indicator indicators[] = {
    [SS_CCLINK_ERR_OUT] = {"ERR out", NULL, 0},
    [SS_CCLINK_ERR_FLASHING] = {"ERR flashing", flashing_ms, SS_COUNT(flashing_ms)},
    [SS_CCLINK_ERR_LIT] = {"ERR lit", lit_ms, SS_COUNT(lit_ms)},
};

static void mirror(const ss_settings *common, ss_settings *peer_common) {
    ss_cclink_settings *peer = (ss_cclink_settings *)peer_common;
    *peer = *(const ss_cclink_settings *)common;
    peer->common.role = common->role == SS_CCLINK_MASTER ? SS_CCLINK_SLAVE : SS_CCLINK_MASTER;
    peer->common.send_octets = common->receive_octets;
    peer->common.receive_octets = common->send_octets;
    peer->auto_restart = true;
}

const ss_protocol ss_cclink_safety_protocol = {
    .name = "cclink-safety",
    .label = "CC-Link Safety",
    .standard = "IEC 61784-3-8, FSCP 8/1",
    .maturity = "Has run only against itself and has not met a real device; a real CC-Link network "
                "needs a controller chip, and the start-up encoding is Safespan's own.",
    .media = SS_MEDIUM_DATAGRAM,
    .roles = roles,
    .role_count = SS_COUNT(roles),
    .parameters = {parameters, SS_COUNT(parameters), sizeof(ss_cclink_settings)},
    .causes = ss_cclink_causes,
    .cause_count = SS_COUNT(ss_cclink_causes),
    .phases = phases,
    .phase_count = SS_COUNT(phases),
    .indicators = indicators,
    .indicator_count = SS_COUNT(indicators),
    .check = ss_cclink_check,
    .check_together = ss_cclink_check_together,
    .analyse = ss_cclink_analyse,
    .mirror = mirror,
    .decode = ss_cclink_decode,
};
