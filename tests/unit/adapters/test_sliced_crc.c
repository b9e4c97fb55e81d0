/* Every protocol's sliced CRC against the bit-by-bit division, for all sizes and alignments. */
#include "adapters/cclink_ie_safety/wire.h"
#include "adapters/cclink_safety/wire.h"
#include "adapters/crc.h"
#include "adapters/fsoe/pdu.h"
#include "adapters/mechatrolink_safety/wire.h"
#include "adapters/octets.h"
#include "adapters/safe_link_layer/telegram.h"
#include "tests/support/reference_crc.h"

#include <criterion/criterion.h>

static _Alignas(SS_CRC_SLICE_OCTETS) uint8_t noise[SS_MAX_FRAME_OCTETS];
static _Alignas(SS_CRC_SLICE_OCTETS) uint8_t frames[SS_MAX_FRAME_OCTETS + SS_CRC_SLICE_OCTETS];

static void make_noise(void) {
    uint32_t state = 1;
    for (size_t i = 0; i < sizeof noise; i++) {
        state = state * 1664525U + 1013904223U;
        noise[i] = (uint8_t)(state >> 24);
    }
}

TestSuite(sliced_crc, .init = make_noise);

static bool runs_agree(const uint8_t *octets, size_t size) {
    uint32_t start = ss_get_le32(noise + size);
    uint64_t wide_start = (uint64_t)start << 16 | size;
    return ss_cclink_crc(octets, size) ==
               (reference_crc_lsb_first(0xEDB88320, UINT32_MAX, octets, size) ^ UINT32_MAX) &&
           ss_cclink_ie_crc(start, octets, size) ==
               reference_crc_msb_first(32, 0xF1922815, start, octets, size) &&
           ss_sll_crc(SS_SLL_SL2, start, octets, size) ==
               reference_crc_msb_first(32, 0x4A503DF1, start, octets, size) &&
           ss_sll_crc(SS_SLL_SL4, wide_start, octets, size) ==
               reference_crc_msb_first(48, 0xD28DB3FA4AAD, wide_start, octets, size);
}

Test(sliced_crc, of_a_run_of_octets_equals_the_division) {
    size_t wrong = 0;
    for (size_t size = 0; size <= SS_SLL_MAX_OCTETS; size++) {
        for (size_t offset = 0; offset < SS_CRC_SLICE_OCTETS; offset++) {
            wrong += !runs_agree(noise + offset, size);
        }
    }
    cr_assert_eq(wrong, 0);
}

/* Block 1 has the first polynomial and block 2 the second. */
static bool spdu_agrees(size_t data_octets, size_t offset) {
    static const uint32_t polynomials[] = {0x90022004, 0x992C1A4C};
    const ss_fscp19_spdu spdu = {.sequence.extended = ss_get_le32(noise + data_octets),
                                 .data = noise + offset,
                                 .data_size = data_octets};
    uint8_t extended[4];
    ss_put_le32(extended, spdu.sequence.extended);
    bool agrees = ss_fscp19_build(&spdu, data_octets, frames + offset);
    size_t block_size = ss_fscp19_spdu_octets(data_octets) / 2;
    for (size_t i = 0; i < 2; i++) {
        const uint8_t *block = frames + offset + i * block_size;
        uint64_t crc = reference_crc_lsb_first(polynomials[i], UINT32_MAX - i, block, 6);
        crc = reference_crc_lsb_first(polynomials[i], crc, extended, sizeof extended);
        crc = reference_crc_lsb_first(polynomials[i], crc, block + 6, 2 + data_octets);
        agrees = agrees && crc == ss_get_le32(block + block_size - 4);
    }
    return agrees;
}

Test(sliced_crc, of_a_mechatrolink_spdu_equals_the_division) {
    size_t wrong = 0;
    for (size_t size = SS_FSCP19_MIN_DATA_OCTETS; size <= SS_FSCP19_MAX_DATA_OCTETS;
         size += SS_FSCP19_DATA_STEP_OCTETS) {
        for (size_t offset = 0; offset < SS_CRC_SLICE_OCTETS; offset++) {
            wrong += !spdu_agrees(size, offset);
        }
    }
    cr_assert_eq(wrong, 0);
}

static bool fsoe_pdu_agrees(size_t octets, size_t offset) {
    const uint8_t *chosen = noise + 4 * octets + offset;
    ss_fsoe_pdu pdu = {
        .command = chosen[6], .connection_id = ss_get_le16(chosen + 2), .octets = octets};
    ss_copy(pdu.data, chosen + 7, sizeof pdu.data);
    const ss_fsoe_chain before = {.sequence = ss_get_le16(chosen + 4)};
    const ss_fsoe_chain other = {.crc = ss_get_le16(chosen)};
    ss_fsoe_chain sender = before;
    ss_fsoe_chain receiver = before;
    ss_fsoe_mismatch mismatch;
    ss_fsoe_pack(&pdu, &sender, &other, frames + offset);
    bool agrees = ss_fsoe_check_crcs(&pdu, &receiver, &other, frames + offset, &mismatch);
    uint8_t header[7];
    ss_copy(header, chosen, sizeof header);
    ss_put_le16(header + 4, sender.sequence);
    uint64_t shared = reference_crc_msb_first(16, 0x39B7, 0, header, sizeof header);
    size_t data_size = octets == 1 ? 1 : 2;
    for (size_t block = 0; 2 * block < octets; block++) {
        uint8_t covered[7] = {(uint8_t)block};
        ss_copy(covered + 2, pdu.data + 2 * block, data_size);
        size_t first = block == 0 ? 2 : 0;
        agrees = agrees && ss_fsoe_frame_crc(frames + offset, octets, block) ==
                               reference_crc_msb_first(16, 0x39B7, shared, covered + first,
                                                       5 + data_size - first);
    }
    return agrees;
}

Test(sliced_crc, of_an_fsoe_pdu_equals_the_division) {
    size_t wrong = 0;
    for (size_t octets = 1; octets <= SS_FSOE_MAX_OCTETS; octets++) {
        for (size_t offset = 0; ss_fsoe_size_allowed(octets) && offset < SS_CRC_SLICE_OCTETS;
             offset++) {
            wrong += !fsoe_pdu_agrees(octets, offset);
        }
    }
    cr_assert_eq(wrong, 0);
}
