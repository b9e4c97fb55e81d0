#include "tests/unit/safe_link_layer/bench.h"

TestSuite(connecting, .fini = bench_stop);

Test(connecting, a_peer_without_idle_timeout_is_accepted_with_a_warning) {
    reach(SS_SLL_SLAVE, SS_SLL_SL0, SS_SLL_STATE_IDLE);
    feed(peer_connect(0x00, 0, 3));
    pass_ms(70000);
    cr_assert(state() == SS_SLL_STATE_DATA && was_reported("unsupervised"));
}

Test(connecting, an_absent_slave_is_no_fault_and_is_asked_again) {
    reach(SS_SLL_MASTER, SS_SLL_SL4, SS_SLL_STATE_W_CON_ACK);
    pass_ms(4999);
    cr_assert_null(test_host_take(&host));
    pass_ms(1);
    expect_disconnect(false, 0x02);
    bench_connect();
    cr_assert_eq(host.event_count, 0);
}

Test(connecting, a_master_that_gives_up_the_set_up_is_no_fault) {
    reach(SS_SLL_SLAVE, SS_SLL_SL4, SS_SLL_STATE_W_AUTH_REQ);
    feed(peer_telegram(0x05, "01 02"));
    cr_assert(state() == SS_SLL_STATE_IDLE && host.event_count == 0);
}

Test(connecting, a_restarted_master_does_not_sit_out_the_timeout) {
    reach(SS_SLL_MASTER, SS_SLL_SL4, SS_SLL_STATE_W_CON_ACK);
    feed(peer_telegram(0x05, "00 04"));
    expect_disconnect(false, 0x02);
    bench_connect();
    cr_assert_eq(host.fault_count, 0);
}

/* Starting over would pair the confirm that is under way with the next request, which is final. */
Test(connecting, a_late_disconnect_of_the_last_connection_does_not_disturb_the_set_up) {
    static const char *const bodies[] = {"01 00", "01 05", "01 1F", "01"};
    for (size_t i = 0; i < SS_COUNT(bodies); i++) {
        reach(SS_SLL_MASTER, SS_SLL_SL4, SS_SLL_STATE_W_CON_ACK);
        feed(peer_telegram(0x05, bodies[i]));
        cr_expect(state() == SS_SLL_STATE_W_CON_ACK && test_host_take(&host) == NULL, "%zu", i);
    }
}

Test(connecting, whoever_restarts_learns_why_the_new_attempt_fails) {
    reach(SS_SLL_MASTER, SS_SLL_SL4, SS_SLL_STATE_DEFECT);
    test_host_request(&host, SS_REQUEST_RESTART);
    feed(peer_connect(0x02, 500, 2));
    cr_assert(was_reported("version") && host.fault_count == 2);
}

Test(connecting, sequence_and_authentication_numbers_wrap) {
    reach(SS_SLL_SLAVE, SS_SLL_SL2, SS_SLL_STATE_IDLE);
    peer_sequence = 0xFFFFFFFE;
    bench_connect();
    test_host_take(&host);
    cr_assert_arr_eq(test_host_take(&host)->octets + 2, "\0\0\0\0", 4);
    feed(peer_telegram(0x09, "01 02"));
    cr_assert_eq(host.input_state, SS_INPUT_VALID);
}

Test(connecting, another_version_is_final_except_at_sl0) {
    for (unsigned i = 0; i < 6; i++) {
        bool master = i % 2 == 0;
        ss_sll_level level = (ss_sll_level)(i / 2);
        reach(master ? SS_SLL_MASTER : SS_SLL_SLAVE, level,
              master ? SS_SLL_STATE_W_CON_ACK : SS_SLL_STATE_IDLE);
        feed(peer_connect(master ? 0x02 : 0x00, 500, 2));
        cr_assert_eq(host.frames[host.taken_count].octets[0], master ? 0x68 : 0x67);
        expect_disconnect(level != SS_SLL_SL0, 0x01);
        cr_assert(was_reported("version"));
        cr_assert_eq(state(), level == SS_SLL_SL0 ? SS_SLL_STATE_IDLE : SS_SLL_STATE_DEFECT);
    }
}

Test(connecting, any_failure_of_the_authentication_is_final) {
    static const char *const causes[] = {"authentication", "set-up-timeout", "send-failed"};
    for (unsigned i = 0; i < 2 * SS_COUNT(causes) - 1; i++) {
        bool master = i % 2 == 1;
        reach(master ? SS_SLL_MASTER : SS_SLL_SLAVE, SS_SLL_SL4,
              master ? SS_SLL_STATE_W_AUTH_ACK : SS_SLL_STATE_W_AUTH_REQ);
        if (i / 2 == 0) {
            /* What SL2 would answer. */
            feed(master ? peer_telegram(0x04, "69 45 23 01") : peer_telegram(0x03, "F1 CD AB 89"));
            expect_disconnect(true, 0x03);
        } else if (i / 2 == 1) {
            pass_ms(5000);
            expect_disconnect(true, 0x03);
        } else {
            host.blocked = true;
            feed(peer_authentication(0x03));
        }
        cr_assert(state() == SS_SLL_STATE_DEFECT && was_reported(causes[i / 2]), "case %u", i);
    }
}

Test(connecting, each_connection_begins_with_a_new_random_number) {
    for (unsigned i = 0; i < 4; i++) {
        reach(i % 2 ? SS_SLL_MASTER : SS_SLL_SLAVE, i / 2 ? SS_SLL_SL0 : SS_SLL_SL4,
              SS_SLL_STATE_DATA);
        feed(peer_telegram(0x05, "01 00"));
        host.scripted_random = (const uint8_t *)"\x11\x22\x33\x44";
        host.scripted_random_size = 4;
        bench_connect();
        const test_frame *connect = test_host_take(&host);
        cr_expect(connect->octets[0] == 0x11 &&
                  memcmp(connect->octets + 2, "\x11\x22\x33\x44", 4) == 0);
    }
}

