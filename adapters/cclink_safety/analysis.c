#include "adapters/cclink_safety/describe.h"
#include "adapters/cclink_safety/timing.h"
#include "adapters/cclink_safety/wire.h"
#include "adapters/crc_residual.h"

enum {
    NETWORK_SLOTS = 64,
    NETWORK_SLAVES = 42, /* Where Table 24 ends. */
    ADDRESS_BITS = 16
};

static const ss_cclink_settings *settings_of(const ss_settings *common) {
    return (const ss_cclink_settings *)common;
}

static void check_size(const char *parameter, uint32_t octets, uint32_t slots,
                       const ss_problem_sink *problems) {
    if (octets > ss_cclink_data_octets(slots)) {
        ss_add_problem(
            problems,
            (ss_problem){.parameter = parameter,
                         .cause = "{0} octets do not fit the {1} of a station with one slot",
                         .remedy = "Set slots to 2, which holds 16 octets.",
                         .values = {octets, ss_cclink_data_octets(slots)}});
    }
}

static void check_times(const ss_cclink_settings *settings, const ss_problem_sink *problems) {
    ss_cclink_times times = ss_cclink_times_of(settings);
    if (settings->monitor_ms < times.advised_monitor_ms) {
        ss_add_problem(
            problems,
            (ss_problem){.parameter = "monitor_ms",
                         .cause = "{0} ms is less than the {1} ms that the cycle, link scan and "
                                  "processing times need (IEC 61784-3-8, Table 22)",
                         .remedy = "Make it at least {1} ms, or shorten cycle_ms.",
                         .values = {settings->monitor_ms, times.advised_monitor_ms}});
    } else if (times.data_monitor_ms > UINT16_MAX) {
        ss_add_problem(
            problems,
            (ss_problem){.parameter = "data_monitor_ms",
                         .cause = "the formula gives {0} ms, and at most 65535 can be sent",
                         .remedy = "Set data_monitor_ms, or shorten monitor_ms.",
                         .values = {times.data_monitor_ms}});
    } else if (times.data_monitor_ms <= settings->monitor_ms) {
        ss_add_problem(
            problems,
            (ss_problem){
                .parameter = "data_monitor_ms",
                .cause = "{0} ms for two polls is no more than the {1} ms that one may take",
                .remedy =
                    "Make it more than monitor_ms, or leave it out for the standard's formula.",
                .values = {times.data_monitor_ms, settings->monitor_ms}});
    }
}

void ss_cclink_check(const ss_settings *common, const ss_problem_sink *problems) {
    const ss_cclink_settings *settings = settings_of(common);
    check_size("send.octets", common->send_octets, settings->slots, problems);
    check_size("receive.octets", common->receive_octets, settings->slots, problems);
    if (settings->station + settings->slots - 1 > NETWORK_SLOTS) {
        ss_add_problem(problems, (ss_problem){.parameter = "station",
                                              .cause = "station {0} has no room for a second slot",
                                              .remedy = "Use a station number up to 63.",
                                              .values = {settings->station}});
    }
    check_times(settings, problems);
}

static bool slots_overlap(const ss_cclink_settings *first, const ss_cclink_settings *second) {
    return first->station < second->station + second->slots &&
           second->station < first->station + first->slots;
}

/* A network is the connections of one role with one link ID on one port. */
static void check_place(const ss_placement *connections, size_t subject,
                        const ss_problem_sink *problems) {
    const ss_cclink_settings *settings = settings_of(connections[subject].settings);
    size_t slaves = 1;
    for (size_t other = 0; other < subject; other++) {
        const ss_cclink_settings *earlier = settings_of(connections[other].settings);
        if (earlier->common.role != settings->common.role ||
            earlier->link_id != settings->link_id) {
            continue;
        }
        bool same_port = connections[other].port == connections[subject].port;
        slaves += same_port;
        if (same_port ? slots_overlap(settings, earlier) : settings->station == earlier->station) {
            ss_add_problem(
                problems,
                (ss_problem){
                    .parameter = "station",
                    .cause =
                        "station {0} with link ID {1} takes a slot that another connection has",
                    .remedy = "Give each station its own slots, and each network its own link ID.",
                    .values = {settings->station, settings->link_id},
                    .warning = !same_port,
                    .subject = subject,
                    .clashes = true,
                    .other = other});
        }
    }
    if (slaves == NETWORK_SLAVES + 1) {
        ss_add_problem(
            problems,
            (ss_problem){.parameter = "link_id",
                         .cause = "the network with link ID {0} has more than {1} safety slaves "
                                  "(IEC 61784-3-8, 11.9.5)",
                         .remedy = "Move stations to a second network with another link ID.",
                         .values = {settings->link_id, NETWORK_SLAVES},
                         .subject = subject});
    }
}

