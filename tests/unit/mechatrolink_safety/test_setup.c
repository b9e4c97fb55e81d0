#include "adapters/octets.h"
#include "tests/unit/mechatrolink_safety/bench.h"

TestSuite(setup, .fini = free_hosts);

static ss_fscp19_settings self_starting(void) {
    ss_fscp19_settings settings = master_settings();
    settings.start_with_gateway = true;
    return settings;
}

Test(setup, connects_with_any_pair_of_lengths) {
    static const uint32_t lengths[] = {4, 8, 12, 16, 732};
    for (size_t i = 0; i < SS_COUNT(lengths) * SS_COUNT(lengths); i++) {
        ss_fscp19_settings settings = self_starting();
        ss_fscp19_settings peer = {0};
        settings.common.send_octets = lengths[i / SS_COUNT(lengths)];
        settings.common.receive_octets = lengths[i % SS_COUNT(lengths)];
        PROTOCOL->mirror(&settings.common, &peer.common);
        power_on(&master, settings);
        power_on(&slave, peer);
        run_both_us(WATCHDOG_US);
        cr_expect(both_run() &&
                      test_host_status(&master).rejected + test_host_status(&slave).rejected == 0,
                  "pair %zu", i);
    }
}

Test(setup, the_master_leaves_idle_only_on_request) {
    power_on(&master, master_settings());
    power_on(&slave, slave_settings());
    run_both_us(10 * RESPONSE_US);
    cr_assert(test_host_status(&master).awaits_restart && master.sent_count == 1);
    cr_assert_eq(test_host_status(&master).indicator, SS_FSCP19_LED_OFF);
    cr_assert_eq(test_host_status(&master).watchdog_us, WATCHDOG_US);
    test_host_request(&master, SS_REQUEST_RESTART);
    run_both_us(CYCLE_US);
    test_host_request(&master, SS_REQUEST_RESTART);
    test_host_request(&slave, SS_REQUEST_RESTART);
    cr_assert(both_run() && test_host_status(&master).established);
    cr_assert_eq(test_host_status(&master).indicator, SS_FSCP19_LED_ON);
}

Test(setup, a_late_or_stopped_slave_is_no_fault_at_the_first_start) {
    power_on(&master, self_starting());
    wait_us(&master, 25 * RESPONSE_US);
    slave.now_us = master.now_us;
    power_on(&slave, slave_settings());
    test_host_request(&slave, SS_REQUEST_STOP);
    run_both_us(5 * RESPONSE_US);
    cr_assert(master.input_state == SS_INPUT_WAITING && test_host_status(&slave).awaits_restart);
    test_host_request(&slave, SS_REQUEST_RESTART);
    run_both_us(2 * RESPONSE_US);
    cr_assert(both_run() && master.fault_count == 0 && slave.fault_count == 0);
}

Test(setup, a_request_makes_one_attempt_and_its_failure_is_a_fault) {
    power_on(&master, master_settings());
    for (size_t attempt = 1; attempt <= 2; attempt++) {
        test_host_request(&master, SS_REQUEST_RESTART);
        wait_us(&master, 2 * RESPONSE_US - 1);
        cr_assert(master.input_state == SS_INPUT_WAITING &&
                  shown(&master)->octets[0] == SS_FSCP19_CONNECT_START);
        wait_us(&master, 1);
        cr_assert(master.input_state == SS_INPUT_FAULT && shown(&master)->octets[8] == 0x27);
        wait_us(&master, 10 * RESPONSE_US);
        cr_assert(master.fault_count == attempt && test_host_status(&master).awaits_restart);
    }
}

Test(setup, a_slave_that_is_not_the_configured_one_refuses) {
    static const struct {
        size_t field;
        const char *slave_says;
        const char *master_says;
    } rows[] = {
        {offsetof(ss_fscp19_settings, slave_address), "address", "disconnect-address"},
        {offsetof(ss_fscp19_settings, vendor_id), "device", "disconnect-device"},
        {offsetof(ss_fscp19_settings, device_code), "device", "disconnect-device"},
        {offsetof(ss_fscp19_settings, watchdog_ms), "parameter", "disconnect-parameter"},
    };
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        ss_fscp19_settings settings = self_starting();
        *(uint32_t *)((uint8_t *)&settings + rows[i].field) += 1;
        power_on(&master, settings);
        power_on(&slave, slave_settings());
        run_both_us(5 * RESPONSE_US);
        test_host_request(&master, SS_REQUEST_RESTART);
        run_both_us(5 * RESPONSE_US);
        cr_expect(master.fault_count == 2 && last_cause_is(&master, rows[i].master_says) &&
                      last_cause_is(&slave, rows[i].slave_says) && slave.delivery_count == 0,
                  "row %zu", i);
    }
}

