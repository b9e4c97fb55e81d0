#include "adapters/crc_residual.h"
#include "tests/support/reference_crc.h"
#include "tests/unit/cclink_ie_safety/script.h"

#include <criterion/criterion.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

static const ss_protocol *const protocol = &ss_cclink_ie_safety_protocol;

#define CONNECT_HEX "0000000001010001341200000000000003000000070000000000000021bbdb68"
#define REFRESH_HEX "ff0000000101000100200000a5010000000000000000000000000000dcd29fbc"

Test(wire, crc_is_the_division_by_the_polynomial) {
    cr_expect_eq(ss_cclink_ie_crc(0, (const uint8_t *)"123456789", 9), 0xC13B9295);
    cr_expect_eq(ss_cclink_ie_crc(0x12345678, (const uint8_t *)"123456789", 9), 0x60B8D447);
    unsigned wrong = 0;
    for (unsigned value = 0; value < 256; value++) {
        uint8_t octet = (uint8_t)value;
        wrong +=
            ss_cclink_ie_crc(0, &octet, 1) != reference_crc_msb_first(32, 0xF1922815, 0, &octet, 1);
    }
    cr_expect_eq(wrong, 0);
}

Test(wire, master_sends_the_known_pdus) {
    ss_cclink_ie_settings settings = script_settings(SS_CCLINK_IE_MASTER);
    settings.compare_sizes = false;
    script_start(&settings);
    cr_expect_arr_eq(host.frames[0].octets, test_frame_from_hex(CONNECT_HEX).octets, 32);
    test_host_free(&host);

    uint8_t octets[32];
    ss_cclink_ie_encode(&(ss_cclink_ie_pdu){0xFF, 0, 0x01000101, 0x2000, 0, {0xA5, 0x01}}, 0x72000,
                        octets);
    cr_expect_arr_eq(octets, test_frame_from_hex(REFRESH_HEX).octets, 32);
}

Test(wire, a_stamp_keeps_its_carry_counter_across_a_wrap) {
    ss_cclink_ie_pdu pdu = {.command = 0xFF, .stamp = 0xFFFE};
    cr_expect_eq(ss_cclink_ie_pdu_ticks(&pdu, 0x80003), 0x7FFFE);
    pdu.stamp = 3;
    cr_expect_eq(ss_cclink_ie_pdu_ticks(&pdu, 0x7FFFE), 0x80003);
}

Test(timing, offset_is_right_across_a_wrap_and_only_from_a_short_round_trip) {
    uint16_t offset = 0;
    cr_expect(
        ss_cclink_ie_compute_offset(&(ss_cclink_ie_measurement){65530, 100, 110, 14}, 5, &offset));
    cr_expect_eq(offset, 65435);
    cr_expect_not(
        ss_cclink_ie_compute_offset(&(ss_cclink_ie_measurement){65530, 100, 110, 15}, 5, &offset));
    cr_expect(ss_cclink_ie_compute_offset(&(ss_cclink_ie_measurement){50, 10, 20, 58}, 5, &offset));
    cr_expect_eq(offset, 40);
    cr_expect_not(
        ss_cclink_ie_compute_offset(&(ss_cclink_ie_measurement){50, 10, 20, 57}, 5, &offset));
}

Test(analysis, gives_the_response_time_of_12_9_3) {
    ss_cclink_ie_settings settings = script_settings(SS_CCLINK_IE_MASTER);
    settings.master_interval_ms = 16;
    settings.slave_interval_ms = 32;
    settings.refresh_interval_ms = 112;
    ss_analysis analysis = {0};
    protocol->analyse(&settings.common, &analysis);
    /* The clause's last form, Tmpc + 4 Dlt + 2 Tspc, and the same with the ends changed. */
    cr_expect_eq(ss_bound_total_us(&analysis.send_fault), (16 + 4 * 64 + 2 * 32) * 1000UL);
    cr_expect_eq(ss_bound_total_us(&analysis.receive_fault), (32 + 4 * 64 + 2 * 16) * 1000UL);
    cr_expect_eq(ss_bound_total_us(&analysis.send_demand), (16 + 96 + 2 * 64) * 1000UL);
    cr_expect_eq(ss_bound_total_us(&analysis.send_fail_safe),
                 ss_bound_total_us(&analysis.send_fault));
    cr_expect_eq(analysis.frames_per_second, 188);
}

static ss_problem last_problem;
static size_t problem_count;

static void note_problem(void *context, const ss_problem *problem) {
    (void)context;
    last_problem = *problem;
    problem_count++;
}

static size_t problems_among(const ss_placement *placements, size_t count) {
    problem_count = 0;
    protocol->check_together(placements, count, &(ss_problem_sink){note_problem, NULL});
    return problem_count;
}

