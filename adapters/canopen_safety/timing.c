/* The times, load and limits that follow from an SRDO's settings. */
#include "adapters/canopen_safety/srdo.h"

#define ASSUMED_CYCLES_PER_SCT 3U
#define SHORTEST_ASSUMED_SCT_MS 100U
#define FRAMES_PER_PAIR 2U
#define MS_PER_SECOND 1000U

uint32_t ss_srdo_consumer_sct_ms(const ss_srdo_settings *settings) {
    if (settings->consumer_sct_ms != 0) {
        return settings->consumer_sct_ms;
    }
    uint32_t sct_ms =
        (uint32_t)ss_earlier((uint64_t)ASSUMED_CYCLES_PER_SCT * settings->refresh_ms, UINT16_MAX);
    return sct_ms > SHORTEST_ASSUMED_SCT_MS ? sct_ms : SHORTEST_ASSUMED_SCT_MS;
}

static uint32_t frames_per_second(uint32_t cycle_ms) {
    return (FRAMES_PER_PAIR * MS_PER_SECOND + cycle_ms - 1) / cycle_ms;
}

static void analyse_consumer(const ss_srdo_settings *settings, ss_analysis *analysis) {
    ss_term sct = {.label = "SCT",
                   .source = "EN 50325-5, 7.1.2, counted from the plain frame of the last pair",
                   .time_us = ss_ms_to_us(settings->sct_ms)};
    ss_bound_add(&analysis->receive_demand, sct);
    ss_bound_add(&analysis->receive_fault, sct);
    analysis->receive_frame_octets = settings->common.receive_octets;
    /* The far producer's refresh time is unknown; this is the least that keeps the SCT. */
    analysis->frames_per_second = frames_per_second(settings->sct_ms);
}

static void analyse_producer(const ss_srdo_settings *settings, ss_analysis *analysis) {
    /* Even a change that is sent at once may be lost, which only the SCT bounds. */
    ss_term sct = {.label = "the consumer's SCT",
                   .source = settings->consumer_sct_ms != 0
                                 ? "EN 50325-5, 7.1.2; the value of consumer_sct_ms"
                                 : "EN 50325-5, 7.1.2; without consumer_sct_ms, taken as three "
                                   "refresh times and at least 100 ms",
                   .time_us = ss_ms_to_us(ss_srdo_consumer_sct_ms(settings)),
                   .assumed = settings->consumer_sct_ms == 0};
    ss_bound_add(&analysis->send_demand, sct);
    ss_bound_add(&analysis->send_fail_safe, sct);
    ss_bound_add(&analysis->send_fault, sct);
    analysis->send_frame_octets = settings->common.send_octets;
    analysis->frames_per_second = frames_per_second(settings->refresh_ms);
    analysis->figures[analysis->figure_count++] =
        (ss_figure){.label = "a change leaves within, on a free bus",
                    .value = settings->send_on_change && settings->inhibit_ms < settings->refresh_ms
                                 ? settings->inhibit_ms
                                 : settings->refresh_ms,
                    .unit = "ms"};
}

void ss_srdo_analyse(const ss_settings *settings, ss_analysis *analysis) {
    if (settings->role == SS_SRDO_CONSUMER) {
        analyse_consumer(ss_srdo_settings_of(settings), analysis);
    } else {
        analyse_producer(ss_srdo_settings_of(settings), analysis);
    }
    analysis->undetected_errors =
        SS_ERROR_REPETITION | SS_ERROR_ORDER | SS_ERROR_LOSS | SS_ERROR_DELAY | SS_ERROR_INSERTION;
    analysis->limitation =
        "An SRDO has no counter or time stamp. Whole pairs that are repeated, reordered, inserted, "
        "lost or delayed pass as long as some pair arrives within each SCT, so nothing between "
        "producer and consumer may store frames.";
}