Test(setup, wrong_data_in_a_fragment_is_never_answered_as_right) {
    static const struct {
        uint32_t count;
        uint8_t data[4];
        const char *cause;
    } rows[] = {
        {1, {0, 0, 3, 0}, "data"},
        {2, {0, 0, 1, 0}, "data"},
        {3, {0x19, 0x6C, 4, 0}, "address"},
        {6, {9}, "data"},
        {6, {8, 0, 1}, "data"},
        {8, {8, 0, 4, 0}, "parameter"},
        {8, {4, 0, 8, 0}, "parameter"},
        {6, {12}, ""},
    };
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        slave_after(rows[i].count - 1);
        fields spdu = from_master(rows[i].count);
        memcpy(spdu.data, rows[i].data, 4);
        feed(&slave, spdu);
        bool answered =
            shown(&slave)->octets[0] == spdu.command && shown(&slave)->octets[4] == spdu.number;
        cr_expect(last_cause_is(&slave, rows[i].cause) && answered == (rows[i].cause[0] == '\0'),
                  "row %zu", i);
    }
}

Test(setup, the_slave_lets_no_step_be_skipped) {
    static const uint32_t skips[][2] = {{0, 3}, {1, 3}, {4, 6}, {5, 9}, {7, 9}};
    for (size_t i = 0; i < SS_COUNT(skips); i++) {
        slave_after(skips[i][0]);
        fields early = from_master(skips[i][1]);
        early.number = (uint16_t)(skips[i][0] + 1);
        feed(&slave, early);
        cr_expect(last_cause_is(&slave, "command"), "row %zu", i);
    }
}

Test(setup, the_master_checks_every_echo) {
    for (uint32_t count = 1; count < FIRST_DATA; count++) {
        for (size_t octet = count == 2 ? 2 : 0; octet < 4; octet++) {
            master_after(count - 1);
            fields echo = from_slave(count);
            echo.data[octet] ^= 4;
            feed(&master, echo);
            cr_expect(last_cause_is(&master, "data") &&
                          shows(&master, frame_of(from_master(count))),
                      "SPDU %u, octet %zu", count, octet);
        }
    }
    master_after(1);
    feed(&master, from_master(2));
    cr_assert(last_cause_is(&master, "data"), "a slave key of 0");
}

Test(setup, keys_are_drawn_again_until_the_id_is_free_and_are_never_0) {
    static const uint8_t zeros[2];
    power_on(&master, self_starting());
    power_on(&slave, slave_settings());
    master.ids_to_refuse = 3;
    master.scripted_random = zeros;
    master.scripted_random_size = sizeof zeros;
    run_both_us(CYCLE_US);
    cr_assert(both_run() && master.ids_to_refuse == 0);
    cr_assert_eq(test_host_status(&slave).connection_id, master.claimed_id);
}

static void put_slave_key_for_id_0(uint8_t *octets) {
    ss_fscp19_setup keys = {.master_key = 0x1234};
    while (ss_fscp19_connection_id(&keys) != 0) {
        keys.slave_key++;
    }
    ss_put_le16(octets, keys.slave_key);
}

Test(setup, a_slave_refuses_the_id_0) {
    static uint8_t key[2];
    put_slave_key_for_id_0(key);
    slave_after(0);
    slave.scripted_random = key;
    feed(&slave, from_master(1));
    feed(&slave, from_master(2));
    feed(&slave, (fields){.command = SS_FSCP19_CONNECT_CONF, .number = 3, .data = {0, 0, 3}});
    cr_assert(shows(&slave, disconnect_frame(0x12)));
}

Test(setup, keys_that_give_the_id_0_are_drawn_again) {
    master_after(1);
    fields answer = from_slave(2);
    put_slave_key_for_id_0(answer.data);
    feed(&master, answer);
    cr_assert(shown(&master)->octets[0] == SS_FSCP19_CONNECT_START &&
              shown(&master)->octets[4] == 3);
}

Test(setup, every_disconnect_factor_has_words_of_its_own) {
    static const char *const names[256] = {[0x01] = "requested",
                                           [0x02] = "answer",
                                           [0x10] = "address",
                                           "key",
                                           "id",
                                           "device",
                                           "parameter",
                                           "parameter-crc",
                                           [0x20] = "illegal-command",
                                           "illegal-id",
                                           "illegal-sequence",
                                           "illegal-state",
                                           "crc",
                                           "blocks",
                                           "cross-check",
                                           "response-timeout"};
    unsigned wrong = 0;
    for (unsigned factor = 0; factor < SS_COUNT(names); factor++) {
        master_after(FIRST_DATA);
        feed_disconnect(&master, (uint8_t)factor);
        const char *name = test_host_last_cause(&master) + strlen("disconnect-");
        wrong +=
            master.fault_count != 1 || strcmp(name, names[factor] ? names[factor] : "unknown") != 0;
    }
    cr_assert_eq(wrong, 0);
}

