#include "tests/unit/safe_link_layer/bench.h"

TestSuite(point_to_point, .fini = bench_stop);

static void feed_corrupt(void) {
    test_frame frame = peer_telegram(0x09, "01 02");
    frame.octets[2] ^= 1;
    feed(frame);
}

Test(point_to_point, idle_telegrams_do_not_keep_data_fresh) {
    reach(SS_SLL_SLAVE, SS_SLL_SL4, SS_SLL_STATE_DATA);
    feed(peer_telegram(0x09, "01 02"));
    uint64_t due_us = host.now_us + 300 * MS;
    pass_ms(200);
    feed(peer_telegram(0x06, ""));
    test_host_run_until(&host, due_us - 1);
    cr_assert(host.input_state == SS_INPUT_VALID && host.input[1] == 2 && host.event_count == 0);
    test_frame held_up = peer_telegram(0x09, "01 02");
    test_host_run_until(&host, due_us);
    cr_assert(host.input_state == SS_INPUT_FAULT && was_reported("max-age"));
    expect_disconnect(false, 0x1F);
    feed(held_up);
    cr_assert_eq(host.input_state, SS_INPUT_FAULT);
}

Test(point_to_point, silence_is_judged_by_the_timeout_that_the_peer_announced) {
    reach(SS_SLL_SLAVE, SS_SLL_SL2, SS_SLL_STATE_IDLE);
    feed(peer_connect(0x00, 200, 3));
    feed(peer_authentication(0x03));
    feed(peer_telegram(0x09, "01 02"));
    discard_sent();
    test_host_run_until(&host, host.now_us + 200 * MS - 1);
    cr_assert_eq(host.input_state, SS_INPUT_VALID);
    host.now_us++;
    feed(peer_telegram(0x09, "01 02"));
    cr_assert(host.input_state == SS_INPUT_FAULT && was_reported("idle-timeout"));
    expect_disconnect(false, 0x05);
}

Test(point_to_point, a_connection_that_was_established_fails_again_within_one_outage) {
    reach(SS_SLL_MASTER, SS_SLL_SL4, SS_SLL_STATE_DATA);
    feed(peer_telegram(0x09, "01"));
    bench_connect();
    host.input_state = SS_INPUT_WAITING; /* A host takes that for the end of the fault. */
    feed(peer_telegram(0x09, "01"));
    cr_assert(host.input_state == SS_INPUT_FAULT && host.fault_count == 1);
}

Test(point_to_point, the_second_error_counts_within_its_window_only) {
    static const struct {
        ss_sll_level level;
        uint32_t setting_s;
        uint64_t window_ms;
    } rows[] = {{SS_SLL_SL4, 0, 25000}, {SS_SLL_SL2, 0, 64000}, {SS_SLL_SL4, 2, 2000}};
    for (size_t i = 0; i < 2 * SS_COUNT(rows); i++) {
        bool inside = i % 2 == 0;
        ss_sll_settings settings = bench_settings(SS_SLL_SLAVE, rows[i / 2].level);
        settings.error_window_s = rows[i / 2].setting_s;
        bench_reach(&settings, SS_SLL_STATE_DATA);
        feed_corrupt();
        expect_disconnect(false, 0x06);
        feed_corrupt(); /* Still in flight: it does not count. */
        test_host_run_until(&host, host.now_us + rows[i / 2].window_ms * MS - inside);
        bench_connect();
        discard_sent();
        feed_corrupt();
        expect_disconnect(inside, inside ? 0x07 : 0x06);
        cr_assert_eq(test_host_status(&host).awaits_restart, inside);
        cr_assert(was_reported("final") == inside && host.fault_count == 1);
    }
}

Test(point_to_point, at_sl0_no_number_of_errors_is_final) {
    reach(SS_SLL_SLAVE, SS_SLL_SL0, SS_SLL_STATE_IDLE);
    for (unsigned i = 0; i < 3; i++) {
        bench_connect();
        discard_sent();
        peer_sequence++;
        feed(peer_telegram(0x09, "01 02"));
        expect_disconnect(false, 0x06);
    }
}

