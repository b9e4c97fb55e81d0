#include "adapters/fsoe/pdu.h"
#include "tests/support/seeded.h"
#include "tests/unit/fsoe/rig.h"

#include <criterion/criterion.h>
#include <string.h>

static bool packs_to(const ss_fsoe_pdu *pdu, ss_fsoe_chain *own, const ss_fsoe_chain *other,
                     test_frame expected) {
    uint8_t frame[SS_FSOE_MAX_PDU_OCTETS];
    ss_fsoe_pack(pdu, own, other, frame);
    return expected.size == ss_fsoe_frame_size(pdu->octets) &&
           memcmp(frame, expected.octets, expected.size) == 0;
}

Test(fsoe_pdu, known_resets) {
    cr_expect(packs_to(&(ss_fsoe_pdu){RESET, 0, 1, {0}}, NULL, NULL,
                       test_frame_from_hex("2a0086f80000")));
    cr_expect(packs_to(&(ss_fsoe_pdu){RESET, 0, 4, {0}}, NULL, NULL,
                       test_frame_from_hex("2a0000c42d0000b9140000")));
}

Test(fsoe_pdu, sequence_goes_from_65535_to_1) {
    ss_fsoe_pdu pdu = {PROCESS_DATA, 0x0304, 4, {0x11, 0x22, 0x33, 0x44}};
    ss_fsoe_chain own = {.sequence = 65534};
    ss_fsoe_chain other = {.crc = 0xABCD};
    cr_expect(packs_to(&pdu, &own, &other, test_frame_from_hex("36112260933344f9390403")));
    cr_expect(packs_to(&pdu, &own, &other, test_frame_from_hex("361122dd23334426600403")));
    cr_expect_eq(own.sequence, 1);
}

Test(fsoe_pdu, a_repeated_crc_skips_a_number_even_across_the_wrap) {
    ss_fsoe_pdu pdu = {PROCESS_DATA, 0x0304, 4, {0x11, 0x22, 0x33, 0x44}};
    ss_fsoe_chain sender = {65534, 0x9360};
    ss_fsoe_chain receiver = sender;
    ss_fsoe_chain other = {.crc = 0xABCD};
    test_frame unskipped = test_frame_from_hex("36112260933344f9390403");
    test_frame skipped = test_frame_from_hex("361122dd23334426600403");
    ss_fsoe_mismatch crc;
    cr_expect(packs_to(&pdu, &sender, &other, skipped));
    cr_expect_not(ss_fsoe_check_crcs(&pdu, &receiver, &other, unskipped.octets, &crc));
    cr_expect(crc.expected == 0x23DD && crc.received == 0x9360 && receiver.sequence == 65534);
    cr_expect(ss_fsoe_check_crcs(&pdu, &receiver, &other, skipped.octets, &crc));
    cr_expect_eq(receiver.sequence, 1);
}

Test(fsoe_pdu, only_the_slaves_first_session_pdu_avoids_a_crc_of_zero) {
    ss_fsoe_pdu pdu = {SESSION, 0, 2, {0}};
    test_frame zero_crc;
    uint16_t id = 0;
    do {
        pdu.data[0] = (uint8_t)id;
        pdu.data[1] = (uint8_t)(id++ >> 8);
        zero_crc = reference_pdu(SESSION, pdu.data, 2, 0, 0, 1);
    } while (zero_crc.octets[3] != 0 || zero_crc.octets[4] != 0);
    cr_expect(packs_to(&pdu, &(ss_fsoe_chain){0}, NULL, zero_crc));
    cr_expect(packs_to(&pdu, &(ss_fsoe_chain){0}, &(ss_fsoe_chain){1, 0},
                       reference_pdu(SESSION, pdu.data, 2, 0, 0, 2)));
}

Test(fsoe_pdu, every_size_agrees_with_the_reference) {
    ss_fsoe_pdu pdu = {.command = PROCESS_DATA, .connection_id = 0xBEEF};
    for (pdu.octets = 1; pdu.octets <= SS_FSOE_MAX_OCTETS; pdu.octets = pdu.octets / 2 * 2 + 2) {
        for (size_t i = 0; i < pdu.octets; i++) {
            pdu.data[i] = (uint8_t)(i * 37 + pdu.octets);
        }
        test_frame expected =
            reference_pdu(PROCESS_DATA, pdu.data, pdu.octets, 0xBEEF, 0x1234, 301);
        ss_fsoe_pdu unpacked = {0};
        ss_fsoe_unpack(expected.octets, pdu.octets, &unpacked);
        cr_expect(
            packs_to(&pdu, &(ss_fsoe_chain){300, 0}, &(ss_fsoe_chain){300, 0x1234}, expected) &&
                memcmp(unpacked.data, pdu.data, sizeof pdu.data) == 0,
            "%zu octets", pdu.octets);
    }
}

static ss_fsoe_pdu draw_pdu(uint64_t *seed) {
    ss_fsoe_pdu pdu = {.command = (uint8_t)seeded_next(seed)};
    pdu.connection_id = (uint16_t)seeded_next(seed);
    pdu.octets = 2 * (size_t)seeded_below(seed, seeded_below(seed, 8) == 0 ? 128 : 5);
    pdu.octets += pdu.octets == 0;
    seeded_fill(seed, pdu.data, pdu.octets);
    return pdu;
}

static bool passes(const test_frame *frame, size_t octets, ss_fsoe_chain own, ss_fsoe_chain other) {
    ss_fsoe_pdu pdu;
    ss_fsoe_unpack(frame->octets, octets, &pdu);
    return ss_fsoe_check_crcs(&pdu, &own, &other, frame->octets, &(ss_fsoe_mismatch){0});
}

Test(fsoe_pdu, any_pdu_passes_in_its_place_but_not_elsewhere_or_with_a_wrong_octet) {
    uint64_t seed = 1;
    for (unsigned i = 0; i < 1000; i++) {
        ss_fsoe_pdu pdu = draw_pdu(&seed);
        ss_fsoe_chain own = {.sequence = (uint16_t)seeded_below(&seed, 65534)};
        ss_fsoe_chain other = {.crc = (uint16_t)seeded_next(&seed)};
        test_frame frame = reference_pdu(pdu.command, pdu.data, pdu.octets, pdu.connection_id,
                                         other.crc, own.sequence + 1);
        ss_fsoe_chain sender = own;
        bool holds = packs_to(&pdu, &sender, &other, frame) &&
                     passes(&frame, pdu.octets, own, other) &&
                     !passes(&frame, pdu.octets, sender, other) &&
                     !passes(&frame, pdu.octets, own, (ss_fsoe_chain){.crc = other.crc + 1});
        uint32_t place = seeded_below(&seed, (uint32_t)frame.size);
        frame.octets[place] ^= (uint8_t)(1 + seeded_below(&seed, 255));
        if (!holds || passes(&frame, pdu.octets, own, other)) {
            cr_assert_fail("sample %u, of %zu octets", i, pdu.octets);
        }
    }
}

Test(fsoe_pdu, sizes_end_at_1_and_254) {
    cr_expect(ss_fsoe_size_allowed(1) && ss_fsoe_size_allowed(254));
    cr_expect(!ss_fsoe_size_allowed(0) && !ss_fsoe_size_allowed(256));
}
