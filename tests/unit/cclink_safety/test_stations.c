#include "tests/unit/cclink_safety/pair.h"

#include <criterion/criterion.h>

TestSuite(stations, .init = prepare, .fini = tear_down);

Test(stations, exchange_data_with_one_and_two_slots) {
    for (uint32_t slots = 1; slots <= 2; slots++) {
        settings[MASTER] = settings_for(MASTER, slots);
        settings[SLAVE] = settings_for(SLAVE, slots);
        connect_pair();
        cr_expect(both_valid());
        cr_expect_eq(newest_frame(master).size, 12UL * slots);
        cr_expect_eq(master->event_count + slave->event_count, 0);
        cr_expect(test_host_status(master).established && test_host_status(slave).established);
    }
}

Test(stations, start_up_in_the_order_of_11_8_with_running_numbers_0_then_1_to_15) {
    start(MASTER, 0);
    start(SLAVE, 0);
    run_for(MS(420));
    char commands[64] = "";
    for (size_t i = 0; i < master->sent_count; i++) {
        ss_cclink_image poll = image_of(&master->frames[i]);
        commands[i] = "0123456789ABCDEF"[poll.command];
        cr_expect_eq(poll.running_number, i == 0 ? 0 : (i - 1) % 15 + 1);
        cr_expect_eq(poll.busy, poll.command != 0xF);
        cr_expect_eq(poll.read_request, strchr("357", commands[i]) != NULL);
        cr_expect(strchr("35", commands[i]) == NULL || poll.support_data == 0);
        ss_cclink_image echo = image_of(&slave->frames[i]);
        cr_expect(echo.running_number == poll.running_number && echo.command == poll.command &&
                  echo.link_id == 2 && !echo.error && !echo.read_request);
        cr_expect(poll.read_request || echo.support_data == poll.support_data);
    }
    cr_expect_str_eq(commands, "1233333333333333334444444444444444556667FFF");
    cr_expect_eq(image_of(&master->frames[0]).support_data, 60);
    cr_expect_eq(image_of(&master->frames[1]).support_data, 100);
    cr_expect_eq(image_of(&slave->frames[2]).support_data, 'A' | ' ' << 8);
    cr_expect_eq(image_of(&slave->frames[34]).support_data, 0x801D); /* CRC-32 0x55BC801D */
    cr_expect_eq(image_of(&master->frames[38]).support_data, 3);
}

Test(stations, carry_the_longest_parameters_and_run_past_the_wrap_of_the_counter) {
    for (int i = 0; i < 2; i++) {
        settings[i].parameter_octets = 816;
        memset(settings[i].parameters, 0x5A, 816);
    }
    connect_pair();
    run_for(MS(665000));
    cr_expect(both_valid());
    cr_expect_gt(slave->delivery_count, 65536);
}

Test(stations, refuse_a_peer_with_other_settings) {
    static const struct {
        size_t offset;
        const char *at_master;
        const char *at_slave;
    } cases[] = {
        {offsetof(ss_cclink_settings, product_information) + 30, "product-information",
         "terminated"},
        {offsetof(ss_cclink_settings, parameters) + 2, "parameters", "terminated"},
    };
    for (size_t i = 0; i < SS_COUNT(cases); i++) {
        prepare();
        ((uint8_t *)&settings[SLAVE])[cases[i].offset]++;
        connect_pair();
        cr_expect_str_eq(test_host_last_cause(master), cases[i].at_master);
        cr_expect_str_eq(test_host_last_cause(slave), cases[i].at_slave);
    }
    uint32_t *times[] = {&settings[SLAVE].monitor_ms, &settings[SLAVE].data_monitor_ms};
    for (size_t i = 0; i < SS_COUNT(times); i++) {
        prepare();
        *times[i] = 99;
        connect_pair();
        cr_expect_str_eq(test_host_last_cause(master), "slave-error");
        cr_expect_eq(master->events[0].values[0], (int64_t)i + 1);
        cr_expect_str_eq(test_host_last_cause(slave), "monitor-time");
    }
}

Test(stations, slave_checks_each_word_that_the_master_writes) {
    static const struct {
        int step;
        const char *cause;
    } cases[] = {{18, "product-information"},
                 {33, "product-information"},
                 {36, "parameters"},
                 {38, "parameters"}};
    for (size_t i = 0; i < SS_COUNT(cases); i++) {
        start(MASTER, 0);
        start(SLAVE, 0);
        run_for(MS(10 * (cases[i].step - 1)));
        test_frame frame = intercept(SLAVE);
        ss_cclink_image image = image_of(&frame);
        image.support_data ^= 0x100;
        ss_cclink_encode(&image, (ss_cclink_path){1, 1, true}, frame.octets);
        test_host_receive(slave, &frame);
        cr_expect_str_eq(test_host_last_cause(slave), cases[i].cause);
    }
}