Test(setup, each_start_draws_new_keys) {
    power_on(&master, self_starting());
    power_on(&slave, slave_settings());
    run_both_us(CYCLE_US);
    ss_fscp19_setup first = ((ss_fscp19_connection *)master.endpoint)->session.setup;
    test_host_request(&master, SS_REQUEST_STOP);
    test_host_request(&master, SS_REQUEST_RESTART);
    run_both_us(CYCLE_US);
    ss_fscp19_setup second = ((ss_fscp19_connection *)master.endpoint)->session.setup;
    cr_assert(both_run() && first.master_key != second.master_key &&
              first.slave_key != second.slave_key);
}

Test(setup, a_slave_keeps_the_masters_watchdog_from_1_ms_up_to_its_own) {
    static const struct {
        uint32_t watchdog_ns;
        bool accepted;
    } rows[] = {{0, false},       {999999, false},   {1000000, true},
                {50500000, true}, {100000000, true}, {100000001, false}};
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        slave_after(6);
        fields time = from_master(7);
        ss_put_le32(time.data, rows[i].watchdog_ns);
        feed(&slave, time);
        feed(&slave, from_master(8));
        cr_expect_eq(test_host_status(&slave).watchdog_us,
                     rows[i].accepted ? rows[i].watchdog_ns / 1000 : 0, "row %zu", i);
        cr_expect_eq(shows(&slave, disconnect_frame(0x14)), !rows[i].accepted, "row %zu", i);
        cr_expect(rows[i].accepted ||
                  last_event_is(&slave, "parameter", rows[i].watchdog_ns / 1000000, 100));
    }
}

Test(setup, the_lamp_is_dark_then_blinks_then_is_lit) {
    for (uint32_t count = 0; count <= FIRST_DATA; count++) {
        master_after(count);
        slave_after(count);
        uint32_t past_idle = count < FIRST_DATA ? SS_FSCP19_LED_BLINKING : SS_FSCP19_LED_ON;
        cr_expect(test_host_status(&master).indicator == past_idle &&
                      test_host_status(&slave).indicator ==
                          (count < 5 ? SS_FSCP19_LED_OFF : past_idle),
                  "after %u SPDUs", count);
        cr_expect(test_host_status(&master).established == (count >= FIRST_DATA - 1) &&
                      test_host_status(&slave).established == (count >= FIRST_DATA - 1),
                  "after %u SPDUs", count);
    }
    wait_us(&slave, WATCHDOG_US);
    test_host_request(&master, SS_REQUEST_STOP);
    cr_assert(test_host_status(&slave).indicator == SS_FSCP19_LED_OFF &&
              test_host_status(&master).indicator == SS_FSCP19_LED_OFF);
    cr_assert_not(test_host_status(&slave).established || test_host_status(&master).established);
    const ss_indicator *blinking = &PROTOCOL->indicators[SS_FSCP19_LED_BLINKING];
    cr_assert(blinking->pattern_count == 2 && blinking->pattern_ms[0] == 500 &&
              blinking->pattern_ms[1] == 500);
}

Test(setup, each_fragment_has_the_whole_response_time) {
    master_after(0);
    for (uint32_t count = 1; count < FIRST_DATA; count++) {
        wait_us(&master, RESPONSE_US - 1);
        feed(&master, from_slave(count));
    }
    cr_assert(master.fault_count == 0 && test_host_status(&master).established);
}

Test(setup, only_a_first_fragment_in_idle_makes_the_slave_begin_afresh) {
    static const struct {
        uint32_t before;
        uint16_t command;
        uint16_t id;
        bool afresh;
    } rows[] = {
        {2, 1, 0, true}, {4, 1, 0, true}, {2, 1, 1, false}, {2, 4, 0, false}, {5, 1, 0, false}};
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        slave_after(rows[i].before);
        fields first = from_master(1);
        first.command = rows[i].command;
        first.id = rows[i].id;
        feed(&slave, first);
        if (!rows[i].afresh) {
            feed(&slave, from_master(rows[i].before + 1));
        }
        cr_expect(shows(&slave, frame_of(from_slave(rows[i].afresh ? 1 : rows[i].before + 1))),
                  "row %zu", i);
    }
}