void ss_cclink_check_together(const ss_placement *connections, size_t count,
                              const ss_problem_sink *problems) {
    for (size_t i = 0; i < count; i++) {
        check_place(connections, i, problems);
    }
}

static void add_term(ss_bound *bound, const char *label, const char *source, uint32_t time_ms,
                     bool assumed) {
    ss_bound_add(bound, (ss_term){label, source, ss_ms_to_us(time_ms), assumed});
}

static double residual_errors_per_hour(const ss_cclink_settings *settings, double bit_error) {
    uint32_t block_bits = 8 * SS_CCLINK_SLOT_OCTETS * settings->slots + ADDRESS_BITS;
    uint32_t distance = settings->slots == 1 ? 8 : 6;
    double messages_per_hour = 2 * 3600.0 * 1000.0 / ss_cclink_times_of(settings).poll_ms;
    return messages_per_hour * ss_crc32_residual_probability(block_bits, distance, bit_error);
}

void ss_cclink_analyse(const ss_settings *common, ss_analysis *analysis) {
    const ss_cclink_settings *settings = settings_of(common);
    ss_cclink_times times = ss_cclink_times_of(settings);
    /* The start-up makes both ends agree on the monitor times, but not on the master's cycle. */
    bool is_slave = common->role == SS_CCLINK_SLAVE;
    ss_bound *demand_to_slave = is_slave ? &analysis->receive_demand : &analysis->send_demand;
    ss_bound *demand_to_master = is_slave ? &analysis->send_demand : &analysis->receive_demand;
    ss_bound *fault_at_slave = is_slave ? &analysis->receive_fault : &analysis->send_fault;
    ss_bound *fault_at_master = is_slave ? &analysis->send_fault : &analysis->receive_fault;
    add_term(demand_to_slave, "safety data monitor time", "IEC 61784-3-8, Table 21",
             times.data_monitor_ms, false);
    add_term(fault_at_slave, "safety monitor time", "IEC 61784-3-8, Table 15", settings->monitor_ms,
             false);
    add_term(fault_at_master, "wait for the next poll", "IEC 61784-3-8, Table 22", times.poll_ms,
             is_slave);
    add_term(fault_at_master, "master's timeout", "IEC 61784-3-8, 11.9.3",
             times.response_timeout_ms, is_slave);
    *demand_to_master = *fault_at_master;
    add_term(demand_to_master, "response that had just left", "the master's timeout once more",
             times.response_timeout_ms, is_slave);
    analysis->send_fail_safe = analysis->send_demand;
    analysis->send_frame_octets = settings->slots * SS_CCLINK_SLOT_OCTETS;
    analysis->receive_frame_octets = analysis->send_frame_octets;
    analysis->frames_per_second = (2000 + times.poll_ms - 1) / times.poll_ms;
    analysis->figures[0] = (ss_figure){"residual error rate at a bit error probability of 1e-3, as "
                                       "the standard's tables imply for CC-Link",
                                       residual_errors_per_hour(settings, 1e-3), "1/h"};
    analysis->figures[1] = (ss_figure){
        "residual error rate at a bit error probability of 1e-2, as for an unknown channel",
        residual_errors_per_hour(settings, 1e-2), "1/h"};
    analysis->figure_count = 2;
}
