/* What an FSCP 8/2 endpoint tells its peer and its host, and when. */
#include "tests/support/described.h"
#include "tests/unit/cclink_ie_safety/script.h"

#include <criterion/criterion.h>

#define MASTER SS_CCLINK_IE_MASTER
#define SLAVE SS_CCLINK_IE_SLAVE

static void tear_down(void) {
    test_host_free(&host);
}

TestSuite(messages, .fini = tear_down);

static void play(uint32_t role, const char *script) {
    ss_cclink_ie_settings settings = script_settings(role);
    script_start(&settings);
    script_play(script);
}

Test(messages, s_data_has_the_syntax_of_12_7_2_3_3_and_12_7_2_4_3) {
    static const struct {
        uint32_t role;
        const char *script;
        const char *hex; /* The header and then the fields; the rest is zero. */
    } rows[] = {
        {MASTER, "", "0000 0000 030000c0 07000000"},
        {MASTER, M2, "0000 0300 4f00 eb00"},
        {MASTER, M3, "0000 0700"},
        {MASTER, M4, "0078 0200"},
        {MASTER, M5, "0000"},
        {MASTER, M6 "send", "a501"},
        {MASTER, M6 "silence", "0180 3701 0000"},
        {MASTER, M6 "silence write1", "0280"},
        {MASTER, M6 "silence write1 write2", "0300"},
        {MASTER, M7_READING "read1", "0200"},
        {SLAVE, S1, "0000 0000 03000000"},
        {SLAVE, S2, "0000 0100 4f00"},
        {SLAVE, S3, "0000 0700 3412 efcdab89 0200"},
        {SLAVE, S3 "size31", "007c 0300"},
        {SLAVE, S5, "0000"},
        {SLAVE, S6, "a50102"},
        {SLAVE, S6 "refresh+skip read1", "0180 3601 0100"},
        {SLAVE, S7 "write1", "0180"},
    };
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        play(rows[i].role, rows[i].script);
        cr_expect_arr_eq(script_newest()->data, test_frame_from_hex(rows[i].hex).octets, 16,
                         "row %zu", i);
    }
}

Test(messages, each_event_has_its_values_and_each_refused_pdu_is_counted) {
    static const struct {
        uint32_t role;
        uint32_t rejected;
        const char *script;
        const char *events;
    } rows[] = {
        {MASTER, 1, M2 "network+wrong", "network-parameter(10240,10112);"},
        {MASTER, 0, M2 "timeout", "roundtrip-timeout(90,0);"},
        {MASTER, 1, M6 "refresh+old", "order(128,0);"},
        {MASTER, 1, M6 "refresh+skip", "loss(10240,10112);"},
        {MASTER, 2, M7 "write2", "station-parameter(3,2);"},
        {MASTER, 1, M7_INVOKING "size30 size31+wrong",
         "station-parameter(3,2);peer-record(311,1);also-data-size(4,3);"},
        {MASTER, 0, M6 "stop stop", "stopped(0,0);"},
        {SLAVE, 0, S5 "go+wrong", "clock-offset(19712,0);"},
        {SLAVE, 1, S1 "network+old", ""},
        {SLAVE, 2, S7 "read1 read3", "network-parameter(30208,30080);"},
        {SLAVE, 0, S1 "write1", "peer-error(0,0);peer-record(311,1);"},
        {SLAVE, 1, S1 "stop restart again", "stopped(0,0);old-connect(0,0);"},
        /* Once an outage, which ends with new data or with a restart. */
        {SLAVE, 2, S7 "silence " S7, "network-parameter(30208,30080);"},
        {SLAVE, 3, "connect+corrupt connect+corrupt " S6 "refresh+corrupt", "crc(0,0);crc(0,0);"},
        {SLAVE, 3, S6 "refresh+corrupt pause200 restart connect+corrupt " S7,
         "crc(0,0);refresh-timeout(30,0);crc(0,0);network-parameter(30208,30080);"},
    };
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        play(rows[i].role, rows[i].script);
        cr_expect_str_eq(described_events(&host), rows[i].events, "row %zu: %s", i,
                         described_events(&host));
        cr_expect_eq(test_host_status(&host).rejected, rows[i].rejected, "row %zu", i);
    }
}

