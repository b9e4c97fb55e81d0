#include "tests/unit/mechatrolink_safety/bench.h"

TestSuite(exchange, .fini = free_hosts);

static void start_both(bool with_gateway) {
    ss_fscp19_settings settings = master_settings();
    settings.start_with_gateway = with_gateway;
    master.now_us = slave.now_us = 0;
    power_on(&master, settings);
    power_on(&slave, slave_settings());
}

/* A cyclic bus: each end sees the other's newest SPDU every millisecond, new or not. */
static void run_image_us(uint64_t time_us) {
    for (uint64_t end_us = master.now_us + time_us; master.now_us < end_us;) {
        test_frame from_the_slave = *shown(&slave);
        test_host_receive(&slave, shown(&master));
        test_host_receive(&master, &from_the_slave);
        wait_us(&master, 1000);
        test_host_run_until(&slave, master.now_us);
    }
}

static void (*const carriers[])(uint64_t) = {run_both_us, run_image_us};

Test(exchange, a_bad_spdu_is_counted_and_never_feeds_the_watchdog) {
    test_host *const hosts[] = {&master, &slave};
    for (size_t i = 0; i < SS_COUNT(hosts); i++) {
        test_host *host = hosts[i];
        fields (*peer)(uint32_t) = host == &master ? from_slave : from_master;
        master_after(FIRST_DATA);
        slave_after(FIRST_DATA);
        feed(host, peer(11));
        wait_us(host, WATCHDOG_US - 1);
        fields foreign = peer(12);
        foreign.id++;
        const fields useless[] = {peer(10), peer(11), peer(13), foreign, {0}};
        for (size_t k = 0; k < SS_COUNT(useless); k++) {
            feed(host, useless[k]);
        }
        cr_assert(host->input_state == SS_INPUT_VALID && test_host_status(host).rejected == 3);
        host->now_us++; /* The frame arrives before the host has had its turn. */
        feed(host, peer(12));
        cr_assert(host->input_state == SS_INPUT_FAULT && last_cause_is(host, "watchdog"));
        cr_assert_eq(host->fault_count, 1);
    }
}

Test(exchange, data_that_the_network_returns_to_its_sender_is_rejected) {
    master_after(FIRST_DATA - 1);
    test_frame own = *shown(&master);
    test_host_receive(&master, &own);
    cr_assert(master.delivery_count == 0 && last_cause_is(&master, "own-data"));
    feed(&master, from_slave(FIRST_DATA));
    cr_assert_eq(master.input_state, SS_INPUT_VALID);
    slave_after(FIRST_DATA - 1);
    feed(&slave, from_slave(FIRST_DATA));
    cr_assert(slave.delivery_count == 0 && last_cause_is(&slave, "own-data"));
}

Test(exchange, a_slave_acts_on_the_first_data_only_if_it_follows_the_set_up_in_time) {
    for (uint64_t late_us = WATCHDOG_US - 1; late_us <= WATCHDOG_US; late_us++) {
        slave_after(FIRST_DATA - 1);
        wait_us(&slave, late_us);
        feed(&slave, from_master(FIRST_DATA));
        cr_assert(shows(&slave, frame_of(from_slave(FIRST_DATA))));
        cr_assert_eq(slave.input_state, late_us < WATCHDOG_US ? SS_INPUT_VALID : SS_INPUT_WAITING);
        feed(&slave, from_master(FIRST_DATA + 1));
        cr_assert(slave.input_state == SS_INPUT_VALID && slave.fault_count == 0);
    }
}

Test(exchange, data_that_answers_nothing_is_rejected) {
    master_after(FIRST_DATA - 1);
    feed(&master, from_slave(10));
    feed(&master, from_slave(11));
    cr_assert(master.delivery_count == 1 && test_host_status(&master).rejected == 1);
    slave_after(FIRST_DATA - 1);
    test_host_set_output(&slave, NULL);
    feed(&slave, from_master(10));
    feed(&slave, from_master(11));
    cr_assert(slave.delivery_count == 1 && test_host_status(&slave).rejected == 1);
}

