#include "adapters/octets.h"
#include "tests/support/reference_crc.h"
#include "tests/support/seeded.h"
#include "tests/unit/cclink_safety/fixture.h"

#include <criterion/criterion.h>

Test(wire, crc_is_that_of_ieee_802_3) {
    cr_expect_eq(ss_cclink_crc((const uint8_t *)"123456789", 9), 0xCBF43926);
    unsigned wrong = 0;
    for (unsigned value = 0; value < 256; value++) {
        uint8_t octet = (uint8_t)value;
        wrong +=
            ~ss_cclink_crc(&octet, 1) != reference_crc_lsb_first(0xEDB88320, UINT32_MAX, &octet, 1);
    }
    cr_expect_eq(wrong, 0);
}

Test(wire, encodes_the_known_image_and_two_slots) {
    uint8_t octets[SS_CCLINK_MAX_IMAGE_OCTETS];
    ss_cclink_image image = {.data = {1}, .running_number = 1, .link_id = 2, .command = 0xF};
    cr_expect_eq(ss_cclink_encode(&image, (ss_cclink_path){1, 1, true}, octets), 12);
    cr_expect_arr_eq(octets, test_frame_from_hex(IMAGE_HEX).octets, 12);

    memcpy(image.data, "bit dataword dat", 16);
    cr_expect_eq(ss_cclink_encode(&image, (ss_cclink_path){5, 2, false}, octets), 24);
    cr_expect_arr_eq(octets, "bit data\0\0\x21\x9f", 12);
    cr_expect_arr_eq(octets + 16, "word dat", 8);
    uint32_t crc = ss_cclink_crc((const uint8_t *)"\5\0bit dataword dat\0\0\x21\x9f", 22);
    cr_expect_eq(ss_get_le32(octets + 12), crc);
}

Test(wire, each_field_has_the_bits_of_tables_12_and_13) {
    static const struct {
        ss_cclink_image image;
        uint32_t bits;
    } rows[] = {
        {{.busy = true, .test_mode = true}, 0},
        {{.busy = true, .test_mode = true, .support_data = 0xFFFF}, 0x0000FFFF},
        {{.busy = true, .test_mode = true, .running_number = 15}, 0x000F0000},
        {{.busy = true, .test_mode = true, .link_id = 7}, 0x00700000},
        {{.busy = true, .test_mode = true, .command = 15}, 0x0F000000},
        {{.test_mode = true}, 1U << 28},
        {{.busy = true, .test_mode = true, .error = true}, 1U << 29},
        {{.busy = true, .test_mode = true, .read_request = true}, 1U << 30},
        {{.busy = true}, 1U << 31},
    };
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        uint8_t octets[SS_CCLINK_MAX_IMAGE_OCTETS];
        ss_cclink_encode(&rows[i].image, (ss_cclink_path){1, 1, true}, octets);
        cr_expect_eq(ss_get_le32(octets + 4), rows[i].bits, "row %zu", i);
    }
}

static ss_cclink_path any_path(uint64_t *seed) {
    uint32_t station = 1 + seeded_below(seed, 64);
    uint32_t slots = 1 + seeded_below(seed, 2);
    return (ss_cclink_path){station, slots, seeded_below(seed, 2) == 1};
}

/* Any octets but the reserved bit and the CRC are some image's, and come back from it. */
Test(wire, any_image_survives_parsing_and_encoding_and_passes_only_on_its_own_path) {
    uint64_t seed = 81;
    unsigned wrong = 0;
    for (int round = 0; round < 500; round++) {
        ss_cclink_path path = any_path(&seed);
        uint8_t octets[SS_CCLINK_MAX_IMAGE_OCTETS];
        uint8_t again[SS_CCLINK_MAX_IMAGE_OCTETS];
        size_t crc_at = 4 * path.slots + 4;
        seeded_fill(&seed, octets, sizeof octets);
        octets[crc_at - 2] &= 0x7F;
        ss_frame frame = {.octets = octets, .size = (size_t)12 * path.slots};
        ss_cclink_image image;
        wrong += !ss_cclink_parse(&frame, path.slots, &image);
        wrong += ss_cclink_encode(&image, path, again) != frame.size;
        memcpy(octets + crc_at, again + crc_at, 4);
        wrong += memcmp(octets, again, frame.size) != 0 || !ss_cclink_crc_matches(&frame, path);
        wrong += ss_cclink_crc_matches(
            &frame, (ss_cclink_path){path.station, path.slots, !path.from_master});
        path.station = (path.station + seeded_below(&seed, 63)) % 64 + 1;
        wrong += ss_cclink_crc_matches(&frame, path);
    }
    cr_expect_eq(wrong, 0);
}

/* The residual error rate takes the Hamming distance for 8 with one slot and 6 with two. */
Test(wire, fewer_wrong_bits_than_the_hamming_distance_never_pass) {
    uint64_t seed = 82;
    unsigned passed = 0;
    for (int round = 0; round < 2000; round++) {
        ss_cclink_path path = any_path(&seed);
        ss_cclink_image image = {.support_data = (uint16_t)seeded_next(&seed)};
        uint8_t sent[SS_CCLINK_MAX_IMAGE_OCTETS];
        uint8_t octets[SS_CCLINK_MAX_IMAGE_OCTETS];
        seeded_fill(&seed, image.data, sizeof image.data);
        ss_frame frame = {.octets = octets, .size = ss_cclink_encode(&image, path, sent)};
        memcpy(octets, sent, frame.size);
        for (int flips = 0; flips < (path.slots == 1 ? 7 : 5); flips++) {
            uint32_t bit = seeded_below(&seed, 96 * path.slots);
            octets[bit / 8] ^= (uint8_t)(1U << bit % 8);
            passed += memcmp(octets, sent, frame.size) != 0 && ss_cclink_crc_matches(&frame, path);
        }
    }
    cr_expect_eq(passed, 0);
}

Test(wire, the_start_up_carries_the_settings_word_by_word_and_pads_with_zeros) {
    ss_cclink_settings settings = settings_for(SS_CCLINK_MASTER, 1);
    settings.product_octets = 2;
    settings.parameters[3] = 0xEE;
    static const struct {
        uint32_t index;
        uint8_t command;
        uint16_t word;
    } rows[] = {{0, 1, 60},      {1, 2, 100},     {2, 3, 0x2041},  {3, 3, 0},  {18, 4, 0x2041},
                {33, 4, 0},      {34, 5, 0x801D}, {35, 5, 0x55BC}, {36, 6, 3}, {37, 6, 0x0201},
                {38, 6, 0x0003}, {39, 7, 0},      {40, 15, 0}};
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        ss_cclink_step step = ss_cclink_step_at(&settings, rows[i].index);
        cr_expect(step.command == rows[i].command && step.word == rows[i].word, "row %zu", i);
    }
    settings.parameter_octets = 2;
    cr_expect_eq(ss_cclink_step_at(&settings, 38).command, SS_CCLINK_EXCHANGE_TOKENS);
}
