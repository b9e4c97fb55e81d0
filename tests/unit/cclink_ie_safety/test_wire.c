#include "adapters/octets.h"
#include "tests/support/reference_crc.h"
#include "tests/support/seeded.h"
#include "tests/unit/cclink_ie_safety/script.h"

#include <criterion/criterion.h>
#include <string.h>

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

Test(timing, a_step_of_half_the_interval_is_too_short) {
    cr_expect_eq(ss_cclink_ie_judge_step(40, 80), SS_CCLINK_IE_CAUSE_INTERVAL);
    cr_expect_eq(ss_cclink_ie_judge_step(41, 80), SS_CCLINK_IE_CAUSE_NONE);
}

Test(wire, the_cid_is_the_two_addresses_of_12_7_1_3) {
    cr_expect_eq(ss_cclink_ie_connection_id(239, 120, 3, 4),
                 (239U * 256 + 120) * 65536 + 3 * 256 + 4);
    cr_expect_eq(ss_cclink_ie_reverse_id(0xEF780304), 0x0304EF78);
}

Test(wire, any_pdu_survives_parsing_and_encoding_and_passes_only_with_its_carry_counter) {
    uint64_t seed = 83;
    unsigned wrong = 0;
    for (int round = 0; round < 500; round++) {
        uint8_t octets[SS_CCLINK_IE_PDU_OCTETS];
        uint8_t again[SS_CCLINK_IE_PDU_OCTETS];
        seeded_fill(&seed, octets, sizeof octets);
        octets[0] |= 1; /* Not S-Connect-req, which states its time. */
        ss_frame frame = {.octets = octets, .size = sizeof octets};
        ss_cclink_ie_pdu pdu;
        wrong += !ss_cclink_ie_parse(&frame, &pdu);
        uint64_t ticks = (uint64_t)seeded_next(&seed) << 16 | pdu.stamp;
        ss_cclink_ie_encode(&pdu, ticks, again);
        ss_put_le32(octets + 28,
                    (uint32_t)reference_crc_msb_first(32, 0xF1922815, ticks >> 16, octets, 28));
        wrong += memcmp(octets, again, sizeof octets) != 0;
        wrong += !ss_cclink_ie_crc_matches(&frame, &pdu, ticks);
        wrong += ss_cclink_ie_crc_matches(&frame, &pdu, ticks ^ 1ULL << (16 + round % 32));
        wrong += ss_cclink_ie_pdu_ticks(&pdu, ticks - 0x7FFF) != ticks;
        wrong += ss_cclink_ie_pdu_ticks(&pdu, ticks + 0x8000) != ticks;
    }
    cr_expect_eq(wrong, 0);
}

Test(wire, fewer_wrong_bits_than_the_hamming_distance_never_pass) {
    uint64_t seed = 84;
    unsigned passed = 0;
    for (int round = 0; round < 2000; round++) {
        ss_cclink_ie_pdu pdu = {.command = SS_CCLINK_IE_REFRESH};
        uint8_t sent[SS_CCLINK_IE_PDU_OCTETS];
        uint8_t octets[SS_CCLINK_IE_PDU_OCTETS];
        uint64_t ticks = seeded_next(&seed);
        seeded_fill(&seed, pdu.data, sizeof pdu.data);
        ss_cclink_ie_encode(&pdu, ticks, sent);
        memcpy(octets, sent, sizeof octets);
        for (int flips = 0; flips < 7; flips++) {
            uint32_t bit = seeded_below(&seed, 8 * sizeof octets);
            octets[bit / 8] ^= (uint8_t)(1U << bit % 8);
            passed +=
                memcmp(octets, sent, sizeof octets) != 0 &&
                ss_cclink_ie_crc_matches(&(ss_frame){.octets = octets, .size = 32}, &pdu, ticks);
        }
    }
    cr_expect_eq(passed, 0);
}

Test(wire, a_field_takes_its_own_bits_of_any_value_and_no_others) {
    uint64_t seed = 85;
    unsigned wrong = 0;
    for (unsigned round = 0; round < 300; round++) {
        ss_cclink_ie_field field = (ss_cclink_ie_field)(round % (SS_CCLINK_IE_ERROR_CODE + 1));
        ss_cclink_ie_pdu ones;
        ss_cclink_ie_pdu pdu = {0};
        memset(ones.data, 0xFF, sizeof ones.data);
        uint32_t value = seeded_next(&seed);
        uint32_t kept = value & ss_cclink_ie_get(&ones, field);
        ss_cclink_ie_put(&pdu, field, value);
        int bits = 0;
        for (size_t i = 0; i < sizeof pdu.data; i++) {
            bits += __builtin_popcount(pdu.data[i]);
        }
        wrong += ss_cclink_ie_get(&pdu, field) != kept || bits != __builtin_popcount(kept);
    }
    cr_expect_eq(wrong, 0);
}