Test(analysis, reproduces_the_limit_of_1814_connections) {
    static ss_cclink_ie_settings settings[1815];
    static ss_placement placements[1815];
    for (uint32_t i = 0; i < SS_COUNT(settings); i++) {
        settings[i] = script_settings(SS_CCLINK_IE_MASTER);
        settings[i].slave_network = 1 + i / 120;
        settings[i].slave_station = 1 + i % 120;
        settings[i].master_interval_ms = settings[i].slave_interval_ms = 2;
        placements[i].settings = &settings[i].common;
    }
    ss_analysis analysis = {0};
    protocol->analyse(&settings[0].common, &analysis);
    cr_expect_lt(fabs(ss_crc32_residual_probability(256, 8, 1e-3) / 7.653e-20 - 1), 1e-3);
    cr_expect_lt(fabs(analysis.figures[0].value / 5.51e-13 - 1), 1e-3);
    cr_expect_lt(fabs(analysis.figures[1].value / 7.8e-6 - 1), 1e-2);
    cr_expect_eq(problems_among(placements, 1815), 1);
    cr_expect(last_problem.values[0] == 1814 && last_problem.subject == 1814 &&
              !last_problem.warning);
}

Test(checks, two_connections_between_the_same_stations_clash) {
    ss_cclink_ie_settings master = script_settings(SS_CCLINK_IE_MASTER);
    ss_cclink_ie_settings slave = script_settings(SS_CCLINK_IE_SLAVE);
    cr_expect_eq(problems_among((ss_placement[]){{&master.common, 0}, {&slave.common, 1}}, 2), 0);
    cr_expect_eq(problems_among((ss_placement[]){{&master.common, 0}, {&slave.common, 0}}, 2), 1);
    cr_expect(!last_problem.warning && last_problem.clashes && last_problem.subject == 1);
    cr_expect_eq(problems_among((ss_placement[]){{&master.common, 0}, {&master.common, 1}}, 2), 1);
    cr_expect(last_problem.warning);
}

Test(checks, intervals_and_stations) {
    ss_cclink_ie_settings settings = script_settings(SS_CCLINK_IE_MASTER);
    settings.refresh_interval_ms = 21;
    cr_expect(ss_protocol_accepts(protocol, &settings.common));
    settings.refresh_interval_ms = 20;
    cr_expect_not(ss_protocol_accepts(protocol, &settings.common));
    settings.refresh_interval_ms = 1000;
    settings.slave_interval_ms = 630;
    protocol->check(&settings.common, &(ss_problem_sink){note_problem, NULL});
    cr_expect(problem_count == 1 && last_problem.warning);
    settings.slave_station = 0;
    cr_expect_not(ss_protocol_accepts(protocol, &settings.common));
}

Test(keys, name_a_connection_in_both_directions) {
    ss_cclink_ie_settings settings = script_settings(SS_CCLINK_IE_SLAVE);
    test_frame frame = test_frame_from_hex(REFRESH_HEX);
    uint32_t key = 0;
    cr_expect(protocol->frame_key(&(ss_frame){.octets = frame.octets, .size = 32}, &key));
    cr_expect_eq(key, protocol->connection_key(&settings.common));
    memcpy(frame.octets + 4, "\0\1\1\1", 4);
    cr_expect(protocol->frame_key(&(ss_frame){.octets = frame.octets, .size = 32}, &key));
    cr_expect_eq(key, protocol->connection_key(&settings.common));
    settings.slave_station = 2;
    cr_expect_neq(key, protocol->connection_key(&settings.common));
    cr_expect_not(protocol->frame_key(&(ss_frame){.octets = frame.octets, .size = 31}, &key));
}

static void append_field(void *context, const ss_field *field) {
    char *end = strchr(context, '\0');
    if (field->text != NULL) {
        snprintf(end, 64, "%s=%s;", field->label, field->text);
    } else {
        snprintf(end, 64, "%s=%x;", field->label,
                 field->octets != NULL ? field->octets[0] : (unsigned)field->number);
    }
}

static const char *decoded(const char *hex) {
    static char text[1024];
    ss_cclink_ie_settings settings = script_settings(SS_CCLINK_IE_MASTER);
    test_frame frame = test_frame_from_hex(hex);
    text[0] = '\0';
    protocol->decode(&settings.common, &(ss_frame){.octets = frame.octets, .size = frame.size},
                     true, &(ss_field_sink){append_field, text});
    return text;
}

Test(decode, names_the_fields) {
    cr_expect_str_eq(decoded(CONNECT_HEX),
                     "command=S-Connect;kind=request;CID=1000101;TS=1234;OBL=0;protocol "
                     "version=0;support functions=3;carry counter=7;CRC=68dbbb21;");
    cr_expect_str_eq(
        decoded(REFRESH_HEX),
        "command=S-Refresh;kind=request;CID=1000101;TS=2000;OBL=0;data=a5;CRC=bc9fd2dc;");
    cr_expect_str_eq(decoded("fa05000000010101010000000280000000000000000000000000000001000000"),
                     "command=S-ReadErrorInfo;kind=response;Error "
                     "state=1;CID=1010100;TS=1;OBL=0;fragment=2;more data=1;CRC=1;");
    cr_expect_str_eq(decoded("ff"), "length=not the 32 octets of a PDU;");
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
