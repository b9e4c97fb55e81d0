#include "fixture.h"
#include "tests/support/test_host.h"

#include <criterion/criterion.h>

static test_host host;
static const uint8_t ON[] = {0x01, 0x80};
static const uint8_t OFF[] = {0x00, 0x00};

static void start(ss_srdo_settings settings) {
    test_host_start(&host, PROTOCOL, &settings.common, 0);
}

static void start_default(void) {
    start(srdo_settings(SS_SRDO_PRODUCER));
}

static void finish(void) {
    test_host_free(&host);
}

TestSuite(producer, .init = start_default, .fini = finish);

static void set_output(uint64_t time_us, const uint8_t *octets) {
    test_host_run_until(&host, time_us);
    test_host_set_output(&host, octets);
}

static bool took_frame(uint64_t time_us, uint32_t channel, unsigned first, unsigned second) {
    const test_frame *frame = test_host_take(&host);
    return frame != NULL && frame->time_us == time_us && frame->channel == channel &&
           frame->size == 2 && frame->octets[0] == first && frame->octets[1] == second;
}

static bool took_pair(uint64_t time_us, const uint8_t *octets) {
    return took_frame(time_us, 0x101, octets[0], octets[1]) &&
           took_frame(time_us, 0x102, octets[0] ^ 0xFFU, octets[1] ^ 0xFFU);
}

Test(producer, sends_pairs_in_its_cycle_and_only_while_the_output_is_valid) {
    cr_assert(test_host_status(&host).established);
    set_output(7 * MS, ON);
    set_output(50 * MS, NULL);
    test_host_run_until(&host, 1000 * MS);
    cr_assert(took_pair(7 * MS, ON) && took_pair(27 * MS, ON) && took_pair(47 * MS, ON));
    cr_assert_null(test_host_take(&host));
    cr_assert(host.deadline_us == SS_NEVER && host.event_count == 0);
}

Test(producer, a_late_turn_does_not_shift_the_cycle_and_missed_cycles_are_not_made_up) {
    static const test_frame ignored = {.channel = 0x001};
    set_output(0, ON);
    host.now_us = 23 * MS;
    test_host_receive(&host, &ignored);
    cr_assert_eq(host.deadline_us, 40 * MS);
    host.now_us = 205 * MS;
    test_host_receive(&host, &ignored);
    cr_assert(host.sent_count == 6 && host.deadline_us == 225 * MS);
}

Test(producer, sends_the_newest_change_beside_the_cycle_at_a_limited_rate) {
    static const uint8_t skipped[] = {2, 2};
    static const uint8_t newest[] = {3, 3};
    set_output(0, ON);
    set_output(1 * MS, OFF);
    set_output(2 * MS, skipped);
    set_output(3 * MS, newest);
    test_host_run_until(&host, 39 * MS);
    cr_assert(took_pair(0, ON) && took_pair(1 * MS, OFF) && took_pair(6 * MS, newest) &&
              took_pair(20 * MS, newest));
    cr_assert_null(test_host_take(&host));
}

Test(producer, without_send_on_change_a_demand_is_timed_from_its_first_pair) {
    ss_srdo_settings settings = srdo_settings(SS_SRDO_PRODUCER);
    settings.send_on_change = false;
    settings.hold_ms = 10;
    start(settings);
    set_output(0, ON);
    set_output(1 * MS, OFF);
    test_host_run_until(&host, 30 * MS - 1);
    cr_assert(took_pair(0, ON) && took_pair(20 * MS, OFF) && host.carried_generation == 1);
    test_host_run_until(&host, 30 * MS);
    cr_assert_eq(host.carried_generation, 2);
}

Test(producer, data_is_held_for_the_consumers_sct_and_silence_a_cycle_longer) {
    ss_srdo_settings settings = srdo_settings(SS_SRDO_PRODUCER);
    settings.consumer_sct_ms = 50;
    start(settings);
    set_output(0, ON);
    test_host_run_until(&host, 50 * MS - 1);
    cr_assert_eq(host.carried_generation, 0);
    set_output(50 * MS, NULL);
    test_host_run_until(&host, 120 * MS - 1);
    cr_assert_eq(host.carried_generation, 1);
    test_host_run_until(&host, 120 * MS);
    cr_assert_eq(host.carried_generation, 2);
}

