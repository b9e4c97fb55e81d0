/* When PDUs leave, when they are repeated, and that no old value gets out. */
#include "tests/unit/fsoe/rig.h"

#include <criterion/criterion.h>

static rig bench;
static test_host *const host = &bench.host;

static void set_output(uint8_t octet) {
    test_host_set_output(host, &octet);
}

/* Leaves the endpoint with ProcessData of 1 sent and unanswered. */
static void start_running(ss_fsoe_role role) {
    rig_start(&bench, role, AT_RESET);
    set_output(1);
    rig_play_to(&bench, AT_RUNNING);
    cr_assert(rig_sent(&bench, PROCESS_DATA, 1));
}

/* A cycle in which the endpoint's PDU did not arrive. Returns how many PDUs it sent. */
static size_t lose_a_cycle(void) {
    rig_wait(&bench, RIG_CYCLE_US);
    test_host_receive(host, &bench.peer);
    return rig_collect(&bench);
}

Test(fsoe_sending, a_master_keeps_its_cycle) {
    start_running(SS_FSOE_MASTER);
    rig_wait(&bench, 3000);
    rig_send(&bench, PROCESS_DATA, 0, FLAWLESS);
    rig_wait(&bench, RIG_CYCLE_US - 3001);
    cr_expect_eq(rig_collect(&bench), 0);
    rig_wait(&bench, 1);
    cr_expect_eq(rig_collect(&bench), 1);
}

Test(fsoe_sending, a_change_goes_ahead_of_the_cycle_at_a_limited_rate) {
    start_running(SS_FSOE_MASTER);
    rig_send(&bench, PROCESS_DATA, 0, FLAWLESS);
    rig_wait(&bench, 1000);
    set_output(2);
    cr_expect(rig_sent(&bench, PROCESS_DATA, 2));
    rig_send(&bench, PROCESS_DATA, 0, FLAWLESS);
    test_host_set_output(host, NULL);
    rig_wait(&bench, 249);
    cr_expect_eq(rig_collect(&bench), 0);
    rig_wait(&bench, 1);
    cr_expect(rig_sent(&bench, FAIL_SAFE_DATA, 0));
}

Test(fsoe_sending, a_lost_pdu_is_repeated_unchanged_and_the_new_value_follows) {
    FOR_BOTH_ROLES(role) {
        start_running(role);
        test_frame first = bench.own;
        set_output(2);
        cr_expect_eq(lose_a_cycle(), 1);
        cr_expect_arr_eq(bench.own.octets, first.octets, first.size);
        rig_send(&bench, PROCESS_DATA, 0, FLAWLESS);
        cr_expect(rig_sent(&bench, PROCESS_DATA, 2) && host->fault_count == 0);
    }
}

Test(fsoe_sending, process_data_is_not_repeated_once_the_output_is_invalid) {
    FOR_BOTH_ROLES(role) {
        start_running(role);
        test_host_set_output(host, NULL);
        cr_expect_eq(lose_a_cycle(), 0);
        rig_send(&bench, PROCESS_DATA, 0, FLAWLESS);
        cr_expect(rig_sent(&bench, FAIL_SAFE_DATA, 0));
        cr_expect_eq(lose_a_cycle(), 1);
    }
}

Test(fsoe_sending, a_repeat_that_grew_old_behind_a_blocked_carrier_stays_back) {
    FOR_BOTH_ROLES(role) {
        start_running(role);
        host->blocked = true;
        lose_a_cycle();
        host->blocked = false;
        cr_expect_eq(lose_a_cycle(), 1, "the value is still current");
        host->blocked = true;
        lose_a_cycle();
        set_output(2);
        host->blocked = false;
        cr_expect_eq(lose_a_cycle(), 0);
    }
}

Test(fsoe_sending, a_refused_pdu_is_built_again_from_the_newest_output) {
    FOR_BOTH_ROLES(role) {
        start_running(role);
        host->blocked = true;
        rig_send(&bench, PROCESS_DATA, 0, FLAWLESS);
        rig_wait(&bench, 25000);
        set_output(2);
        host->blocked = false;
        rig_wait(&bench, RIG_CYCLE_US);
        cr_expect(rig_collect(&bench) == 1 && rig_sent(&bench, PROCESS_DATA, 2));
        rig_send(&bench, PROCESS_DATA, 9, FLAWLESS);
        cr_expect(host->input[0] == 9 && host->fault_count == 0);
    }
}

Test(fsoe_sending, after_seconds_of_blocking_no_data_leaves) {
    FOR_BOTH_ROLES(role) {
        start_running(role);
        host->blocked = true;
        rig_wait(&bench, 3000000);
        host->blocked = false;
        rig_wait(&bench, 50000);
        cr_expect_gt(host->sent_count, host->taken_count);
        for (const test_frame *frame; (frame = test_host_take(host)) != NULL;) {
            cr_expect(frame->octets[0] == RESET || frame->octets[0] == SESSION);
        }
        cr_expect_eq(host->fault_count, 1);
    }
}