Test(connecting, a_request_or_confirm_that_no_port_takes_leaves_the_way_open) {
    reach(SS_SLL_MASTER, SS_SLL_SL4, SS_SLL_STATE_IDLE);
    pass_ms(99);
    cr_assert_null(test_host_take(&host));
    pass_ms(1);
    cr_assert_eq(state(), SS_SLL_STATE_W_CON_ACK);
    reach(SS_SLL_SLAVE, SS_SLL_SL4, SS_SLL_STATE_IDLE);
    host.blocked = true;
    feed(peer_connect(0x00, 500, 3));
    host.blocked = false;
    cr_assert(state() == SS_SLL_STATE_IDLE && host.event_count == 0);
    bench_connect();
}

Test(connecting, an_authentication_that_no_port_takes_is_final) {
    reach(SS_SLL_MASTER, SS_SLL_SL4, SS_SLL_STATE_W_CON_ACK);
    host.blocked = true;
    feed(peer_connect(0x02, 500, 3));
    cr_assert(state() == SS_SLL_STATE_DEFECT && reported("send-failed", 0x83, 0));
}

Test(connecting, a_set_up_telegram_on_an_open_connection_closes_it_with_reason_04) {
    static const uint8_t commands[] = {0x00, 0x02, 0x03, 0x04};
    for (size_t i = 0; i < SS_COUNT(commands); i++) {
        reach(SS_SLL_SLAVE, SS_SLL_SL2, SS_SLL_STATE_DATA);
        feed(i < 2 ? peer_connect(commands[i], 500, 3) : peer_authentication(commands[i]));
        expect_disconnect(false, 0x04);
        cr_expect(reported("unexpected", commands[i], 0));
    }
}

Test(connecting, any_other_telegram_during_the_authentication_is_final_with_reason_03) {
    reach(SS_SLL_SLAVE, SS_SLL_SL4, SS_SLL_STATE_W_AUTH_REQ);
    feed(peer_telegram(0x09, "01 02"));
    expect_disconnect(true, 0x03);
    cr_assert(reported("unexpected", 0x89, 0) && reported("final", 0x03, 0));
}

Test(connecting, a_request_of_another_level_is_named_and_not_counted) {
    static const struct {
        const char *frame;
        bool named;
    } rows[] = {{"67 80 67 45 23 01 F4 01 03 00 00 00 0D C1 18 54 D9 E9", true},
                {"67 C0 67 45 23 01 F4 01 03 00 00 00", true},
                {"67 80 67 45 23 01 F4 01 03 00 00 00 0D C1 18 54 D9 00", false},
                {"00 C6", false}};
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        reach(SS_SLL_SLAVE, SS_SLL_SL2, SS_SLL_STATE_DEFECT);
        test_host_request(&host, SS_REQUEST_RESTART);
        test_frame frame = test_frame_from_hex(rows[i].frame);
        feed(frame);
        feed(peer_telegram(0x06, ""));
        feed(frame);
        cr_expect(reported("level", frame.octets[1], 0x00) == rows[i].named &&
                      host.fault_count == 1U + rows[i].named &&
                      test_host_status(&host).rejected == (rows[i].named ? 2 : 0),
                  "row %zu", i);
        cr_assert_null(test_host_take(&host));
        bench_connect();
    }
}

Test(connecting, a_damaged_request_is_a_fault_except_in_the_final_state) {
    for (unsigned in_idle = 0; in_idle <= 1; in_idle++) {
        reach(SS_SLL_SLAVE, SS_SLL_SL4, in_idle ? SS_SLL_STATE_IDLE : SS_SLL_STATE_DEFECT);
        test_frame request = peer_connect(0x00, 500, 3);
        request.octets[6] ^= 1;
        feed(request);
        cr_expect(was_reported("crc") == in_idle && test_host_status(&host).rejected == in_idle);
    }
}

Test(connecting, a_master_confirms_no_request) {
    reach(SS_SLL_MASTER, SS_SLL_SL4, SS_SLL_STATE_IDLE);
    feed(peer_connect(0x00, 500, 3));
    cr_assert_null(test_host_take(&host));
}

Test(connecting, a_master_sends_idle_telegrams_while_it_awaits_the_acknowledgement) {
    reach(SS_SLL_MASTER, SS_SLL_SL4, SS_SLL_STATE_W_AUTH_ACK);
    pass_ms(170);
    const test_frame *frame = test_host_take(&host);
    cr_assert(frame != NULL && frame->octets[1] == 0x86);
}

Test(connecting, a_new_connection_gets_the_data_at_once) {
    reach(SS_SLL_SLAVE, SS_SLL_SL0, SS_SLL_STATE_DATA);
    test_host_set_output(&host, some_data);
    feed(peer_telegram(0x05, "01 00"));
    discard_sent();
    bench_connect();
    test_host_take(&host);
    const test_frame *frame = test_host_take(&host);
    cr_assert(frame != NULL && frame->octets[1] == 0xC9);
}

Test(connecting, no_error_is_on_record_at_time_0) {
    reach(SS_SLL_SLAVE, SS_SLL_SL4, SS_SLL_STATE_IDLE);
    ss_sll_settings settings = bench_settings(SS_SLL_SLAVE, SS_SLL_SL4);
    test_host_start(&host, &ss_safe_link_layer_protocol, &settings.common, 0);
    feed(peer_telegram(0x00, ""));
    cr_assert(was_reported("crc") && state() == SS_SLL_STATE_IDLE);
}
