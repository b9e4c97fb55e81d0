#include "adapters/cclink_ie_safety/connection.h"
#include "adapters/cclink_ie_safety/describe.h"
#include "adapters/crc_residual.h"

/* 12.9.5.2 */
#define HAMMING_DISTANCE 8U
#define BIT_ERROR_PROBABILITY 1e-3
#define RESIDUAL_ERRORS_PER_HOUR_LIMIT 1e-9

void ss_cclink_ie_check(const ss_settings *common, const ss_problem_sink *problems) {
    const ss_cclink_ie_settings *settings = (const ss_cclink_ie_settings *)common;
    uint32_t intervals_ms = settings->master_interval_ms + settings->slave_interval_ms;
    if (settings->refresh_interval_ms <= intervals_ms) {
        ss_add_problem(
            problems,
            (ss_problem){
                .parameter = "refresh_interval_ms",
                .cause = "{0} ms leaves no time for the link after the two transmission intervals, "
                         "which add up to {1} ms",
                .remedy = "Make it more than {1} ms, by at least the longest delay on the network.",
                .values = {settings->refresh_interval_ms, intervals_ms}});
    }
    /* An offset round is two turns of each end, at half of its interval. */
    if (ss_ms_to_us(intervals_ms) >= SS_CCLINK_IE_CORRECTION_US) {
        ss_add_problem(
            problems,
            (ss_problem){.parameter = "master_interval_ms",
                         .cause =
                             "with transmission intervals of {0} ms together, the clock offset may "
                             "not be corrected every 640 ms (IEC 61784-3-8, 12.7.2.5)",
                         .remedy = "Keep the sum of the two intervals below 640 ms.",
                         .values = {intervals_ms},
                         .warning = true});
    }
    uint32_t id = ss_cclink_ie_master_id(settings);
    if (id == ss_cclink_ie_reverse_id(id)) {
        ss_add_problem(problems,
                       (ss_problem){.parameter = "slave_station",
                                    .cause = "master and slave are both station {0} of network {1}",
                                    .remedy = "Give each its own station number.",
                                    .values = {settings->slave_station, settings->slave_network}});
    }
}

static double residual_probability(double bit_error) {
    return ss_crc32_residual_probability(8 * SS_CCLINK_IE_PDU_OCTETS, HAMMING_DISTANCE, bit_error);
}

/* Both ways, each at half of its transmission interval. */
static double messages_per_hour(const ss_cclink_ie_settings *settings) {
    return 3600.0 * (2000.0 / settings->master_interval_ms + 2000.0 / settings->slave_interval_ms);
}

static uint32_t own_id(const ss_settings *common) {
    uint32_t id = ss_cclink_ie_master_id((const ss_cclink_ie_settings *)common);
    return common->role == SS_CCLINK_IE_MASTER ? id : ss_cclink_ie_reverse_id(id);
}

static void check_unique(const ss_placement *connections, size_t subject,
                         const ss_problem_sink *problems) {
    uint32_t id = own_id(connections[subject].settings);
    for (size_t other = 0; other < subject; other++) {
        uint32_t other_id = own_id(connections[other].settings);
        bool same_port = connections[other].port == connections[subject].port;
        if (other_id == id || (same_port && other_id == ss_cclink_ie_reverse_id(id))) {
            ss_add_problem(
                problems,
                (ss_problem){.parameter = "slave_station",
                             .cause = "two connections join the same two stations (CID {0:x})",
                             .remedy = "Give one of them another network or station number.",
                             .values = {id},
                             .warning = !same_port,
                             .subject = subject,
                             .clashes = true,
                             .other = other});
            return;
        }
    }
}

void ss_cclink_ie_check_together(const ss_placement *connections, size_t count,
                                 const ss_problem_sink *problems) {
    for (size_t i = 0; i < count; i++) {
        check_unique(connections, i, problems);
    }
    double probability = residual_probability(BIT_ERROR_PROBABILITY);
    double errors_per_hour = 0.0;
    for (size_t i = 0; i < count; i++) {
        errors_per_hour +=
            probability * messages_per_hour((const ss_cclink_ie_settings *)connections[i].settings);
        if (errors_per_hour >= RESIDUAL_ERRORS_PER_HOUR_LIMIT) {
            ss_add_problem(
                problems,
                (ss_problem){.cause = "more than {0} connections at these intervals reach a "
                                      "residual error rate of 1e-9 per hour at a bit error "
                                      "probability of 1e-3 (IEC 61784-3-8, 12.9.5)",
                             .remedy =
                                 "Lengthen the transmission intervals, or use fewer connections.",
                             .values = {(int64_t)i},
                             .subject = i});
            return;
        }
    }
}

static void add_term(ss_bound *bound, const char *label, const char *source, uint32_t ticks) {
    ss_bound_add(
        bound,
        (ss_term){.label = label, .source = source, .time_us = ss_cclink_ie_ticks_to_us(ticks)});
}

/* How old a PDU can be that the receiver accepts. */
static ss_bound transit(const ss_cclink_ie_limits *receiver) {
    ss_bound bound = {0};
    add_term(&bound, "allowable delay", "IEC 61784-3-8, 12.8.1.5", receiver->allowable_delay_ticks);
    add_term(&bound, "twice the offset dispersion", "IEC 61784-3-8, 12.9.3 and A.3",
             2 * receiver->link_delay_ticks);
    return bound;
}

static ss_bound demand_bound(const ss_cclink_ie_limits *receiver) {
    ss_bound bound = transit(receiver);
    add_term(&bound, "transmission interval", "IEC 61784-3-8, 12.8.1.3",
             receiver->peer_interval_ticks);
    return bound;
}

static ss_bound fault_bound(const ss_cclink_ie_limits *receiver) {
    ss_bound bound = transit(receiver);
    add_term(&bound, "allowable refresh interval", "IEC 61784-3-8, 12.9.3",
             receiver->refresh_interval_ticks);
    return bound;
}

void ss_cclink_ie_analyse(const ss_settings *common, ss_analysis *analysis) {
    const ss_cclink_ie_settings *settings = (const ss_cclink_ie_settings *)common;
    ss_cclink_ie_limits own = ss_cclink_ie_limits_of(settings, common->role);
    ss_cclink_ie_limits peer = ss_cclink_ie_limits_of(
        settings, common->role == SS_CCLINK_IE_MASTER ? SS_CCLINK_IE_SLAVE : SS_CCLINK_IE_MASTER);
    analysis->receive_demand = demand_bound(&own);
    analysis->receive_fault = fault_bound(&own);
    analysis->send_demand = demand_bound(&peer);
    /* The link may fail just then, with the last data still on its way. */
    analysis->send_fail_safe = fault_bound(&peer);
    analysis->send_fault = fault_bound(&peer);
    analysis->send_frame_octets = SS_CCLINK_IE_PDU_OCTETS;
    analysis->receive_frame_octets = SS_CCLINK_IE_PDU_OCTETS;
    double per_hour = messages_per_hour(settings);
    analysis->frames_per_second = (uint32_t)((per_hour + 3599.0) / 3600.0);
    analysis->figures[0] =
        (ss_figure){"residual error rate at a bit error probability of 1e-3, which the standard "
                    "justifies for CC-Link IE networks only",
                    per_hour * residual_probability(BIT_ERROR_PROBABILITY), "1/h"};
    analysis->figures[1] = (ss_figure){
        "residual error rate at a bit error probability of 1e-2, as for an unknown channel",
        per_hour * residual_probability(1e-2), "1/h"};
    analysis->figure_count = 2;
}
