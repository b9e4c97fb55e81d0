#include "adapters/safe_link_layer/multicast.h"
#include "tests/unit/safe_link_layer/bench.h"

static test_host sender;

static void stop_both(void) {
    test_host_free(&sender);
    bench_stop();
}

TestSuite(multicast, .fini = stop_both);

static void start_sender(uint32_t link_count, bool empty_fail_safe) {
    ss_sll_settings settings = bench_settings(SS_SLL_MULTICAST_SENDER, SS_SLL_SL0);
    settings.common.link_count = link_count;
    settings.empty_fail_safe = empty_fail_safe;
    test_host_start(&sender, &ss_safe_link_layer_protocol, &settings.common, host.now_us);
    test_host_set_output(&sender, some_data);
}

static void start(ss_sll_level level, uint32_t link_count) {
    ss_sll_settings settings = bench_settings(SS_SLL_MULTICAST_RECEIVER, level);
    settings.common.link_count = link_count;
    bench_start(&settings);
    start_sender(link_count, false);
}

static void run_ms(uint64_t time_ms) {
    test_host_run_pair_until(&sender, &host, host.now_us + time_ms * MS);
}

Test(multicast, each_telegram_leaves_twice_on_each_bus_and_is_delivered_once) {
    start(SS_SLL_SL4, 2);
    run_ms(250);
    cr_assert(sender.sent_count == 12 && host.delivery_count == 3 && host.input[1] == 0x34);
    cr_assert_arr_eq(sender.frames[3].octets, "\x03\0\0\x8D\0\0\0\0\x12\x34", 10);
    cr_assert(sender.frames[3].channel == 0x7F080303 && sender.frames[3].link == 1);
    cr_assert_eq(sender.frames[4].octets[4], 1);
    cr_assert(test_host_status(&host).established && test_host_status(&sender).established);
}

Test(multicast, a_damaged_telegram_is_dropped_except_at_sl0) {
    for (ss_sll_level level = SS_SLL_SL0; level <= SS_SLL_SL4; level++) {
        start(level, 1);
        test_frame frame = *test_host_take(&sender);
        frame.octets[8] ^= 1;
        feed(frame);
        feed((test_frame){.size = 13});
        cr_assert_eq(host.input_state == SS_INPUT_VALID, level == SS_SLL_SL0);
        cr_assert_eq(was_reported("multicast-rejected"), level != SS_SLL_SL0);
        run_ms(100);
        cr_assert(host.input[0] == 0x12 && host.fault_count == 0);
    }
}

Test(multicast, another_sender_fails_the_crc) {
    ss_sll_settings settings = bench_settings(SS_SLL_MULTICAST_RECEIVER, SS_SLL_SL2);
    settings.peer_address = 9;
    bench_start(&settings);
    start_sender(1, false);
    run_ms(1000);
    cr_assert(host.delivery_count == 0 && host.event_count == 1);
}

Test(multicast, wrong_version_command_or_size) {
    static const char *const rows[][2] = {
        {"02 00 00 8D 00000000 1234 000000000000", "version"},
        {"03 00 00 8D 00000000 12 000000000000", "length"},
        {"03 00 00 0D 00000000 1234 000000000000", "multicast-rejected"},
    };
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        start(SS_SLL_SL0, 1);
        feed(test_frame_from_hex(rows[i][0]));
        cr_assert(host.input_state != SS_INPUT_VALID && was_reported(rows[i][1]), "row %zu", i);
        cr_assert_eq(test_host_status(&host).rejected, 1);
        cr_assert(i > 0 || reported("version", 2, 3));
    }
}

Test(multicast, losses_pass_but_old_telegrams_renew_nothing) {
    start(SS_SLL_SL4, 1);
    test_host_run_until(&sender, sender.now_us + 200 * MS);
    feed(sender.frames[4]);
    pass_ms(299);
    feed(sender.frames[0]);
    feed(sender.frames[5]);
    cr_assert(host.delivery_count == 1 && host.input_state == SS_INPUT_VALID);
    pass_ms(1);
    cr_assert(host.input_state == SS_INPUT_FAULT && was_reported("max-age"));
}

Test(multicast, invalid_output_is_silence_that_lasts_until_receivers_have_timed_out) {
    start(SS_SLL_SL4, 1);
    run_ms(1000);
    test_host_set_output(&sender, NULL);
    run_ms(299);
    cr_assert(sender.carried_generation == 1 && host.input_state == SS_INPUT_VALID);
    run_ms(1);
    cr_assert(sender.carried_generation == 2 && host.input_state == SS_INPUT_FAULT);
    sender.blocked = true;
    test_host_set_output(&sender, some_data);
    sender.blocked = false;
    run_ms(5);
    cr_assert_eq(host.input_state, SS_INPUT_VALID);
}

Test(multicast, the_empty_fail_safe_arrives_at_once_also_on_a_stop) {
    start(SS_SLL_SL4, 1);
    start_sender(1, true);
    test_host_set_output(&sender, NULL);
    run_ms(1000);
    cr_assert(host.input_state == SS_INPUT_PEER_SAFE && host.fault_count == 0);
    test_host_set_output(&sender, some_data);
    test_host_request(&sender, SS_REQUEST_STOP);
    run_ms(200);
    cr_assert_not(test_host_status(&sender).established);
    cr_assert(host.input_state == SS_INPUT_PEER_SAFE && test_host_status(&sender).awaits_restart);
    test_host_request(&sender, SS_REQUEST_RESTART);
    run_ms(100);
    cr_assert_eq(host.input_state, SS_INPUT_VALID);
    test_host_request(&host, SS_REQUEST_STOP);
    run_ms(1000);
    cr_assert_eq(host.input_state, SS_INPUT_WAITING);
}