Test(stations, wait_without_a_fault_for_a_peer_at_another_address) {
    uint32_t *members[] = {&settings[SLAVE].station, &settings[SLAVE].link_id,
                           &settings[SLAVE].slots};
    for (size_t i = 0; i < SS_COUNT(members); i++) {
        prepare();
        ++*members[i];
        connect_pair();
        cr_expect(master->event_count == 0 && slave->event_count == 1);
        cr_expect_str_eq(test_host_last_cause(slave), "foreign-image");
        cr_expect_eq(test_host_status(slave).rejected, master->sent_count);
        cr_expect_eq(master->input_state, SS_INPUT_WAITING);
        cr_expect_eq(master->carried_generation, master->output.generation);
        --*members[i];
        start(SLAVE, master->now_us);
        run_for(MS(1000));
        cr_expect(both_valid());
    }
}

typedef enum {
    FLIP,
    SHORTEN,
    REFLECT,
    OTHER_STATION,
    LINK_ID,
    SKIP,
    COMMAND,
    SUPPORT_DATA
} damage;

static test_frame damaged(int to, damage kind) {
    test_frame frame = intercept(to);
    ss_cclink_image image = image_of(&frame);
    image.link_id ^= kind == LINK_ID;
    image.running_number =
        kind == SKIP ? ss_cclink_next_number(image.running_number) : image.running_number;
    image.command = kind == COMMAND ? SS_CCLINK_WRITE_PARAMETERS : image.command;
    image.support_data ^= kind == SUPPORT_DATA;
    ss_cclink_encode(&image, (ss_cclink_path){kind == OTHER_STATION ? 2 : 1, 1, to == SLAVE},
                     frame.octets);
    frame.octets[0] ^= kind == FLIP;
    frame.size -= kind == SHORTEN;
    return kind == REFLECT ? newest_frame(&hosts[to]) : frame;
}

Test(stations, go_to_fail_safe_for_each_error_of_11_7_2_4_and_tell_the_peer) {
    static const char *const causes[] = {"crc",     "length",         "crc",     "crc",
                                         "link-id", "running-number", "command", "support-data"};
    for (unsigned i = 0; i < 2 * SS_COUNT(causes); i++) {
        int to = (int)(i % 2);
        connect_pair();
        test_frame frame = damaged(to, (damage)(i / 2));
        cr_expect_not(passes(to, &frame));
        cr_expect_str_eq(test_host_last_cause(&hosts[to]), causes[i / 2], "case %u", i);
        cr_expect_eq(test_host_status(&hosts[to]).rejected, 1);
        run_for(0);
        cr_expect_str_eq(test_host_last_cause(&hosts[1 - to]),
                         to == MASTER ? "terminated" : "slave-error");
        size_t sent_count = master->sent_count + slave->sent_count;
        run_for(MS(1000));
        cr_expect_eq(master->sent_count + slave->sent_count, sent_count);
        for (int end = 0; end < 2; end++) {
            cr_expect(hosts[end].input_state == SS_INPUT_FAULT && hosts[end].fault_count == 1);
            cr_expect(test_host_status(&hosts[end]).awaits_restart);
        }
    }
}

Test(stations, an_image_of_an_earlier_connection_never_passes_even_with_the_right_number) {
    for (int to = 0; to < 2; to++) {
        connect_pair();
        test_frame earlier = intercept(to);
        connect_pair();
        cr_assert_eq(image_of(&earlier).running_number,
                     image_of((test_frame[]){intercept(to)}).running_number);
        cr_expect_not(passes(to, &earlier));
        cr_expect_str_eq(test_host_last_cause(&hosts[to]), "support-data");
    }
}

Test(stations, a_whole_earlier_connection_played_again_never_passes) {
    static test_frame recording[TEST_HOST_FRAMES];
    for (int to = 0; to < 2; to++) {
        start(MASTER, 0);
        start(SLAVE, 0);
        run_for(MS(500));
        size_t count = hosts[1 - to].sent_count;
        memcpy(recording, hosts[1 - to].frames, sizeof recording);
        start(to, 0);
        for (size_t i = 0; i < count; i++) {
            test_host_run_until(&hosts[to], recording[i].time_us);
            cr_assert_not(passes(to, &recording[i]));
        }
        cr_expect_str_eq(test_host_last_cause(&hosts[to]), "support-data");
    }
}

Test(stations, master_refuses_a_response_to_a_poll_that_it_has_not_sent) {
    connect_pair();
    test_frame frame = newest_frame(slave);
    ss_cclink_image image = image_of(&frame);
    image.running_number = ss_cclink_next_number(image.running_number);
    image.support_data++;
    ss_cclink_encode(&image, (ss_cclink_path){1, 1, false}, frame.octets);
    cr_expect_not(passes(MASTER, &frame));
    cr_expect_str_eq(test_host_last_cause(master), "running-number");
}

static void expect_fault_after(test_host *host, uint64_t duration_us, const char *cause) {
    test_host_run_until(host, host->now_us + duration_us - 1);
    cr_expect_eq(host->input_state, SS_INPUT_VALID);
    test_host_run_until(host, host->now_us + 1);
    cr_expect_eq(host->input_state, SS_INPUT_FAULT);
    cr_expect_str_eq(test_host_last_cause(host), cause);
}