Test(messages, error_records_have_the_category_and_code_of_table_41) {
    static const struct {
        ss_cclink_ie_cause cause;
        ss_cclink_ie_record record;
    } rows[] = {
        {SS_CCLINK_IE_CAUSE_CRC, {310, 0}},
        {SS_CCLINK_IE_CAUSE_DELAY, {310, 1}},
        {SS_CCLINK_IE_CAUSE_CONNECTION_ID, {310, 2}},
        {SS_CCLINK_IE_CAUSE_REFRESH_TIMEOUT, {311, 0}},
        {SS_CCLINK_IE_CAUSE_ROUNDTRIP_TIMEOUT, {311, 1}},
        {SS_CCLINK_IE_CAUSE_FRAGMENT, {312, 0}},
        {SS_CCLINK_IE_CAUSE_NETWORK_PARAMETER, {313, 0}},
        {SS_CCLINK_IE_CAUSE_STATION_PARAMETER, {314, 0}},
        {SS_CCLINK_IE_CAUSE_STOPPED, {450, 0}},
        {SS_CCLINK_IE_CAUSE_NONE, {450, 0}},
    };
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        ss_cclink_ie_record record = ss_cclink_ie_record_of(rows[i].cause);
        cr_expect(record.category == rows[i].record.category && record.code == rows[i].record.code,
                  "row %zu", i);
    }
    cr_expect_str_eq(ss_cclink_ie_record_meaning((ss_cclink_ie_record){310, 0}), "CRC error");
    cr_expect_null(ss_cclink_ie_record_meaning((ss_cclink_ie_record){310, 9}));
}

Test(messages, only_a_record_that_blames_this_end_for_its_own_error_is_not_reported) {
    static const ss_cclink_ie_record records[] = {{350, 4}, {350, 3}, {310, 4}};
    for (size_t i = 0; i < SS_COUNT(records); i++) {
        ss_cclink_ie_pdu pdu = {0};
        ss_cclink_ie_put_record(&pdu, records[i], 1);
        play(MASTER, M7);
        ss_cclink_ie_report_record(host.endpoint, &pdu);
        cr_expect_eq(host.event_count, i == 0 ? 1 : 2);
    }
}

Test(messages, a_stop_withdraws_the_input_and_a_restart_takes_back_what_was_still_to_be_said) {
    play(SLAVE, S6);
    size_t sent_count = host.sent_count;
    host.operations->request(host.endpoint, SS_REQUEST_STOP, host.now_us);
    cr_expect(host.input_state == SS_INPUT_WAITING && test_host_status(&host).awaits_restart);
    test_host_request(&host, SS_REQUEST_RESTART);
    cr_expect(host.sent_count == sent_count && !test_host_status(&host).awaits_restart);
}

Test(messages, an_end_that_sends_no_data_never_marks_it_invalid) {
    ss_cclink_ie_settings settings = script_settings(SLAVE);
    for (settings.common.send_octets = 0; settings.common.send_octets < 2;
         settings.common.send_octets++) {
        script_start(&settings);
        test_host_set_output(&host, NULL);
        script_play(S6);
        cr_expect_eq(ss_cclink_ie_has(script_newest(), SS_CCLINK_IE_NO_DATA),
                     settings.common.send_octets > 0);
    }
}

static uint64_t newest_ticks(void) {
    return host.frames[(host.sent_count - 1) % TEST_HOST_FRAMES].time_us / SS_CCLINK_IE_TICK_US;
}

Test(messages, obl_tells_how_far_the_slave_has_moved_its_clock_but_for_the_first_time) {
    play(SLAVE, S5);
    uint64_t asked_ticks = host.now_us / SS_CCLINK_IE_TICK_US;
    script_play("go+obl");
    cr_expect_eq(newest_ticks(), asked_ticks + 2);
    cr_expect_eq(script_newest()->stamp, 0x1234 + newest_ticks() + 10);
    cr_expect_eq(script_newest()->baseline, 0);
    script_play("mo go");
    cr_expect_eq(script_newest()->stamp, 0x1234 + newest_ticks());
    cr_expect_eq(ss_cclink_ie_signed(script_newest()->baseline), -10);
}

Test(messages, the_master_measures_the_offset_at_its_first_turn_after_320_ms) {
    play(MASTER, M6);
    uint64_t began_ticks = newest_ticks();
    /* A late turn puts a later one at exactly 2500 ticks. */
    host.now_us = host.deadline_us += TICKS(20);
    script_play("until-mo");
    cr_expect_eq(newest_ticks(), began_ticks + 2500);
    script_play("mo refresh go refresh until-mo");
    cr_expect_eq(newest_ticks(), began_ticks + 2500 + 2520);
}
