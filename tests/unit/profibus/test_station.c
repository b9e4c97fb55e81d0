/* One station, with the rest of the bus played from a script. */
#include "tests/unit/profibus/bus.h"

#define POLL_2_BY_1 "10 02 01 49 4C 16"

static bus_node *node;

static void hear_station_1_alone(unsigned rotations) {
    for (unsigned i = 0; i < rotations; i++) {
        bus_inject("DC 01 01");
    }
}

/* Leaves station 2 in a ring with station 1, which holds the token. */
static void join(void) {
    bus.settings.highest_address = 2;
    bus.settings.gap_factor = 1000;
    node = bus_start(0, 2);
    hear_station_1_alone(3);
    bus_inject("DC 02 01");
    bus_expect("10 00 02 49 4B 16");
    bus_expect("DC 01 02");
    bus_inject("10 00 01 49 4A 16");
}

Test(station, alone_it_claims_the_token_and_scans_its_gap) {
    bus.settings.highest_address = 3;
    uint64_t start_us = bus.now_us;
    bus_start(0, 2);
    bus_expect("DC 02 02");
    cr_assert_eq(bus.now_us - start_us, 10 * SLOT_US);
    cr_assert_eq(bus_expect("DC 02 02"), 330, "33 idle bits");
    bus_expect("10 03 02 49 4E 16");
    cr_assert_eq(bus_expect("10 00 02 49 4B 16"), SLOT_US);
    bus_inject("10 02 00 00 02 16"); /* A passive station is not taken in. */
    bus_expect("10 01 02 49 4C 16");
    bus_inject("10 02 01 10 13 16"); /* Nor is one that is not ready. */
    for (unsigned i = 0; i < 10; i++) {
        bus_expect("DC 02 02");
    }
    bus_expect("10 03 02 49 4E 16");
    bus_inject("10 02 03 20 25 16");
    bus_expect("DC 03 02");
}

Test(station, a_newcomer_is_ready_after_two_equal_rotations) {
    node = bus_start(0, 2);
    hear_station_1_alone(2);
    bus_inject(POLL_2_BY_1);
    cr_assert_eq(bus_expect("10 01 02 10 13 16"), 110, "the minimum station delay");
    cr_assert_not(bus_send(node, FDL_BROADCAST, BUS_SAP, 1));
    hear_station_1_alone(1);
    bus_inject("10 02 05 49 50 16");
    bus_expect("10 05 02 10 17 16"); /* Only for its predecessor. */
    bus_inject(POLL_2_BY_1);
    bus_expect("10 01 02 20 23 16");
}

Test(station, the_token_of_a_stranger_is_taken_at_the_second_try) {
    join();
    bus_inject(POLL_2_BY_1);
    bus_expect("10 01 02 30 33 16");
    size_t logged = bus.logged;
    bus_inject("DC 02 00");
    bus_run_ms(5);
    cr_assert_eq(bus.logged, logged);
    bus_inject("DC 02 00");
    bus_expect("DC 00 02");
}

Test(station, a_silent_successor_is_struck_off_after_three_tries) {
    join();
    bus_inject("DC 02 01");
    bus_expect("DC 01 02");
    cr_assert_eq(bus_expect("DC 01 02"), SLOT_US);
    bus_expect("DC 01 02");
    bus_expect("DC 02 02");
    cr_assert_eq(node->events[FDL_EVENT_STATION_LOST], 1);
    cr_assert_not(bus_send(node, 1, BUS_SAP, 1));
}

Test(station, after_noise_the_successor_gets_time_to_repeat_itself) {
    join();
    bus_inject("DC 02 01");
    bus_expect("DC 01 02");
    bus_inject("FF FF FF");
    cr_assert_eq(bus_expect("DC 01 02"), 2 * SLOT_US);
}

Test(station, it_leaves_when_the_token_passes_it_by) {
    join();
    hear_station_1_alone(1);
    cr_assert(node->events[FDL_EVENT_RING_LEFT] == 1 && !bus_send(node, 1, BUS_SAP, 1));
    bus_inject(POLL_2_BY_1);
    bus_expect("10 01 02 20 23 16");
}

Test(station, it_gives_up_a_token_too_many) {
    join();
    bus_send(node, 1, BUS_SAP, 1);
    bus_inject("DC 02 01  10 00 01 49 4A 16");
    cr_assert_eq(bus_expect("68 06 06 68 81 82 65 03 03 01 6F 16"), 10 * SLOT_US);
    cr_assert_eq(node->events[FDL_EVENT_TOKEN_LOST], 1);
}

