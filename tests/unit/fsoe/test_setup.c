/* The way to the Data state: its timers, its retries, and what a slave accepts. */
#include "tests/unit/fsoe/rig.h"

#include <criterion/criterion.h>

static rig bench;
static test_host *const host = &bench.host;

/* Whether the endpoint leaves its phase after just this much silence. */
static bool watchdog_expires_after(uint64_t duration_us) {
    uint32_t phase = test_host_status(host).phase;
    rig_wait(&bench, duration_us - 1);
    bool has_stayed = test_host_status(host).phase == phase;
    rig_wait(&bench, 1);
    return has_stayed && test_host_status(host).phase != phase;
}

/* How many of the slave's Resets in a row a master answers at once with a new session. */
static unsigned prompt_sessions(void) {
    unsigned count = 0;
    do {
        rig_send_reset(&bench, (uint8_t)(0x20 + count));
    } while (rig_collect(&bench) > 0 && ++count < 10);
    return count;
}

Test(fsoe_setup, a_master_pauses_after_three_failures_in_a_row) {
    rig_start(&bench, SS_FSOE_MASTER, AT_SESSION);
    cr_expect_eq(prompt_sessions(), 2);
    cr_expect(watchdog_expires_after(200000 + RIG_WATCHDOG_US));
    /* From here on, the first Reset is an acknowledgement or ends a connection: no failure. */
    cr_expect_eq(prompt_sessions(), 3, "after silence");
    test_host_request(host, SS_REQUEST_STOP);
    test_host_request(host, SS_REQUEST_RESTART);
    cr_expect_eq(prompt_sessions(), 3, "after a restart");
    rig_wait(&bench, 200000);
    rig_play_to(&bench, AT_RUNNING);
    cr_expect_eq(prompt_sessions(), 3, "after data");
}

Test(fsoe_setup, a_stale_pdu_restarts_the_masters_watchdog_in_session_but_not_in_reset) {
    rig_start(&bench, SS_FSOE_MASTER, AT_RESET);
    rig_wait(&bench, 30000);
    rig_send(&bench, PROCESS_DATA, 0, FLAWLESS);
    cr_expect(watchdog_expires_after(RIG_WATCHDOG_US - 30000));
    rig_wait(&bench, 30000);
    rig_send(&bench, SESSION, 0, BAD_CRC);
    cr_expect(watchdog_expires_after(RIG_WATCHDOG_US));
    cr_expect_eq(test_host_status(host).rejected, 2);
}

Test(fsoe_setup, the_first_data_pdu_has_a_whole_watchdog_time) {
    rig_start(&bench, SS_FSOE_MASTER, AT_PARAMETER_END);
    rig_wait(&bench, 30000);
    rig_play_to(&bench, AT_DATA);
    cr_expect(watchdog_expires_after(RIG_WATCHDOG_US));
}

Test(fsoe_setup, a_restarted_master_has_its_watchdog_and_remembers_no_pdu) {
    rig_start(&bench, SS_FSOE_MASTER, AT_SESSION);
    test_host_request(host, SS_REQUEST_STOP);
    test_host_request(host, SS_REQUEST_RESTART);
    rig_send_reset(&bench, 0);
    cr_expect_eq(test_host_status(host).phase, SS_FSOE_PHASE_SESSION);
    test_host_request(host, SS_REQUEST_STOP);
    test_host_request(host, SS_REQUEST_RESTART);
    cr_expect(watchdog_expires_after(RIG_WATCHDOG_US));
}

Test(fsoe_setup, a_slave_does_not_answer_an_unwritten_process_image) {
    rig_start(&bench, SS_FSOE_SLAVE, AT_RESET);
    test_host_receive(host, &(test_frame){.size = 6});
    cr_expect_eq(host->sent_count, 0);
}

Test(fsoe_setup, a_slave_answers_each_pdu_of_a_turn_before_it_takes_the_next) {
    rig_start(&bench, SS_FSOE_SLAVE, AT_RESET);
    const test_frame frames[] = {reference_pdu(SESSION, (uint8_t[]){1}, 1, 0, 0, 1),
                                 reference_pdu(UNDEFINED, (uint8_t[]){1}, 1, 0, 0, 1)};
    for (size_t i = 0; i < SS_COUNT(frames); i++) {
        ss_frame frame = {.octets = frames[i].octets, .size = frames[i].size};
        host->operations->receive(host->endpoint, &frame, host->now_us);
        cr_expect(host->sent_count == i + 1 && test_host_status(host).rejected == i);
    }
}

Test(fsoe_setup, a_master_that_announces_another_length_and_stops_short_is_told_so) {
    rig_start(&bench, SS_FSOE_SLAVE, AT_RESET);
    bench.script[AT_PARAMETER] = 0;
    rig_play_to(&bench, AT_WATCHDOG);
    rig_send(&bench, PROCESS_DATA, 0, FLAWLESS);
    cr_expect(rig_sent(&bench, RESET, 8));
}

Test(fsoe_setup, a_slave_takes_a_watchdog_of_1_ms_and_compares_only_counted_parameters) {
    ss_fsoe_settings settings = rig_settings(SS_FSOE_SLAVE);
    settings.application_parameters[1] = 0xFF;
    rig_start_with(&bench, &settings);
    bench.script[AT_WATCHDOG] = 1;
    rig_play_to(&bench, AT_RUNNING);
    cr_expect_eq(host->input_state, SS_INPUT_VALID);
}

Test(fsoe_setup, a_slave_acts_on_the_first_data_only_if_it_follows_the_set_up_in_time) {
    for (uint64_t late_us = RIG_WATCHDOG_US - 1; late_us <= RIG_WATCHDOG_US; late_us++) {
        rig_start(&bench, SS_FSOE_SLAVE, AT_DATA);
        rig_wait(&bench, late_us);
        rig_send(&bench, PROCESS_DATA, RIG_PEER_DATA, FLAWLESS);
        cr_assert(rig_collect(&bench) == 1 && rig_sent(&bench, FAIL_SAFE_DATA, 0));
        cr_assert_eq(host->input_state,
                     late_us < RIG_WATCHDOG_US ? SS_INPUT_VALID : SS_INPUT_WAITING);
        rig_send(&bench, PROCESS_DATA, RIG_PEER_DATA, FLAWLESS);
        cr_assert(host->input_state == SS_INPUT_VALID && host->fault_count == 0);
    }
}
