/* The analysis, and the times of the mirror. */
#include "fixture.h"

#include <criterion/criterion.h>
#include <string.h>

static ss_analysis analysis_of(const ss_srdo_settings *settings) {
    ss_analysis analysis = {0};
    PROTOCOL->analyse(&settings->common, &analysis);
    return analysis;
}

Test(srdo_timing, a_consumers_bounds_are_its_sct_and_whole_pairs_are_not_protected) {
    ss_srdo_settings settings = srdo_settings(SS_SRDO_CONSUMER);
    ss_analysis analysis = analysis_of(&settings);
    cr_expect_eq(ss_bound_total_us(&analysis.receive_demand), 100 * MS);
    cr_expect(analysis.receive_frame_octets == 2 && analysis.frames_per_second == 20);
    cr_expect_eq(analysis.undetected_errors, SS_ERROR_REPETITION | SS_ERROR_ORDER | SS_ERROR_LOSS |
                                                 SS_ERROR_DELAY | SS_ERROR_INSERTION);
    cr_expect_not_null(analysis.limitation);
}

Test(srdo_timing, a_producers_bounds_are_the_consumers_sct_as_given_or_assumed) {
    static const struct {
        uint32_t refresh_ms;
        uint32_t given_sct_ms;
        bool send_on_change;
        uint32_t sct_ms;
        uint32_t frames_per_second;
        uint32_t change_ms;
    } rows[] = {{20, 0, true, 100, 100, 5},
                {1999, 0, false, 5997, 2, 1999},
                {30000, 0, true, 65535, 1, 5},
                {3, 9, true, 9, 667, 3}};
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        ss_srdo_settings settings = srdo_settings(SS_SRDO_PRODUCER);
        settings.refresh_ms = rows[i].refresh_ms;
        settings.consumer_sct_ms = rows[i].given_sct_ms;
        settings.send_on_change = rows[i].send_on_change;
        ss_analysis analysis = analysis_of(&settings);
        const ss_term *term = &analysis.send_demand.terms[0];
        bool assumed = rows[i].given_sct_ms == 0;
        cr_assert_eq(ss_bound_total_us(&analysis.send_demand), rows[i].sct_ms * MS);
        cr_expect_eq(ss_bound_total_us(&analysis.send_fault), rows[i].sct_ms * MS);
        cr_expect(term->assumed == assumed && (strstr(term->source, "without") != NULL) == assumed);
        cr_expect(analysis.send_frame_octets == 2 &&
                  analysis.frames_per_second == rows[i].frames_per_second);
        cr_expect(analysis.figure_count == 1 && analysis.figures[0].value == rows[i].change_ms);
    }
}

static ss_srdo_settings mirror_of(const ss_srdo_settings *settings) {
    ss_srdo_settings peer = {0};
    PROTOCOL->mirror(&settings->common, &peer.common);
    cr_assert(ss_protocol_accepts(PROTOCOL, &peer.common));
    return peer;
}

Test(srdo_timing, the_mirror_leaves_room_for_jitter_down_to_the_shortest_sct) {
    ss_srdo_settings producer = srdo_settings(SS_SRDO_PRODUCER);
    cr_expect_eq(mirror_of(&producer).srvt_ms, 50);
    ss_srdo_settings consumer = srdo_settings(SS_SRDO_CONSUMER);
    consumer.nonstandard_cob_ids = true;
    consumer.cob_id_2 = 0x202;
    producer = mirror_of(&consumer);
    cr_expect(producer.refresh_ms == 20 && producer.consumer_sct_ms == 100);
    consumer.sct_ms = 1;
    producer = mirror_of(&consumer);
    cr_expect(producer.refresh_ms == 1 && producer.consumer_sct_ms == 0);
}