Test(producer, a_bus_that_comes_up_late_is_no_fault) {
    host.blocked = true;
    set_output(0, ON);
    test_host_run_until(&host, 3000 * MS);
    cr_assert(!test_host_status(&host).established && host.carried_generation == 0);
    host.blocked = false;
    test_host_run_until(&host, 3010 * MS);
    cr_assert(took_pair(3005 * MS, ON) && host.event_count == 0);
}

Test(producer, blocked_for_the_consumers_sct_is_one_fault_and_no_old_value_follows) {
    set_output(0, ON);
    host.blocked = true;
    test_host_run_until(&host, 100 * MS - 1);
    cr_assert(host.fault_count == 0 && test_host_status(&host).established);
    set_output(1000 * MS, OFF);
    test_host_run_until(&host, 3000 * MS);
    cr_assert_str_eq(test_host_last_cause(&host), "blocked");
    cr_assert(host.fault_count == 1 && host.input_state == SS_INPUT_FAULT &&
              host.carried_generation == 1);
    host.blocked = false;
    test_host_run_until(&host, 3010 * MS);
    cr_assert(took_pair(0, ON) && took_pair(3005 * MS, OFF) &&
              host.input_state == SS_INPUT_WAITING);
}

Test(producer, a_stop_is_silence_after_one_gfc_if_asked_for) {
    ss_srdo_settings settings = srdo_settings(SS_SRDO_PRODUCER);
    settings.send_gfc = true;
    start(settings);
    set_output(0, ON);
    test_host_request(&host, SS_REQUEST_STOP);
    set_output(100 * MS, OFF);
    test_host_run_until(&host, 200 * MS);
    cr_assert(took_pair(0, ON) && test_host_take(&host)->channel == 0x001 && host.sent_count == 3);
    cr_assert(test_host_status(&host).awaits_restart && !test_host_status(&host).established);
    test_host_request(&host, SS_REQUEST_RESTART);
    cr_assert(took_pair(200 * MS, OFF));
}

Test(producer, a_node_that_leaves_operational_is_a_fault_at_once_but_only_of_running_data) {
    test_host_set_link_state(&host, false);
    cr_assert(host.event_count == 0 && !test_host_status(&host).established);
    test_host_set_link_state(&host, true);
    set_output(0, ON);
    host.blocked = true;
    test_host_set_link_state(&host, false);
    cr_assert(host.input_state == SS_INPUT_FAULT && host.event_count == 1);
    cr_assert_str_eq(host.events[0].cause->name, "nmt");
    set_output(1000 * MS, NULL);
    cr_assert_eq(host.input_state, SS_INPUT_FAULT, "it lasts until the node is back");
    test_host_set_link_state(&host, true);
    cr_assert(host.input_state == SS_INPUT_WAITING && test_host_status(&host).established);
}

Test(producer, a_remote_frame_gets_no_answer) {
    set_output(0, ON);
    test_host_run_until(&host, 10 * MS);
    test_host_receive(&host, &(test_frame){.channel = 0x101 | SS_CAN_REMOTE});
    cr_assert(host.sent_count == 2 && host.deadline_us == 20 * MS);
}

Test(producer, a_turn_that_is_a_whole_cycle_late_sends_one_pair) {
    set_output(0, ON);
    host.now_us = 40 * MS;
    test_host_request(&host, SS_REQUEST_RESTART);
    cr_assert(host.sent_count == 4 && host.deadline_us == 60 * MS);
}

Test(producer, every_call_with_a_time_lets_the_timers_expire_at_their_limit) {
    for (unsigned call = 0; call < 3; call++) {
        host.blocked = false;
        start_default();
        set_output(1000 * MS, ON);
        host.blocked = true;
        test_host_run_until(&host, 1100 * MS - 1);
        cr_assert(host.fault_count == 0 && host.carried_generation == 0);
        if (call == 0) {
            host.operations->supervise(host.endpoint, 1100 * MS);
        } else if (call == 1) {
            host.operations->receive(host.endpoint, &(ss_frame){0}, 1100 * MS);
        } else {
            host.operations->set_link_state(host.endpoint, 0, true, 1100 * MS);
        }
        cr_assert(host.fault_count == 1 && host.carried_generation == 1, "call %u", call);
    }
}

Test(producer, data_that_ends_a_silence_early_shortens_its_hold) {
    set_output(0, NULL);
    set_output(110 * MS, ON);
    cr_assert(host.carried_generation == 1 && host.deadline_us == 130 * MS);
}