Test(point_to_point, a_restart_forgets_earlier_errors) {
    reach(SS_SLL_SLAVE, SS_SLL_SL4, SS_SLL_STATE_DATA);
    feed_corrupt();
    bench_connect();
    feed_corrupt();
    test_host_request(&host, SS_REQUEST_RESTART);
    bench_connect();
    feed_corrupt();
    cr_assert_eq(state(), SS_SLL_STATE_IDLE);
}

Test(point_to_point, only_a_restart_leaves_the_final_state) {
    reach(SS_SLL_MASTER, SS_SLL_SL0, SS_SLL_STATE_DEFECT);
    pass_ms(100000);
    cr_assert(test_host_take(&host) == NULL && was_reported("peer-disconnect"));
    test_host_request(&host, SS_REQUEST_RESTART);
    bench_connect();
    test_host_request(&host, SS_REQUEST_RESTART);
    cr_assert_eq(state(), SS_SLL_STATE_DATA);
}

Test(point_to_point, no_single_bit_error_passes) {
    unsigned passed = 0;
    for (ss_sll_level level = SS_SLL_SL2; level <= SS_SLL_SL4; level++) {
        for (size_t bit = 0; bit < 8 * (4 + ss_sll_crc_octets(level)); bit++) {
            reach(SS_SLL_SLAVE, level, SS_SLL_STATE_DATA);
            test_frame frame = peer_telegram(0x09, "01 02");
            frame.octets[bit / 8] ^= (uint8_t)(1U << bit % 8);
            feed(frame);
            passed += host.input_state != SS_INPUT_FAULT || !was_reported("crc");
        }
    }
    cr_assert_eq(passed, 0);
}

Test(point_to_point, incorrect_telegrams_are_named) {
    static const struct {
        int32_t sequence_offset;
        uint8_t command;
        const char *body;
        const char *cause;
    } rows[] = {
        {1, 0x09, "01 02", "sequence"}, {-2, 0x09, "01 02", "sequence"},
        {256, 0x09, "01 02", "crc"},    {0, 0x07, "", "format"},
        {0, 0x06, "00", "format"},      {0, 0x49, "01 02", "format"},
        {0, 0x05, "02 00", "format"},   {0, 0x05, "01", "format"},
        {0, 0x00, "01", "format"},      {0, 0x03, "01", "format"},
        {0, 0x09, "01", "length"},      {0, 0x09, "01 02 03", "length"},
    };
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        reach(SS_SLL_MASTER, SS_SLL_SL4, SS_SLL_STATE_DATA);
        peer_sequence += (uint32_t)rows[i].sequence_offset;
        feed(peer_telegram(rows[i].command, rows[i].body));
        cr_expect(was_reported(rows[i].cause) && state() == SS_SLL_STATE_IDLE &&
                      test_host_status(&host).rejected == 1,
                  "row %zu", i);
    }
}

Test(point_to_point, frames_of_any_size_are_survived_in_every_state) {
    static const size_t sizes[] = {0, 1, 2, 7, 8, 9, 18, 244, 245, 256, 1488};
    unsigned delivered = 0;
    for (ss_sll_state from = 0; from < SS_SLL_STATE_COUNT; from++) {
        for (size_t i = 0; i < SS_COUNT(sizes); i++) {
            bool slave = from == SS_SLL_STATE_IDLE || from == SS_SLL_STATE_W_AUTH_REQ;
            reach(slave ? SS_SLL_SLAVE : SS_SLL_MASTER, SS_SLL_SL4, from);
            feed((test_frame){.size = sizes[i]});
            feed_on(1, peer_telegram(0x09, "01 02"));
            delivered += host.input_state == SS_INPUT_VALID;
        }
    }
    cr_assert_eq(delivered, 0);
}

