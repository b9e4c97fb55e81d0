#include "tests/unit/safe_link_layer/bench.h"

static void start_on_two_buses(void) {
    ss_sll_settings settings = bench_settings(SS_SLL_SLAVE, SS_SLL_SL4);
    settings.common.link_count = 2;
    bench_reach(&settings, SS_SLL_STATE_DATA);
}

TestSuite(redundancy, .init = start_on_two_buses, .fini = bench_stop);

Test(redundancy, both_buses_get_the_same_octets) {
    cr_assert(host.sent_count == 4 && host.frames[0].link == 0 && host.frames[1].link == 1);
    cr_assert_arr_eq(host.frames[0].octets, host.frames[1].octets, 18);
    cr_assert_eq(host.frames[0].octets[11], 1, "the confirm announces two buses");
}

Test(redundancy, one_copy_is_passed_up_even_if_a_bus_lags) {
    static test_frame frames[SS_SLL_MAX_LAG];
    for (size_t i = 0; i < SS_SLL_MAX_LAG; i++) {
        frames[i] = peer_telegram(0x09, "01 02");
        feed_on(0, frames[i]);
    }
    for (size_t i = 0; i < SS_SLL_MAX_LAG; i++) {
        feed_on(1, frames[i]);
    }
    cr_assert(host.delivery_count == SS_SLL_MAX_LAG && host.event_count == 0);
    feed_on(1, frames[3]);
    cr_assert(was_reported("sequence"), "a third copy is a repetition");
}

Test(redundancy, a_different_telegram_under_a_known_number_is_no_copy) {
    feed_on(0, peer_telegram(0x09, "01 02"));
    peer_sequence--;
    feed_on(1, peer_telegram(0x09, "01 03"));
    cr_assert(was_reported("sequence"));
}

Test(redundancy, the_slower_bus_fills_a_gap_in_the_faster) {
    test_frame first = peer_telegram(0x09, "01 00");
    test_frame second = peer_telegram(0x09, "02 00");
    feed_on(0, second);
    feed_on(0, peer_telegram(0x09, "03 00"));
    cr_assert_eq(host.delivery_count, 0);
    feed_on(1, first);
    feed_on(1, second);
    cr_assert(host.delivery_count == 3 && host.input[0] == 3 && host.event_count == 0);
    for (size_t i = 0; i < SS_SLL_MAX_EARLY; i++) {
        feed(peer_telegram(0x06, ""));
    }
    cr_assert_eq(host.event_count, 0, "what was held is used once");
}

Test(redundancy, a_telegram_lost_on_both_buses_is_an_error) {
    peer_sequence++;
    for (size_t i = 0; i < SS_SLL_MAX_EARLY; i++) {
        feed_on(0, peer_telegram(0x09, "01 02"));
    }
    cr_assert(was_reported("sequence") && host.delivery_count == 1);
    cr_assert_eq(host.input_state, SS_INPUT_FAULT);
}

static void run_on(unsigned links, unsigned cycles) {
    for (unsigned i = 0; i < cycles; i++) {
        pass_ms(100);
        test_frame frame = peer_telegram(0x09, "01 02");
        for (uint32_t link = 0; link < 2; link++) {
            if (links & 1U << link) {
                feed_on(link, frame);
            }
        }
    }
}

Test(redundancy, losing_either_bus_is_recorded_and_disturbs_nothing) {
    for (unsigned lost = 0; lost < 2; lost++) {
        run_on(3, 10);
        run_on(2U >> lost, 4);
        cr_assert_eq(host.event_count, 2 * (size_t)lost);
        run_on(2U >> lost, 1);
        cr_assert_str_eq(test_host_last_cause(&host), "bus-lost");
        run_on(2U >> lost, 39);
        cr_assert_str_eq(test_host_last_cause(&host), "bus-lost");
        cr_assert_eq(host.events[host.event_count - 1].values[0], lost + 1);
        run_on(3, 1);
        cr_assert_str_eq(test_host_last_cause(&host), "bus-restored");
        cr_assert_eq(host.events[host.event_count - 1].values[0], lost + 1);
    }
    cr_assert(host.event_count == 4 && host.delivery_count == 110);
}

Test(redundancy, a_silent_peer_is_not_a_lost_bus) {
    pass_ms(500);
    bench_connect();
    run_on(3, 10);
    cr_assert_not(was_reported("bus-lost"));
}

Test(redundancy, an_older_telegram_on_the_bus_that_brought_it_is_a_repetition) {
    for (uint32_t link = 0; link < 2; link++) {
        start_on_two_buses();
        test_frame first = peer_telegram(0x09, "01 02");
        feed_on(link, first);
        feed_on(link, peer_telegram(0x09, "01 02"));
        feed_on(link, first);
        cr_expect(was_reported("sequence"), "link %u", (unsigned)link);
    }
}

Test(redundancy, either_bus_may_repeat_its_last_telegram_even_the_longest) {
    char body[2 * 236 + 1] = "";
    memset(body, '1', sizeof body - 1);
    test_frame longest = peer_telegram(0x21, body);
    for (uint32_t i = 0; i < 4; i++) {
        feed_on(i / 2, longest);
    }
    cr_assert(longest.size == 244 && state() == SS_SLL_STATE_DATA);
}

Test(redundancy, a_held_telegram_does_not_outlive_its_connection) {
    for (uint32_t slot = 0; slot < SS_SLL_MAX_EARLY; slot++) {
        start_on_two_buses();
        for (uint32_t i = 0; i < slot; i++) {
            feed(peer_telegram(0x06, ""));
        }
        peer_sequence++;
        feed(peer_telegram(0x09, "01 02"));
        pass_ms(500);
        peer_sequence += 0x1000;
        bench_connect();
        for (uint32_t i = 0; i < SS_SLL_MAX_EARLY; i++) {
            feed(peer_telegram(0x06, ""));
        }
        cr_expect_eq(test_host_status(&host).rejected, 0);
    }
}