Test(stations, monitor_timers_expire_at_their_limits_whatever_is_repeated) {
    connect_pair();
    test_frame frames[2] = {newest_frame(slave), newest_frame(master)};
    wait_apart(MS(25));
    cr_expect_not(passes(MASTER, &frames[MASTER]));
    cr_expect_not(passes(SLAVE, &frames[SLAVE]));
    expect_fault_after(master, MS(10 + 40 - 25), "monitor-timeout");
    expect_fault_after(slave, MS(60 - 25), "monitor-timeout");
    cr_expect(master->events[0].values[0] == 40 && slave->events[0].values[0] == 60);
}

Test(stations, data_monitor_timer_catches_two_slow_polls) {
    connect_pair();
    test_frame frame = intercept(SLAVE);
    test_host_run_until(slave, slave->now_us + MS(45));
    cr_expect(passes(SLAVE, &frame));
    expect_fault_after(slave, MS(100 - 55), "data-monitor-timeout");
}

Test(stations, a_lost_image_is_made_up_for_with_fresh_data) {
    for (int to = 0; to < 2; to++) {
        connect_pair();
        intercept(to);
        test_host_set_output(&hosts[1 - to], NULL);
        run_for(MS(10));
        cr_expect_eq(hosts[to].input_state, SS_INPUT_PEER_SAFE);
        cr_expect_eq(master->event_count + slave->event_count, 0);
    }
}

Test(stations, an_invalid_output_is_busy_with_zeros_and_is_carried_only_once_answered) {
    for (int from = 0; from < 2; from++) {
        connect_pair();
        test_host_set_output(&hosts[from], NULL);
        test_frame frame = intercept(1 - from);
        cr_expect(image_of(&frame).busy);
        cr_expect_arr_eq(frame.octets, "\0\0\0\0", 4);
        cr_expect_lt(hosts[from].carried_generation, hosts[from].output.generation);
        run_for(MS(20));
        cr_expect_eq(hosts[from].carried_generation, hosts[from].output.generation);
        cr_expect_eq(hosts[1 - from].input_state, SS_INPUT_PEER_SAFE);
    }
}

Test(stations, test_mode_data_is_not_valid) {
    connect_pair();
    test_frame frame = intercept(SLAVE);
    ss_cclink_image image = image_of(&frame);
    image.test_mode = true;
    ss_cclink_encode(&image, (ss_cclink_path){1, 1, true}, frame.octets);
    test_host_receive(slave, &frame);
    cr_expect_eq(slave->input_state, SS_INPUT_PEER_SAFE);
}

Test(stations, restart_in_either_order_after_a_stop) {
    for (int first = 0; first < 2; first++) {
        connect_pair();
        test_host_request(&hosts[first], SS_REQUEST_STOP);
        run_for(0);
        cr_expect(hosts[first].input_state == SS_INPUT_WAITING &&
                  hosts[1 - first].input_state == SS_INPUT_FAULT);
        test_host_request(&hosts[first], SS_REQUEST_RESTART);
        run_for(MS(1000));
        cr_expect_eq(test_host_status(&hosts[first]).phase, SS_CCLINK_IDLE);
        test_host_request(&hosts[1 - first], SS_REQUEST_RESTART);
        run_for(MS(1000));
        cr_expect(both_valid());
        cr_expect_eq(master->fault_count + slave->fault_count, 1);
    }
}

Test(stations, a_master_that_starts_anew_waits_for_the_mirror_to_reset) {
    ss_cclink_safety_protocol.mirror(&settings[MASTER].common, &settings[SLAVE].common);
    connect_pair();
    start(MASTER, master->now_us);
    run_for(MS(1000));
    cr_expect(both_valid());
    cr_expect(master->fault_count == 0 && slave->fault_count == 1);
}

Test(stations, a_full_network_loses_only_the_slave_that_fails) {
    static test_host network[42][2];
    for (uint32_t i = 0; i < 42; i++) {
        for (int role = 0; role < 2; role++) {
            settings[role].station = i + 1;
            test_host_start(&network[i][role], &ss_cclink_safety_protocol, &settings[role].common,
                            0);
            test_host_set_output(&network[i][role], (const uint8_t[]){(uint8_t)i, 0, 0, 0});
        }
    }
    for (uint64_t time_ms = 0; time_ms <= 700; time_ms += 10) {
        network[17][SLAVE].blocked = time_ms > 600;
        for (size_t i = 0; i < 42; i++) {
            test_host_run_pair_until(&network[i][MASTER], &network[i][SLAVE], MS(time_ms));
        }
    }
    for (size_t i = 0; i < 42; i++) {
        cr_expect_eq(network[i][MASTER].input_state, i == 17 ? SS_INPUT_FAULT : SS_INPUT_VALID);
        cr_expect_eq(network[i][MASTER].input[0], i == 17 ? 0 : i);
        test_host_free(&network[i][MASTER]);
        test_host_free(&network[i][SLAVE]);
    }
}
