#include "adapters/safe_link_layer/multicast.h"
#include "tests/unit/safe_link_layer/bench.h"

static test_host sender;
static const uint8_t some_data[] = {0x12, 0x34};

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
    ss_sll_settings settings = bench_settings(SS_SLL_MULTICAST_RECEIVER, SS_SLL_SL4);
    bench_start(&settings);
    start_sender(1, false);
    run_ms(1000);
    test_host_request(&host, SS_REQUEST_STOP);
    test_frame own = sender.frames[0];
    test_host_receive(&sender, &own);
    test_host_receive(&sender, &(test_frame){.size = 3});
    cr_assert(host.sent_count == 0 && host.delivery_count == 12);
    cr_assert(sender.delivery_count == 0 && test_host_status(&sender).rejected == 0);
}
