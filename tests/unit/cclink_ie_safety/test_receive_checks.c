/* The measures of IEC 61784-3-8, 12.5.3, at their limits. */
#include "tests/support/described.h"
#include "tests/unit/cclink_ie_safety/script.h"

#include <criterion/criterion.h>

static void start_refreshing(uint32_t role) {
    ss_cclink_ie_settings settings = script_settings(role);
    script_start(&settings);
    script_play(M6 "refresh");
}

Test(receive_checks, steps_and_delays_at_their_limits) {
    /* A PDU arrives `after` ticks after the last, stamped `step` ticks after it. */
    static const struct {
        int step;
        int after;
        const char *fault;
    } cases[] = {
        {-1, 40, "order"},
        {PERIOD - 1, 40, "interval"},
        {PERIOD, 40, ""},
        {INTERVAL, 79, ""},
        {INTERVAL + 1, 80, "loss"},
        {INTERVAL, INTERVAL - LINK_DELAY + 1, ""},
        {PERIOD, REFRESH_INTERVAL - 1, ""},
        {PERIOD, REFRESH_INTERVAL, "refresh-timeout"},
    };
    for (uint32_t role = 0; role < 2; role++) {
        for (size_t i = 0; i < SS_COUNT(cases); i++) {
            start_refreshing(role);
            test_host_run_until(&host, host.now_us + TICKS(cases[i].after - 3));
            script_refresh_stamped(cases[i].step);
            cr_expect_str_eq(script_fault(), cases[i].fault, "role %u, case %zu", role, i);
        }
        for (int beyond = 0; beyond < 2; beyond++) {
            start_refreshing(role);
            test_host_run_until(&host, host.now_us + TICKS(PERIOD + ALLOWABLE_DELAY - 3));
            script_refresh_stamped(PERIOD);
            test_host_run_until(&host, host.now_us + TICKS(PERIOD + LINK_DELAY - 1 + beyond));
            script_refresh_stamped(PERIOD);
            cr_expect_str_eq(described_events(&host), beyond ? "delay(29824,29824);" : "",
                             "late, role %u", role);
            start_refreshing(role);
            script_refresh_stamped(PERIOD);
            test_host_run_until(&host, host.now_us + TICKS(1 - beyond));
            script_refresh_stamped(PERIOD);
            cr_expect_str_eq(described_events(&host), beyond ? "delay(-9856,-9856);" : "",
                             "early, role %u", role);
        }
    }
    test_host_free(&host);
}

Test(receive_checks, discarded_pdus_deliver_nothing_and_restart_no_timer) {
    static const char *const words[] = {"refresh+corrupt", "refresh+foreign", "again"};
    static const char *const warnings[] = {"crc", "connection-id", ""};
    for (uint32_t i = 0; i < 2 * SS_COUNT(words); i++) {
        start_refreshing(i % 2);
        uint64_t limit_us = host.now_us + TICKS(REFRESH_INTERVAL - 3);
        size_t deliveries = host.delivery_count;
        script_play(words[i / 2]);
        cr_expect_eq(host.delivery_count, deliveries);
        cr_expect_str_eq(test_host_last_cause(&host), warnings[i / 2]);
        test_host_run_until(&host, limit_us);
        cr_expect_str_eq(script_fault(), "refresh-timeout");
    }
    test_host_free(&host);
}

Test(receive_checks, frames_of_other_sizes_are_counted_and_reported_once) {
    ss_cclink_ie_settings settings = script_settings(SS_CCLINK_IE_SLAVE);
    script_start(&settings);
    test_frame frame = test_frame_from_hex(CONNECT_HEX);
    for (frame.size = 1; frame.size < 64; frame.size++) {
        test_host_receive(&host, &frame);
    }
    cr_expect_eq(test_host_status(&host).rejected, 62);
    cr_expect_eq(host.event_count, 1);
    cr_expect_eq(test_host_status(&host).phase, SS_CCLINK_IE_ESTABLISH_PENDING);
    test_host_free(&host);
}

Test(receive_checks, a_pdu_after_the_limit_is_late_though_no_turn_came_between) {
    for (uint32_t role = 0; role < 2; role++) {
        start_refreshing(role);
        host.now_us += TICKS(REFRESH_INTERVAL);
        script_refresh_stamped(INTERVAL);
        cr_expect_str_eq(script_fault(), "refresh-timeout");
    }
    test_host_free(&host);
}

Test(receive_checks, a_slave_remembers_the_past_of_one_clock_and_forgets_it_for_another) {
    const uint64_t first_ticks = 1000;
    ss_cclink_ie_settings settings = script_settings(SS_CCLINK_IE_SLAVE);
    for (unsigned beyond = 0; beyond < 2; beyond++) {
        script_start(&settings);
        script_connect_stamped(first_ticks);
        script_connect_stamped(first_ticks + 10);
        script_connect_stamped(first_ticks + 10 + ((uint64_t)1 << 32) + beyond);
        script_connect_stamped(first_ticks);
        cr_expect_eq(script_answer() != NO_PDU, beyond);
    }
    test_host_free(&host);
}
