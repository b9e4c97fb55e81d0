/* How attempts and connections end. */
#include "tests/unit/mechatrolink_safety/bench.h"

TestSuite(disconnect, .fini = free_hosts);

Test(disconnect, an_old_disconnect_still_on_show_does_not_end_the_next_attempt) {
    test_frame old = disconnect_frame(SS_FSCP19_REQUESTED);
    master_after(FIRST_DATA);
    test_host_receive(&master, &old);
    test_host_request(&master, SS_REQUEST_RESTART);
    wait_us(&master, RESPONSE_US);
    test_host_receive(&master, &old);
    cr_assert_eq(test_host_status(&master).phase, SS_FSCP19_KEY_RECOGNIZING);
}

/* Only a fault latches a manual route. Without one, each attempt would switch it on again. */
Test(disconnect, a_start_that_fails_after_its_data_was_used_is_a_fault) {
    for (int by_master = 0; by_master <= 1; by_master++) {
        slave_after(FIRST_DATA - 1);
        test_host_set_output(&slave, NULL);
        feed(&slave, from_master(FIRST_DATA));
        cr_assert_eq(slave.input_state, SS_INPUT_VALID);
        if (by_master) {
            feed_disconnect(&slave, SS_FSCP19_REQUESTED);
        } else {
            wait_us(&slave, WATCHDOG_US);
        }
        cr_expect(slave.input_state == SS_INPUT_FAULT && last_cause_is(&slave, "no-data-to-send"));
    }
}

Test(disconnect, a_start_that_fails_before_any_data_was_used_is_no_fault) {
    slave_after(FIRST_DATA - 1);
    wait_us(&slave, WATCHDOG_US);
    feed(&slave, from_master(FIRST_DATA));
    wait_us(&slave, WATCHDOG_US);
    cr_assert_eq(test_host_status(&slave).phase, SS_FSCP19_FAILED_SAFE);
    cr_assert(slave.delivery_count == 0 && slave.fault_count == 0);
}

Test(disconnect, a_late_answer_that_was_sent_ends_by_the_watchdog) {
    slave_after(FIRST_DATA - 1);
    test_host_set_output(&slave, NULL);
    feed(&slave, from_master(FIRST_DATA));
    cr_assert_eq(shown(&slave)->octets[0], SS_FSCP19_FAIL_SAFE);
    test_host_set_output(&slave, inputs);
    wait_us(&slave, WATCHDOG_US);
    cr_assert(last_cause_is(&slave, "watchdog"));
}

Test(disconnect, an_unasked_answer_after_the_first_echo_is_a_fault) {
    master_after(1);
    feed_disconnect(&master, SS_FSCP19_ANSWER);
    cr_assert(last_cause_is(&master, "disconnect-answer"));
}

Test(disconnect, the_first_start_pauses_for_a_stopped_slave_but_a_requested_one_fails) {
    ss_fscp19_settings settings = master_settings();
    settings.start_with_gateway = true;
    power_on(&master, settings);
    feed_disconnect(&master, SS_FSCP19_ANSWER);
    feed_disconnect(&master, SS_FSCP19_REQUESTED);
    feed_disconnect(&master, SS_FSCP19_ANSWER);
    wait_us(&master, RESPONSE_US - 1);
    cr_assert(shows(&master, disconnect_frame(SS_FSCP19_REQUESTED)) && master.event_count == 0);
    test_host_request(&master, SS_REQUEST_STOP);
    test_host_request(&master, SS_REQUEST_RESTART);
    wait_us(&master, 2 * RESPONSE_US);
    cr_assert(last_cause_is(&master, "response-timeout"));
}

Test(disconnect, a_slave_answers_a_request_but_not_an_answer) {
    slave_after(0);
    feed_disconnect(&slave, SS_FSCP19_ANSWER);
    cr_assert_eq(slave.sent_count, 1);
    feed_disconnect(&slave, SS_FSCP19_REQUESTED);
    cr_assert(shows(&slave, disconnect_frame(SS_FSCP19_ANSWER)) && slave.event_count == 0);
}

Test(disconnect, what_came_before_it_is_no_repeat_afterwards) {
    slave_after(1);
    feed_disconnect(&slave, SS_FSCP19_REQUESTED);
    feed(&slave, from_master(1));
    cr_assert(shows(&slave, frame_of(from_slave(1))));
}

Test(disconnect, a_stopped_slave_refuses_each_attempt) {
    slave_after(0);
    test_host_request(&slave, SS_REQUEST_STOP);
    feed_disconnect(&slave, SS_FSCP19_REQUESTED);
    feed(&slave, from_master(1));
    cr_assert(shows(&slave, disconnect_frame(SS_FSCP19_REQUESTED)));
}

Test(disconnect, a_fail_safe_that_data_has_followed_is_not_blamed_for_a_timeout) {
    slave_after(FIRST_DATA);
    feed(&slave, (fields){.command = SS_FSCP19_FAIL_SAFE, .id = WORKED_ID, .number = 9});
    feed(&slave, from_master(FIRST_DATA + 1));
    wait_us(&slave, WATCHDOG_US);
    cr_assert(last_cause_is(&slave, "watchdog"));
}