Test(multicast, a_restarted_sender_needs_the_user) {
    start(SS_SLL_SL4, 1);
    run_ms(5000);
    start_sender(1, false);
    test_host_request(&host, SS_REQUEST_RESTART);
    run_ms(1000);
    cr_assert(host.input_state == SS_INPUT_FAULT && was_reported("sender-restarted"));
    cr_assert(test_host_status(&host).awaits_restart);
    test_host_request(&host, SS_REQUEST_RESTART);
    run_ms(100);
    cr_assert_eq(host.input_state, SS_INPUT_VALID);
}

Test(multicast, repeated_telegrams_do_not_pass_for_a_restart) {
    start(SS_SLL_SL4, 1);
    run_ms(300);
    for (size_t i = 0; i < 40; i++) {
        pass_ms(100);
        feed(sender.frames[4 + i % 4]);
        test_host_request(&host, SS_REQUEST_RESTART);
    }
    cr_assert(host.delivery_count == 5 && !was_reported("sender-restarted"));
}

Test(multicast, the_sender_stops_rather_than_wrap) {
    start(SS_SLL_SL4, 1);
    ((ss_sll_multicast *)sender.endpoint)->next_sequence = UINT32_MAX;
    run_ms(1000);
    cr_assert(sender.sent_count == 4 && test_host_status(&sender).awaits_restart);
    cr_assert_str_eq(test_host_last_cause(&sender), "sequence-exhausted");
    test_host_request(&sender, SS_REQUEST_RESTART);
    run_ms(500);
    cr_assert(sender.input_state == SS_INPUT_WAITING && was_reported("sender-restarted"));
}

Test(multicast, a_receiver_never_sends_and_a_sender_never_listens) {
    start(SS_SLL_SL4, 1);
    run_ms(1000);
    test_host_request(&host, SS_REQUEST_STOP);
    test_frame own = sender.frames[0];
    test_host_receive(&sender, &own);
    test_host_receive(&sender, &(test_frame){.size = 3});
    cr_assert(host.sent_count == 0 && host.delivery_count == 12);
    cr_assert(sender.delivery_count == 0 && test_host_status(&sender).rejected == 0);
}

/* For a receiver at SL0, which checks no CRC. */
static void feed_number(uint32_t link, uint8_t sequence) {
    feed_on(link, (test_frame){.octets = {3, 0, 0, 0x8D, sequence}, .size = 16});
}

static void lose_sender_at_100(void) {
    start(SS_SLL_SL0, 1);
    feed_number(0, 100);
    pass_ms(300);
}

Test(multicast, a_restart_is_offered_after_three_rising_numbers_over_the_maximum_age) {
    static const struct {
        uint8_t numbers[4];
        uint32_t last_after_us;
        bool offered;
    } rows[] = {{{5, 6, 6, 7}, 300000, true},
                {{5, 6, 6, 7}, 299999, false},
                {{5, 5, 5, 7}, 300000, false},
                {{4, 5, 8, 7}, 300000, false}};
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        lose_sender_at_100();
        for (size_t k = 0; k < 3; k++) {
            feed_number(0, rows[i].numbers[k]);
        }
        test_host_run_until(&host, host.now_us + rows[i].last_after_us);
        feed_number(0, rows[i].numbers[3]);
        cr_expect(reported("sender-restarted", 7, 100) == rows[i].offered &&
                      state() == (rows[i].offered ? SS_SLL_STATE_DEFECT : SS_SLL_STATE_IDLE),
                  "row %zu", i);
    }
}

static void offer_restart_at_7(void) {
    lose_sender_at_100();
    for (uint8_t number = 5; number <= 7; number++) {
        feed_number(0, number);
        pass_ms(150);
    }
    cr_assert_eq(state(), SS_SLL_STATE_DEFECT);
}

Test(multicast, a_restart_lets_in_only_numbers_above_those_seen) {
    offer_restart_at_7();
    test_host_request(&host, SS_REQUEST_RESTART);
    feed_number(0, 7);
    cr_assert(host.input_state == SS_INPUT_FAULT && state() == SS_SLL_STATE_IDLE);
    feed_number(0, 8);
    cr_assert(host.input_state == SS_INPUT_VALID && state() == SS_SLL_STATE_DATA);
}

Test(multicast, a_new_number_withdraws_the_offer_of_a_restart) {
    offer_restart_at_7();
    feed_number(0, 101);
    cr_assert(host.input_state == SS_INPUT_VALID && state() == SS_SLL_STATE_DATA);
}

Test(multicast, damage_is_reported_once_in_each_outage) {
    start(SS_SLL_SL0, 1);
    feed((test_frame){.size = 1});
    feed_number(0, 0);
    pass_ms(300);
    feed((test_frame){.size = 2});
    feed((test_frame){.size = 3});
    cr_assert(reported("multicast-rejected", 2, 0) && host.event_count == 3);
}

Test(multicast, a_telegram_that_comes_too_late_does_not_hide_the_timeout) {
    start(SS_SLL_SL0, 1);
    feed_number(0, 0);
    host.now_us += 300 * MS; /* It arrives before the host has had its turn. */
    feed_number(0, 1);
    cr_assert(reported("max-age", 300, 0));
    cr_assert(test_host_status(&host).watchdog_us == 300 * MS &&
              test_host_status(&sender).watchdog_us == 0);
}

Test(multicast, a_second_bus_is_heard_and_watched_only_if_there_is_one) {
    for (uint32_t links = 1; links <= 2; links++) {
        start(SS_SLL_SL0, links);
        for (uint8_t number = 0; number < 4; number++) {
            feed_number(1, number);
            pass_ms(100);
        }
        cr_expect(host.delivery_count == (links == 2 ? 4 : 0) &&
                  reported("bus-lost", 1, 300) == (links == 2));
    }
}