Test(fsoe_sending, repeats_do_not_feed_the_watchdog) {
    FOR_BOTH_ROLES(role) {
        start_running(role);
        size_t deliveries = host->delivery_count;
        for (int i = 0; i < RIG_WATCHDOG_US / RIG_CYCLE_US; i++) {
            lose_a_cycle();
        }
        cr_expect(rig_sent(&bench, RESET, 5) && host->delivery_count == deliveries + 1);
        cr_expect_str_eq(test_host_last_cause(host), "watchdog");
    }
}

Test(fsoe_sending, a_late_turn_neither_accepts_nor_sends_data) {
    FOR_BOTH_ROLES(role) {
        start_running(role);
        host->now_us += RIG_WATCHDOG_US;
        cr_expect_eq(host->operations->transmit(host->endpoint, host->now_us), host->now_us + 1);
        cr_expect_eq(rig_collect(&bench), 0);
        rig_send(&bench, PROCESS_DATA, 9, FLAWLESS);
        cr_expect(host->input_state == SS_INPUT_FAULT && host->event_count == 1);
    }
}

Test(fsoe_sending, a_flood_of_repeats_gets_one_answer_a_millisecond) {
    start_running(SS_FSOE_SLAVE);
    for (int i = 0; i < 50; i++) {
        test_host_receive(host, &bench.peer);
        rig_wait(&bench, 100);
    }
    cr_expect_eq(rig_collect(&bench), 5);
    test_host_receive(host, &bench.peer);
    rig_wait(&bench, 5000);
    set_output(1);
    cr_expect_eq(rig_collect(&bench), 1, "one at the very millisecond, and none unasked");
}

Test(fsoe_sending, a_peer_cannot_run_ahead_of_our_answer) {
    FOR_BOTH_ROLES(role) {
        start_running(role);
        host->blocked = true;
        rig_send(&bench, PROCESS_DATA, 8, FLAWLESS);
        host->blocked = false;
        rig_send(&bench, PROCESS_DATA, 9, FLAWLESS);
        cr_expect(rig_sent(&bench, RESET, 4));
        cr_expect_str_eq(test_host_last_cause(host), "out-of-turn");
    }
}

Test(fsoe_sending, a_generation_is_carried_when_the_pdu_that_held_it_is_answered) {
    FOR_BOTH_ROLES(role) {
        start_running(role);
        uint64_t sent = host->output.generation;
        test_host_set_output(host, NULL);
        rig_play_to(&bench, bench.position + 1);
        cr_expect_eq(host->carried_generation, sent);
        rig_send(&bench, FAIL_SAFE_DATA, 0, FLAWLESS);
        cr_expect_eq(host->carried_generation, sent + 1);
    }
}

Test(fsoe_sending, a_stopped_endpoint_stays_down_until_restarted) {
    FOR_BOTH_ROLES(role) {
        start_running(role);
        test_host_request(host, SS_REQUEST_RESTART);
        cr_expect(test_host_status(host).established && rig_collect(&bench) == 0,
                  "a restart alone changes nothing");
        test_host_request(host, SS_REQUEST_STOP);
        cr_expect(rig_sent(&bench, RESET, 0) && test_host_status(host).awaits_restart);
        rig_send_reset(&bench, 0);
        rig_send(&bench, SESSION, 1, UNCHAINED);
        cr_expect(rig_collect(&bench) == 0 && host->deadline_us == SS_NEVER);
        test_host_request(host, SS_REQUEST_RESTART);
        bench.position = AT_RESET;
        rig_play_to(&bench, AT_RUNNING);
        cr_expect(host->input_state == SS_INPUT_VALID && host->event_count == 0);
    }
}

Test(fsoe_sending, a_refused_pdu_follows_the_output_from_valid_to_invalid_and_back) {
    FOR_BOTH_ROLES(role) {
        start_running(role);
        for (uint8_t valid = 0; valid <= 1; valid++) {
            host->blocked = true;
            rig_send(&bench, PROCESS_DATA, 0, FLAWLESS);
            rig_wait(&bench, RIG_CYCLE_US);
            test_host_set_output(host, valid ? &valid : NULL);
            host->blocked = false;
            rig_wait(&bench, RIG_CYCLE_US);
            cr_expect(rig_sent(&bench, valid ? PROCESS_DATA : FAIL_SAFE_DATA, valid));
        }
    }
}

Test(fsoe_sending, a_refused_repeat_does_not_count_against_the_next_pdu) {
    FOR_BOTH_ROLES(role) {
        start_running(role);
        host->blocked = true;
        lose_a_cycle();
        host->blocked = false;
        rig_play_to(&bench, bench.position + 1);
        set_output(2);
        cr_expect_eq(lose_a_cycle(), 1);
    }
}

Test(fsoe_sending, an_owed_pdu_does_not_leave_at_the_very_end_of_the_watchdog_time) {
    FOR_BOTH_ROLES(role) {
        start_running(role);
        host->blocked = true;
        rig_send(&bench, PROCESS_DATA, 0, FLAWLESS);
        host->blocked = false;
        host->operations->transmit(host->endpoint, host->now_us + RIG_WATCHDOG_US);
        cr_expect_eq(rig_collect(&bench), 0);
    }
}
