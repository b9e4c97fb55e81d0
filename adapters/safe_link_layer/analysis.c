#include "adapters/safe_link_layer/node.h"

#define OLD_DATA                                                                                   \
    "The Safe Link Layer detects silence but not old data. These times allow for one delay just "  \
    "short of the timeout, but more can build up in steps and go unnoticed. Detecting that is "    \
    "the job of the Safe Time Layer (SUBSET-056), which Safespan does not have."

#define EVERY_ERROR (2U * SS_ERROR_ADDRESSING - 1)

static uint32_t per_second(uint32_t interval_ms) {
    return (1000 + interval_ms - 1) / interval_ms;
}

static uint32_t larger(uint32_t first, uint32_t second) {
    return first > second ? first : second;
}

/* The telegram that last restarted the timer may itself have been late. */
static void add_timeout(ss_bound *bound, ss_term timeout) {
    ss_bound_add(
        bound,
        (ss_term){
            "telegram under way",
            "one delay just short of the timeout passes; without a Safe Time Layer so can several",
            timeout.time_us, true});
    ss_bound_add(bound, timeout);
}

static void add_send_term(ss_analysis *analysis, ss_term timeout) {
    add_timeout(&analysis->send_demand, timeout);
    add_timeout(&analysis->send_fail_safe, timeout);
    add_timeout(&analysis->send_fault, timeout);
}

static void analyse_multicast(const ss_sll_settings *settings, ss_analysis *analysis) {
    const ss_settings *common = &settings->common;
    uint32_t cycle_ms = settings->max_age_ms / 3;
    if (common->role == SS_SLL_MULTICAST_SENDER) {
        cycle_ms = settings->cycle_ms;
        analysis->send_frame_octets = SS_SLL_MULTICAST_OVERHEAD_OCTETS + common->send_octets;
        add_send_term(
            analysis,
            (ss_term){"receivers' maximum age",
                      "SUBSET-057, 6.1.1.7: losses are left to each receiver's upper layer",
                      ss_ms_to_us(settings->max_age_ms), true});
    } else {
        analysis->receive_frame_octets = SS_SLL_MULTICAST_OVERHEAD_OCTETS + common->receive_octets;
    }
    analysis->frames_per_second = SS_SLL_MULTICAST_COPIES * per_second(cycle_ms);
    analysis->undetected_errors = SS_ERROR_DELAY | SS_ERROR_LOSS;
    analysis->limitation =
        OLD_DATA " Multicast also tolerates lost telegrams, and a receiver cannot tell a replay in "
                 "order from a sender that has just started: it takes one at its own start, or "
                 "after an acknowledgement.";
}

static void analyse_point_to_point(const ss_sll_settings *settings, ss_analysis *analysis) {
    const ss_settings *common = &settings->common;
    uint32_t overhead =
        SS_SLL_HEADER_OCTETS + (uint32_t)ss_sll_crc_octets((ss_sll_level)settings->level);
    uint32_t set_up_octets = larger(SS_SLL_CONNECT_DATA + settings->connect_data_octets,
                                    SS_SLL_DISCONNECT_TEXT + SS_SLL_MAX_TEXT_OCTETS);
    analysis->send_frame_octets = overhead + larger(common->send_octets, set_up_octets);
    analysis->receive_frame_octets = overhead + larger(common->receive_octets, set_up_octets);
    uint32_t cycles = common->send_octets > 0 ? per_second(settings->cycle_ms) : 0;
    uint32_t peer_cycles = common->receive_octets > 0 ? per_second(settings->max_age_ms / 3) : 0;
    uint32_t idles = per_second(settings->idle_timeout_ms / 3);
    analysis->frames_per_second = larger(cycles, idles) + larger(peer_cycles, idles);
    if (common->send_octets > 0) {
        add_send_term(
            analysis,
            (ss_term){
                "idle timeout",
                "SUBSET-057, 5.2.6: a change is sent at once, and the peer gets it or times out",
                ss_ms_to_us(settings->idle_timeout_ms), false});
    }
    analysis->undetected_errors = SS_ERROR_DELAY;
    analysis->limitation = OLD_DATA;
}

void ss_sll_analyse(const ss_settings *common, ss_analysis *analysis) {
    const ss_sll_settings *settings = ss_sll_settings_of(common);
    if (ss_sll_is_multicast(settings)) {
        analyse_multicast(settings, analysis);
    } else {
        analyse_point_to_point(settings, analysis);
    }
    if (common->receive_octets > 0) {
        ss_term max_age = {"maximum age",
                           "the next data telegram comes within it, or the data is void",
                           ss_ms_to_us(settings->max_age_ms), false};
        add_timeout(&analysis->receive_demand, max_age);
        add_timeout(&analysis->receive_fault, max_age);
    }
    if (ss_sll_path_of(settings, true).level == SS_SLL_SL0) {
        analysis->unprotected = true;
        analysis->undetected_errors = EVERY_ERROR;
        analysis->limitation = "SL0 has no CRC and no authentication: its data is not safe data.";
    }
}