Test(exchange, a_master_without_data_shows_fail_safe_and_takes_none) {
    master_after(FIRST_DATA - 2);
    test_host_set_output(&master, NULL);
    feed(&master, from_slave(FIRST_DATA - 1));
    cr_assert_eq(shown(&master)->octets[0], SS_FSCP19_FAIL_SAFE);
    feed(&master, from_slave(FIRST_DATA));
    cr_assert(master.delivery_count == 0 && last_cause_is(&master, "command"));
}

Test(exchange, a_late_answer_does_not_revive_a_stopped_master) {
    master_after(FIRST_DATA);
    test_host_request(&master, SS_REQUEST_STOP);
    feed(&master, from_slave(FIRST_DATA + 1));
    wait_us(&master, 5 * RESPONSE_US);
    cr_assert(master.input_state == SS_INPUT_WAITING && master.fault_count == 0);
    cr_assert_eq(shown(&master)->octets[0], SS_FSCP19_DISCONNECT);
}

Test(exchange, a_stream_of_bad_spdus_warns_once_a_second) {
    start_both(true);
    test_frame noise = {.size = 32};
    for (unsigned i = 0; i < 200; i++) {
        run_both_us(CYCLE_US);
        test_host_receive(&slave, &noise);
    }
    cr_assert(both_run() && test_host_status(&slave).rejected == 200);
    cr_assert_eq(slave.event_count, 1 + 3);
}

Test(exchange, no_single_lost_datagram_stops_set_up_or_data) {
    for (unsigned lost = 0; lost < 32; lost++) {
        start_both(false);
        test_host_request(&master, SS_REQUEST_RESTART);
        unsigned passed = 0;
        while (master.now_us < 2 * WATCHDOG_US) {
            for (const test_frame *frame; (frame = test_host_take(&master)) != NULL;) {
                if (passed++ != lost) {
                    test_host_receive(&slave, frame);
                }
            }
            for (const test_frame *frame; (frame = test_host_take(&slave)) != NULL;) {
                if (passed++ != lost) {
                    test_host_receive(&master, frame);
                }
            }
            wait_us(&master, 1000);
            wait_us(&slave, 1000);
        }
        cr_expect(passed > lost && both_run() && master.fault_count + slave.fault_count == 0,
                  "datagram %u", lost);
    }
}

Test(exchange, a_process_image_delivers_each_spdu_once_and_a_frozen_one_trips) {
    start_both(true);
    run_image_us(WATCHDOG_US);
    size_t deliveries = slave.delivery_count;
    run_image_us(50 * CYCLE_US);
    cr_assert(both_run() && slave.delivery_count == deliveries + 50);
    cr_assert_eq(test_host_status(&master).rejected + test_host_status(&slave).rejected, 0);
    test_frame frozen = *shown(&master);
    for (unsigned ms = 0; ms <= WATCHDOG_US / 1000; ms++) {
        test_host_receive(&slave, &frozen);
        wait_us(&slave, 1000);
    }
    cr_assert_eq(slave.input_state, SS_INPUT_FAULT);
}

/* Beyond the data state, the step stands for Fail safe. */
static void both_at(uint32_t step) {
    master.now_us = slave.now_us = 0;
    master_after(step);
    slave_after(step);
    uint64_t now_us = master.now_us + (step > FIRST_DATA ? WATCHDOG_US : 0);
    test_host_run_until(&master, now_us);
    test_host_run_until(&slave, now_us);
    master.taken_count = master.sent_count - 1;
    slave.taken_count = slave.sent_count;
}