Test(point_to_point, a_repeat_of_the_last_telegram_is_harmless_and_renews_nothing) {
    reach(SS_SLL_SLAVE, SS_SLL_SL4, SS_SLL_STATE_DATA);
    test_frame frame = peer_telegram(0x09, "01 02");
    feed(frame);
    pass_ms(299);
    feed(frame);
    cr_assert(host.delivery_count == 1 && host.fault_count == 0);
    pass_ms(1);
    cr_assert(was_reported("max-age"));
}

Test(point_to_point, one_octet_may_go_either_way_alone) {
    for (uint32_t sends = 0; sends <= 1; sends++) {
        ss_sll_settings settings = bench_settings(SS_SLL_MASTER, SS_SLL_SL0);
        settings.common.send_octets = sends;
        settings.common.receive_octets = !sends;
        bench_reach(&settings, SS_SLL_STATE_DATA);
        test_host_set_output(&host, some_data);
        feed(peer_telegram(0x09, sends ? "" : "56"));
        pass_ms(170);
        cr_expect(frame_is(test_host_take(&host), sends ? "68 C9 12" : "68 C6"));
        cr_expect_eq(host.input[0], sends ? 0 : 0x56);
        cr_expect_eq(test_host_status(&host).watchdog_us, sends ? 0 : 300 * MS);
    }
}

Test(point_to_point, silence_is_named_as_such_if_both_timers_expire_together) {
    ss_sll_settings settings = bench_settings(SS_SLL_SLAVE, SS_SLL_SL4);
    settings.max_age_ms = 500;
    bench_reach(&settings, SS_SLL_STATE_DATA);
    feed(peer_telegram(0x09, "01 02"));
    pass_ms(500);
    cr_assert(reported("idle-timeout", 500, 0));
}

Test(point_to_point, an_impossible_size_is_an_error_and_a_foreign_link_is_ignored) {
    static const size_t sizes[] = {0, 1, 245};
    for (size_t i = 0; i < SS_COUNT(sizes); i++) {
        reach(SS_SLL_SLAVE, SS_SLL_SL4, SS_SLL_STATE_DATA);
        feed_on(1, peer_telegram(0x09, "01 02"));
        cr_expect_eq(host.delivery_count, 0);
        feed((test_frame){.size = sizes[i]});
        cr_expect(reported("format", (int64_t)sizes[i], 0));
    }
}

Test(point_to_point, upper_layer_commands_carry_data_only_if_configured) {
    reach(SS_SLL_SLAVE, SS_SLL_SL4, SS_SLL_STATE_DATA);
    for (unsigned i = 0; i < 3; i++) {
        pass_ms(400);
        feed(peer_telegram(0x21, "01 02"));
    }
    cr_assert(state() == SS_SLL_STATE_DATA && host.input_state == SS_INPUT_WAITING);
    cr_assert(was_reported("other-command") && host.event_count == 1);

    ss_sll_settings settings = bench_settings(SS_SLL_MASTER, SS_SLL_SL0);
    settings.data_command = 0xE1;
    settings.connect_data[0] = 0x77;
    settings.connect_data_octets = 1;
    bench_reach(&settings, SS_SLL_STATE_DATA);
    cr_assert(frame_is(&host.frames[0], "67 C0 67 45 23 01 F4 01 03 00 00 00 77"));
    feed(peer_telegram(0x21, "01 02"));
    test_host_set_output(&host, some_data);
    cr_assert(host.input_state == SS_INPUT_VALID && frame_is(test_host_take(&host), "68 E1 12 34"));
}

Test(point_to_point, data_leaves_at_once_and_then_every_cycle) {
    reach(SS_SLL_MASTER, SS_SLL_SL0, SS_SLL_STATE_DATA);
    pass_ms(170);
    cr_assert(frame_is(test_host_take(&host), "68 C6"), "no data yet, and no zeros in its place");
    test_host_set_output(&host, some_data);
    cr_assert(frame_is(test_host_take(&host), "69 C9 12 34"));
    pass_ms(99);
    cr_assert(test_host_take(&host) == NULL && host.carried_generation == 0);
    pass_ms(1);
    cr_assert(frame_is(test_host_take(&host), "6A C9 12 34") && host.carried_generation == 1);
}