Test(station, the_frame_count_bit_toggles_after_each_answer_and_starts_anew_after_none) {
    join();
    for (unsigned i = 1; i <= FDL_QUEUE_PER_CHANNEL; i++) {
        cr_assert(bus_send(node, 1, BUS_SAP, (uint8_t)i));
    }
    cr_assert_not(bus_send(node, 1, BUS_SAP, 5));
    bus_inject("DC 02 01");
    bus_expect("68 06 06 68 81 82 65 03 03 01 6F 16");
    bus_inject("E5");
    bus_expect("68 06 06 68 81 82 55 03 03 02 60 16");
    bus_inject("10 02 01 33 36 16");
    bus_expect("68 06 06 68 81 82 75 03 03 03 81 16");
    bus_inject("10 02 05 00 07 16"); /* From another station. */
    cr_assert_eq(bus_expect("68 06 06 68 81 82 75 03 03 03 81 16"), SLOT_US);
    bus_expect("68 06 06 68 81 82 65 03 03 04 72 16");
    cr_assert(node->events[FDL_EVENT_REFUSED] == 1 && node->events[FDL_EVENT_UNACKNOWLEDGED] == 1);
}

Test(station, a_message_whose_answer_was_cut_off_by_a_token_is_sent_again_first) {
    join();
    cr_assert(bus_send(node, 1, BUS_SAP, 1) && bus_send(node, 1, BUS_SAP, 2));
    bus_inject("DC 02 01");
    bus_expect("68 06 06 68 81 82 65 03 03 01 6F 16");
    bus_inject("DC 02 01");
    bus_expect("68 06 06 68 81 82 65 03 03 01 6F 16");
    bus_inject("E5");
    bus_expect("68 06 06 68 81 82 55 03 03 02 60 16");
}

Test(station, a_retry_is_answered_again_but_not_delivered) {
    static const struct {
        const char *request;
        const char *answer;
        unsigned delivered;
    } rows[] = {
        {"68 06 06 68 82 81 63 03 03 01 6D 16", "E5", 1},
        {"68 06 06 68 82 81 53 03 03 01 5D 16", "E5", 2},
        {"68 06 06 68 82 81 53 03 03 01 5D 16", "E5", 2},
        {"68 06 06 68 82 81 75 03 03 01 7F 16", "E5", 3},
        {"68 06 06 68 82 81 63 03 03 01 6D 16", "E5", 4},                /* It has restarted. */
        {"68 06 06 68 82 81 53 04 03 01 5E 16", "10 01 02 33 36 16", 4}, /* Another SAP */
        {"68 06 06 68 82 81 53 04 03 01 5E 16", "10 01 02 33 36 16", 4},
        {"68 04 04 68 02 01 73 01 77 16", "10 01 02 33 36 16", 4}, /* No SAP */
        {"10 02 01 4D 50 16", "10 01 02 33 36 16", 4},             /* SRD */
    };
    join();
    for (size_t i = 0; i < sizeof rows / sizeof rows[0]; i++) {
        bus_inject(rows[i].request);
        bus_expect(rows[i].answer);
        cr_assert_eq(node->delivered, rows[i].delivered, "row %zu", i);
    }
}

Test(station, an_answer_that_would_be_late_is_left_out) {
    join();
    size_t logged = bus.logged;
    bus_inject(POLL_2_BY_1);
    fdl_station_poll(&node->station, bus.now_us + SLOT_US);
    cr_assert_eq(bus.logged, logged);
}

Test(station, a_late_token_allows_one_telegram) {
    join();
    bus_run_ms(49);
    bus_send(node, FDL_BROADCAST, 3, 1);
    bus_send(node, FDL_BROADCAST, 4, 2);
    bus_inject("DC 02 01");
    bus_expect("68 06 06 68 FF 82 46 03 03 01 CE 16");
    cr_assert_eq(bus_expect("DC 01 02"), 1000, "the maximum station delay");
}

Test(station, old_telegrams_never_leave) {
    join();
    bus_send(node, 1, BUS_SAP, 1);
    for (unsigned i = 0; i < 10; i++) {
        bus_run_ms(10);
        bus_inject("10 00 01 49 4A 16");
    }
    bus_send(node, FDL_BROADCAST, 3, 1);
    bus_send(node, FDL_BROADCAST, 4, 1);
    bus_send(node, FDL_BROADCAST, 3, 2);
    fdl_station_withdraw(&node->station, ss_fdl_channel(FDL_BROADCAST, 2, 4, 4));
    bus_inject("DC 02 01");
    bus_expect("68 06 06 68 FF 82 46 03 03 02 CF 16");
    bus_inject("10 00 01 49 4A 16");
    cr_assert(node->events[FDL_EVENT_EXPIRED] == 1 && node->station.queue.count == 0);
}

Test(station, a_token_inside_noise_is_not_taken) {
    join();
    size_t logged = bus.logged;
    bus_inject("00 DC 02 01");
    bus_run_ms(5);
    cr_assert(bus.logged == logged && node->events[FDL_EVENT_NOISE] == 1);
    bus_inject("DC 02 01");
    bus_expect("DC 01 02");
}
