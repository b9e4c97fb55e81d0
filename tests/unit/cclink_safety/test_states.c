/* The states of IEC 61784-3-8, 11.7.2: what each takes, sends and shows. */
#include "tests/support/described.h"
#include "tests/unit/cclink_safety/pair.h"

#include <criterion/criterion.h>

TestSuite(states, .init = prepare, .fini = tear_down);

static void expect_both_in(ss_cclink_phase phase, ss_cclink_indicator indicator) {
    for (int end = 0; end < 2; end++) {
        ss_status status = test_host_status(&hosts[end]);
        cr_expect(status.phase == phase && status.indicator == indicator, "end %d", end);
        cr_expect_eq(status.awaits_restart, phase == SS_CCLINK_FAIL_SAFE);
        cr_expect_eq(status.watchdog_us, end == MASTER ? MS(50) : MS(60));
        cr_expect_eq(status.connection_id, 0x201);
    }
}

Test(states, follow_figure_4_and_show_in_the_status) {
    start(MASTER, 0);
    start(SLAVE, 0);
    expect_both_in(SS_CCLINK_IDLE, SS_CCLINK_ERR_FLASHING);
    run_for(0);
    expect_both_in(SS_CCLINK_FAL_RUNNING, SS_CCLINK_ERR_FLASHING);
    run_for(MS(400));
    expect_both_in(SS_CCLINK_SCL_RUNNING, SS_CCLINK_ERR_OUT);
    test_host_request(master, SS_REQUEST_RESTART);
    test_host_request(slave, SS_REQUEST_RESTART);
    expect_both_in(SS_CCLINK_SCL_RUNNING, SS_CCLINK_ERR_OUT);
    wait_apart(MS(1000));
    expect_both_in(SS_CCLINK_FAIL_SAFE, SS_CCLINK_ERR_LIT);
    test_host_request(master, SS_REQUEST_RESTART);
    test_host_request(slave, SS_REQUEST_RESTART);
    expect_both_in(SS_CCLINK_IDLE, SS_CCLINK_ERR_FLASHING);
}

Test(states, idle_ends_only_with_the_establishment_at_running_number_0) {
    for (int to = 0; to < 2; to++) {
        start(to, 0);
        ss_cclink_image image = {.support_data = 60, .link_id = 2, .command = SS_CCLINK_IO_DATA};
        test_host_receive(&hosts[to], (test_frame[]){frame_for(to, image)});
        image.command = SS_CCLINK_ESTABLISH;
        image.running_number = 1;
        test_host_receive(&hosts[to], (test_frame[]){frame_for(to, image)});
        cr_expect_eq(test_host_status(&hosts[to]).phase, SS_CCLINK_IDLE);
        image.running_number = 0;
        test_host_receive(&hosts[to], (test_frame[]){frame_for(to, image)});
        cr_expect_eq(test_host_status(&hosts[to]).phase, SS_CCLINK_FAL_RUNNING);
    }
}

Test(states, the_start_up_polls_every_10_ms_and_data_at_the_cycle) {
    for (int end = 0; end < 2; end++) {
        settings[end].cycle_ms = 100;
        settings[end].monitor_ms = 600;
    }
    connect_pair();
    cr_expect_eq(master->frames[40].time_us, MS(400));
    cr_expect_eq(master->frames[41].time_us, MS(500));
}

Test(states, psd_counts_up_from_the_sum_of_both_random_words) {
    master->scripted_random = (const uint8_t[]){0xFF, 0xFE};
    slave->scripted_random = (const uint8_t[]){0x00, 0x01};
    master->scripted_random_size = slave->scripted_random_size = 2;
    start(MASTER, 0);
    start(SLAVE, 0);
    run_for(MS(410));
    cr_expect_eq(image_of(&master->frames[40]).support_data, 0xFFFF);
    cr_expect_eq(image_of(&master->frames[41]).support_data, 0);
}

Test(states, a_slave_in_fail_safe_says_so_once_and_a_terminated_one_not_at_all) {
    connect_pair();
    size_t sent_count = slave->sent_count;
    test_host_request(master, SS_REQUEST_STOP);
    run_for(MS(1000));
    cr_expect_eq(image_of((test_frame[]){newest_frame(master)}).command, SS_CCLINK_TERMINATE);
    cr_expect_eq(slave->sent_count, sent_count);

    connect_pair();
    test_host_receive(slave, &(test_frame){.size = 11});
    cr_expect_str_eq(described_events(slave), "length(11,12);");
    ss_cclink_image last = image_of((test_frame[]){newest_frame(slave)});
    cr_expect(last.error && last.busy && last.data[0] == 0);
    test_host_set_output(slave, NULL);
    cr_expect_null(test_host_take(slave));
}

Test(states, a_response_with_the_error_flag_delivers_nothing) {
    connect_pair();
    ss_cclink_image image = image_of((test_frame[]){intercept(MASTER)});
    image.error = true;
    cr_expect_not(passes(MASTER, (test_frame[]){frame_for(MASTER, image)}));
    cr_expect_str_eq(described_events(master), "slave-error(15,0);");
    cr_expect_eq(test_host_status(master).rejected, 0);
}

Test(states, an_end_without_a_peer_stops_in_silence) {
    for (int end = 0; end < 2; end++) {
        start(end, 0);
        size_t sent_count = hosts[end].sent_count;
        test_host_request(&hosts[end], SS_REQUEST_STOP);
        cr_expect_eq(hosts[end].sent_count, sent_count);
    }
}

