#include "gateway/carriers/can/load.h"

#include "gateway/carriers/can/message.h"

#include <sys/param.h>

enum {
    HIGH_LOAD_PERCENT = 70,
    FULL_LOAD_PERCENT = 100,
};

static ss_analysis analyse(const port_link *link) {
    ss_analysis analysis = {0};
    link->protocol->analyse(link->connection, &analysis);
    return analysis;
}

void can_check_load(const port *described, uint32_t bitrate, const ss_problem_sink *problems) {
    uint64_t bits_per_second = 0;
    for (size_t i = 0; i < described->link_count; i++) {
        ss_analysis analysis = analyse(&described->links[i]);
        size_t octets = MAX(analysis.send_frame_octets, analysis.receive_frame_octets);
        bits_per_second += analysis.frames_per_second * can_frame_bits(octets);
    }
    uint64_t percent = bitrate > 0 ? bits_per_second * FULL_LOAD_PERCENT / bitrate : 0;
    if (percent < HIGH_LOAD_PERCENT) {
        return;
    }
    ss_add_problem(
        problems,
        (ss_problem){.parameter = "bitrate",
                     .cause = percent > FULL_LOAD_PERCENT
                                  ? "the connections need up to {0} % of {1} bit/s, more than the "
                                    "bus has, so they will time out"
                                  : "the connections alone need up to {0} % of {1} bit/s, which "
                                    "leaves little for changes, repeats and other traffic",
                     .remedy = "lengthen the cycle times, or raise the bit rate of the bus",
                     .values = {(int64_t)percent, bitrate},
                     .warning = true,
                     .subject = CARRIER_THE_PORT});
}

uint64_t can_queue_delay_us(const port *described, uint64_t max_queue_us) {
    uint64_t tolerated_us = 0;
    for (size_t i = 0; i < described->link_count; i++) {
        ss_analysis analysis = analyse(&described->links[i]);
        tolerated_us = MAX(tolerated_us, ss_bound_total_us(&analysis.send_fault));
    }
    return ss_earlier(tolerated_us, max_queue_us);
}