Test(exchange, one_request_connects_after_either_side_restarts_in_any_state) {
    for (size_t i = 0; i < SS_COUNT(carriers); i++) {
        for (uint32_t step = 0; step <= FIRST_DATA + 1; step++) {
            both_at(step);
            power_on(&master, master_settings());
            test_host_request(&master, SS_REQUEST_RESTART);
            carriers[i](WATCHDOG_US);
            cr_expect(both_run() && master.fault_count == 0, "master, step %u, carrier %zu", step,
                      i);

            both_at(step);
            power_on(&slave, slave_settings());
            carriers[i](2 * RESPONSE_US);
            cr_expect(step == 0 ||
                          (master.input_state == SS_INPUT_FAULT && slave.delivery_count == 0),
                      "no restart by itself, step %u", step);
            test_host_request(&master, SS_REQUEST_RESTART);
            carriers[i](WATCHDOG_US);
            cr_expect(both_run(), "slave, step %u, carrier %zu", step, i);
        }
    }
}

Test(exchange, a_stop_of_either_side_reaches_the_other_at_once) {
    for (size_t i = 0; i < 2 * SS_COUNT(carriers); i++) {
        test_host *stopped = i % 2 ? &master : &slave;
        test_host *other = i % 2 ? &slave : &master;
        start_both(true);
        carriers[i / 2](WATCHDOG_US);
        test_host_request(stopped, SS_REQUEST_STOP);
        carriers[i / 2](3000);
        cr_assert(stopped->input_state == SS_INPUT_WAITING && stopped->fault_count == 0);
        cr_assert(other->input_state == SS_INPUT_FAULT &&
                  last_cause_is(other, "disconnect-requested"));
        test_host_request(&slave, SS_REQUEST_RESTART);
        test_host_request(&master, SS_REQUEST_RESTART);
        carriers[i / 2](WATCHDOG_US);
        cr_assert(both_run());
    }
}

Test(exchange, an_output_that_becomes_invalid_trips_the_peer_and_stays_stopped) {
    for (size_t i = 0; i < 2; i++) {
        test_host *host = i ? &master : &slave;
        test_host *peer = i ? &slave : &master;
        start_both(true);
        run_both_us(WATCHDOG_US);
        size_t deliveries = peer->delivery_count;
        test_host_set_output(host, NULL);
        cr_assert(shown(host)->octets[0] == SS_FSCP19_FAIL_SAFE && shown(host)->octets[8] == 0);
        cr_assert(host->input_state == SS_INPUT_WAITING && last_cause_is(host, "output-invalid"));
        run_both_us(WATCHDOG_US - 1);
        cr_assert_lt(host->carried_generation, host->output.generation);
        run_both_us(1);
        cr_assert(peer->input_state == SS_INPUT_FAULT && last_cause_is(peer, "peer-fail-safe"));
        run_both_us(WATCHDOG_US);
        cr_assert_eq(host->carried_generation, host->output.generation);
        test_host_set_output(host, i ? outputs : inputs);
        run_both_us(5 * RESPONSE_US);
        cr_assert_eq(peer->delivery_count, deliveries + 1);
        test_host_request(&master, SS_REQUEST_RESTART);
        run_both_us(CYCLE_US);
        cr_assert(both_run() && host->carried_generation == host->output.generation);
    }
}

Test(exchange, either_side_may_get_its_first_valid_output_late) {
    for (size_t i = 0; i < 2 * SS_COUNT(carriers); i++) {
        test_host *host = i % 2 ? &master : &slave;
        test_host *peer = i % 2 ? &slave : &master;
        start_both(true);
        test_host_set_output(host, NULL);
        carriers[i / 2](7 * RESPONSE_US);
        cr_assert_eq(peer->delivery_count, 0, "nothing passes as data");
        cr_assert_neq(test_host_status(host).indicator, SS_FSCP19_LED_ON);
        test_host_set_output(host, i % 2 ? outputs : inputs);
        carriers[i / 2](2 * RESPONSE_US);
        cr_assert(both_run() && master.fault_count == 0, "case %zu", i);
        cr_assert_eq(slave.fault_count > 0, host == &slave, "only a slave has used data by then");
    }
}