Test(states, a_restart_before_the_next_turn_takes_back_the_word_of_fail_safe) {
    connect_pair();
    size_t sent_count = slave->sent_count;
    slave->operations->request(slave->endpoint, SS_REQUEST_STOP, slave->now_us);
    test_host_request(slave, SS_REQUEST_RESTART);
    cr_expect_eq(slave->sent_count, sent_count);
}

Test(states, an_image_that_comes_after_the_limit_is_late_though_no_turn_came_between) {
    for (int to = 0; to < 2; to++) {
        connect_pair();
        test_frame frame = intercept(to);
        hosts[to].now_us += MS(60);
        cr_expect_not(passes(to, &frame));
        cr_expect_str_eq(test_host_last_cause(&hosts[to]), "monitor-timeout");
    }
}

Test(states, of_two_timers_that_expire_together_the_monitor_timer_is_named) {
    settings[MASTER].data_monitor_ms = settings[SLAVE].data_monitor_ms = 70;
    connect_pair();
    wait_apart(MS(60));
    cr_expect_str_eq(described_events(slave), "monitor-timeout(60,0);");
}

Test(states, auto_restart_waits_one_monitor_time) {
    settings[SLAVE].auto_restart = true;
    connect_pair();
    wait_apart(MS(60 + 60) - 1);
    cr_expect_eq(test_host_status(slave).phase, SS_CCLINK_FAIL_SAFE);
    wait_apart(1);
    cr_expect_eq(test_host_status(slave).phase, SS_CCLINK_IDLE);
}

static void fail_a_start_up(void) {
    start(MASTER, slave->now_us);
    run_for(MS(20));
    wait_apart(MS(1000));
}

Test(states, a_fault_is_reported_once_an_outage_and_again_after_a_restart) {
    settings[SLAVE].auto_restart = true;
    connect_pair();
    for (size_t outage = 1; outage <= 2; outage++) {
        wait_apart(MS(1000));
        fail_a_start_up();
        for (int i = 0; i < 2; i++) {
            test_host_receive(slave, &(test_frame){.size = 1});
        }
        cr_expect(slave->fault_count == outage && slave->event_count == 2 * outage);
        start(MASTER, slave->now_us);
        run_for(MS(1000));
        cr_expect(both_valid());
    }
    settings[SLAVE].auto_restart = false;
    connect_pair();
    wait_apart(MS(1000));
    test_host_request(slave, SS_REQUEST_RESTART);
    fail_a_start_up();
    cr_expect_eq(slave->fault_count, 2);
}

Test(states, an_end_that_sends_no_data_is_never_busy_for_the_lack_of_it) {
    for (uint32_t octets = 0; octets < 2; octets++) {
        settings[SLAVE].common.send_octets = settings[MASTER].common.receive_octets = octets;
        connect_pair();
        test_host_set_output(slave, NULL);
        run_for(MS(10));
        cr_expect_eq(master->input_state, octets == 0 ? SS_INPUT_VALID : SS_INPUT_PEER_SAFE);
    }
}

Test(states, an_output_is_not_carried_by_the_start_up_or_by_its_silence_once_data_flows) {
    start(MASTER, 0);
    start(SLAVE, 0);
    run_for(MS(395));
    test_host_set_output(master, NULL);
    test_host_set_output(slave, NULL);
    run_for(MS(5));
    cr_expect_lt(slave->carried_generation, slave->output.generation);

    test_host_run_until(slave, MS(459));
    cr_expect_lt(slave->carried_generation, slave->output.generation);
}

Test(states, a_slave_that_has_not_answered_takes_no_poll_as_proof_of_its_output) {
    connect_pair();
    ss_cclink_image image = image_of((test_frame[]){newest_frame(master)});
    for (uint64_t poll = 0; poll < 2; poll++) {
        image.running_number = ss_cclink_next_number(image.running_number);
        image.support_data++;
        test_frame frame = frame_for(SLAVE, image);
        slave->carried_generation = 0;
        slave->operations->receive(slave->endpoint,
                                   &(ss_frame){.octets = frame.octets, .size = frame.size},
                                   slave->now_us);
        cr_expect_eq(slave->carried_generation, poll == 0 ? slave->output.generation : 0);
    }
}

Test(states, a_master_that_is_held_up_between_polls_keeps_no_data_beyond_its_watchdog) {
    static const uint64_t held_us[] = {MS(30), MS(50)};
    for (size_t i = 0; i < SS_COUNT(held_us); i++) {
        connect_pair();
        uint64_t limit_us = master->now_us + test_host_status(master).watchdog_us;
        master->deadline_us = master->now_us + held_us[i];
        test_host_run_until(master, limit_us - 1);
        cr_expect_eq(master->input_state, SS_INPUT_VALID);
        test_host_run_until(master, limit_us);
        cr_expect_str_eq(test_host_last_cause(master), "monitor-timeout");
    }
}

Test(states, after_a_slow_response_the_timeout_still_counts_from_the_next_poll) {
    connect_pair();
    test_frame response = intercept(MASTER);
    wait_apart(MS(5));
    cr_expect(passes(MASTER, &response));
    wait_apart(MS(5 + 40));
    cr_expect_str_eq(test_host_last_cause(master), "monitor-timeout");
}