Test(point_to_point, a_blockage_costs_no_sequence_number_and_leaves_no_old_data) {
    reach(SS_SLL_MASTER, SS_SLL_SL0, SS_SLL_STATE_DATA);
    host.blocked = true;
    test_host_set_output(&host, some_data);
    pass_ms(200);
    test_host_set_output(&host, (const uint8_t[]){0x56, 0x78});
    cr_assert_eq(host.carried_generation, 0);
    host.blocked = false;
    pass_ms(5);
    cr_assert(frame_is(test_host_take(&host), "68 C9 56 78") && test_host_take(&host) == NULL);
}

Test(point_to_point, an_outage_ends_even_if_the_peer_has_no_data) {
    for (uint32_t octets = 0; octets <= 1; octets++) {
        ss_sll_settings settings = bench_settings(SS_SLL_MASTER, SS_SLL_SL4);
        settings.common.receive_octets = octets;
        bench_reach(&settings, SS_SLL_STATE_DATA);
        pass_ms(500);
        bench_connect();
        cr_assert_eq(host.input_state, SS_INPUT_FAULT);
        feed(peer_telegram(octets > 0 ? 0x06 : 0x09, ""));
        cr_assert_eq(host.input_state, octets > 0 ? SS_INPUT_PEER_SAFE : SS_INPUT_WAITING);
    }
}

static test_host far;

static void start_pair(ss_sll_role role, bool empty_fail_safe) {
    ss_sll_settings settings = bench_settings(role, SS_SLL_SL4);
    ss_sll_settings mirrored = {0};
    settings.empty_fail_safe = empty_fail_safe;
    settings.peer_sap = 9;
    ss_safe_link_layer_protocol.mirror(&settings.common, &mirrored.common);
    bench_start(&settings);
    test_host_start(&far, &ss_safe_link_layer_protocol, &mirrored.common, host.now_us);
}

static void run_pair_ms(uint64_t time_ms) {
    test_host_run_pair_until(&host, &far, host.now_us + time_ms * MS);
}

Test(point_to_point, invalid_output_reaches_the_peer_at_once_and_blocks_nothing) {
    for (unsigned i = 0; i < 4; i++) {
        bool empty_fail_safe = i >= 2;
        start_pair(i % 2 == 0 ? SS_SLL_MASTER : SS_SLL_SLAVE, empty_fail_safe);
        test_host_set_output(&far, some_data);
        run_pair_ms(2000);
        cr_assert(host.input_state == SS_INPUT_VALID && far.input_state != SS_INPUT_VALID);
        test_host_set_output(&host, some_data);
        run_pair_ms(0);
        cr_assert(far.input_state == SS_INPUT_VALID && far.input[1] == 0x34);

        test_host_set_output(&host, NULL);
        run_pair_ms(0);
        cr_assert_eq(far.input_state, SS_INPUT_PEER_SAFE);
        cr_assert_eq(host.input_state, empty_fail_safe ? SS_INPUT_VALID : SS_INPUT_WAITING);
        cr_assert(empty_fail_safe || host.deadline_us == host.now_us + 1);
        run_pair_ms(1);
        cr_assert_eq(host.input_state, empty_fail_safe ? SS_INPUT_VALID : SS_INPUT_FAULT);
        cr_assert_eq(host.events[0].follows_output, !empty_fail_safe);
        run_pair_ms(10000);
        cr_assert(host.input_state == SS_INPUT_VALID && far.input_state == SS_INPUT_PEER_SAFE);
        cr_assert_eq(host.carried_generation, 2);
        test_host_set_output(&host, some_data);
        run_pair_ms(0);
        cr_assert(far.input_state == SS_INPUT_VALID && far.fault_count == 0);
        cr_assert_eq(was_reported("interrupted"), !empty_fail_safe);
    }
    test_host_free(&far);
}