Test(exchange, the_first_answer_may_depend_on_the_first_data) {
    start_both(false);
    test_host_set_output(&slave, NULL);
    test_host_request(&master, SS_REQUEST_RESTART);
    run_both_us(WATCHDOG_US / 2);
    cr_assert(slave.input_state == SS_INPUT_VALID && master.input_state == SS_INPUT_WAITING);
    test_host_set_output(&slave, inputs);
    run_both_us(2 * WATCHDOG_US);
    cr_assert(both_run() && last_cause_is(&slave, "connected"));
    wait_us(&slave, WATCHDOG_US);
    cr_assert_eq(slave.input_state, SS_INPUT_FAULT);
}

Test(exchange, an_output_lost_before_the_first_answer_needs_no_request) {
    start_both(true);
    test_host_set_output(&slave, NULL);
    run_both_us(CYCLE_US);
    test_host_set_output(&master, NULL);
    run_both_us(CYCLE_US);
    cr_assert_eq(slave.input_state, SS_INPUT_FAULT);
    test_host_set_output(&master, outputs);
    test_host_set_output(&slave, inputs);
    run_both_us(RESPONSE_US);
    cr_assert(both_run() && master.fault_count == 0 && slave.fault_count == 1);
}

Test(exchange, an_output_counts_as_carried_only_once_it_is_answered) {
    master_after(FIRST_DATA);
    test_host_set_output(&master, inputs);
    feed(&master, from_slave(11));
    wait_us(&master, CYCLE_US);
    cr_assert_eq(master.carried_generation, master.output.generation - 1);
    feed(&master, from_slave(12));
    cr_assert_eq(master.carried_generation, master.output.generation);
    master.carried_generation = 0;
    wait_us(&master, CYCLE_US);
    feed(&master, from_slave(13));
    cr_assert_eq(master.carried_generation, 0, "the host hears of each generation once");
}

Test(exchange, neither_a_disconnect_nor_a_start_shows_that_the_peer_has_had_an_invalid_output) {
    for (uint32_t count = 0; count <= FIRST_DATA; count += FIRST_DATA) {
        slave_after(count);
        if (count == FIRST_DATA) {
            wait_us(&slave, CYCLE_US);
            feed(&slave, from_master(FIRST_DATA + 1));
        }
        test_host_set_output(&slave, NULL);
        feed_disconnect(&slave, SS_FSCP19_REQUESTED);
        wait_us(&slave, 2 * WATCHDOG_US - 1);
        cr_assert_lt(slave.carried_generation, slave.output.generation);
        wait_us(&slave, 1);
        cr_assert_eq(slave.carried_generation, slave.output.generation);
    }
}

Test(exchange, nop_and_fail_safe_change_nothing_in_any_state) {
    const fields idle[] = {{0}, {.command = 7, .id = WORKED_ID, .number = 10, .state = 3}};
    for (uint32_t count = 0; count <= FIRST_DATA; count++) {
        master_after(count);
        slave_after(count);
        size_t before = master.sent_count + slave.sent_count + master.event_count +
                        slave.event_count + master.delivery_count + slave.delivery_count;
        for (size_t i = 0; i < SS_COUNT(idle); i++) {
            feed(&master, idle[i]);
            feed(&slave, idle[i]);
        }
        size_t after = master.sent_count + slave.sent_count + master.event_count +
                       slave.event_count + master.delivery_count + slave.delivery_count;
        feed(&slave, from_master(count + 1));
        feed(&master, from_slave(count + 1));
        wait_us(&master, CYCLE_US);
        cr_expect(before == after && shows(&slave, frame_of(from_slave(count + 1))) &&
                      shows(&master, frame_of(from_master(count + 2))),
                  "after %u SPDUs", count);
    }
}

Test(exchange, the_master_sends_once_a_cycle_and_the_slave_answers_at_once) {
    start_both(true);
    run_both_us(CYCLE_US);
    for (unsigned cycle = 2; cycle < 6; cycle++) {
        size_t sent_count = master.sent_count;
        run_both_us(CYCLE_US);
        cr_expect(master.sent_count == sent_count + 1 &&
                  shown(&master)->time_us == cycle * CYCLE_US &&
                  shown(&slave)->time_us == cycle * CYCLE_US);
    }
}
