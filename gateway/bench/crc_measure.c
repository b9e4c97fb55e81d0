/* Each protocol's CRCs over its longest PDU, beside a loop over one table of 256 entries that is
 * built here from the polynomial. Each result goes into the next PDU, so that two never overlap in
 * the processor, as two frames would not; and both ways must end in the same value. */
#include "adapters/cclink_ie_safety/wire.h"
#include "adapters/cclink_safety/wire.h"
#include "adapters/crc.h"
#include "adapters/fsoe/pdu.h"
#include "adapters/mechatrolink_safety/wire.h"
#include "adapters/octets.h"
#include "adapters/parameter.h"
#include "adapters/safe_link_layer/telegram.h"
#include "gateway/bench/measure.h"
#include "gateway/support/log.h"

enum {
    TURNS = 51,
    PDUS_PER_TURN = 100,
    CCLINK_OCTETS = SS_CCLINK_MAX_IMAGE_OCTETS - 2, /* Two addresses in place of the CRC. */
    CCLINK_IE_OCTETS = SS_CCLINK_IE_PDU_OCTETS - 4,
    FSCP19_HEADER_OCTETS = 8,
};

typedef struct {
    ss_crc plain[2];
    ss_fsoe_pdu pdu;
    uint8_t data[SS_MAX_FRAME_OCTETS];
    uint8_t frame[SS_MAX_FRAME_OCTETS];
} workpiece;

/* Each gives the last CRC of a PDU that holds `seed`. */
typedef uint64_t pdu_crc(workpiece *piece, uint8_t seed);

static uint64_t cclink(workpiece *piece, uint8_t seed) {
    piece->data[0] = seed;
    return ss_cclink_crc(piece->data, CCLINK_OCTETS);
}

static uint64_t cclink_plain(workpiece *piece, uint8_t seed) {
    piece->data[0] = seed;
    return ss_crc_lsb_first(piece->plain, UINT32_MAX, piece->data, CCLINK_OCTETS) ^ UINT32_MAX;
}

static uint64_t cclink_ie(workpiece *piece, uint8_t seed) {
    return ss_cclink_ie_crc(seed, piece->data, CCLINK_IE_OCTETS);
}

static uint64_t cclink_ie_plain(workpiece *piece, uint8_t seed) {
    return ss_crc_msb_first(piece->plain, seed, piece->data, CCLINK_IE_OCTETS);
}

static uint64_t fsoe(workpiece *piece, uint8_t seed) {
    piece->pdu.command = seed;
    ss_fsoe_pack(&piece->pdu, NULL, NULL, piece->frame);
    return ss_fsoe_frame_crc(piece->frame, SS_FSOE_MAX_OCTETS, SS_FSOE_MAX_OCTETS / 2 - 1);
}

static uint64_t fsoe_plain(workpiece *piece, uint8_t seed) {
    const uint8_t header[7] = {[4] = 1, [6] = seed};
    uint64_t shared = ss_crc_msb_first(piece->plain, 0, header, sizeof header);
    uint64_t crc = 0;
    for (size_t block = 0; block < SS_FSOE_MAX_OCTETS / 2; block++) {
        const uint8_t *data = piece->pdu.data + 2 * block;
        const uint8_t covered[7] = {(uint8_t)block, 0, data[0], data[1]};
        size_t skipped = block == 0 ? 2 : 0;
        crc = ss_crc_msb_first(piece->plain, shared, covered + skipped, sizeof covered - skipped);
        ss_put_le16(piece->frame + 4 * block, (uint16_t)crc);
    }
    return crc;
}

static uint64_t fscp19(workpiece *piece, uint8_t seed) {
    piece->data[0] = seed;
    ss_fscp19_spdu spdu = {.data = piece->data, .data_size = SS_FSCP19_MAX_DATA_OCTETS};
    bool built = ss_fscp19_build(&spdu, spdu.data_size, piece->frame);
    return built ? ss_get_le32(piece->frame + ss_fscp19_spdu_octets(spdu.data_size) - 4) : 0;
}

/* Each of two channels works out both CRCs. */
static uint64_t fscp19_plain(workpiece *piece, uint8_t seed) {
    static const uint8_t header[FSCP19_HEADER_OCTETS + sizeof(uint32_t)];
    piece->data[0] = seed;
    uint64_t crc = 0;
    for (size_t i = 0; i < 4; i++) {
        const ss_crc *plain = &piece->plain[i % 2];
        crc = ss_crc_lsb_first(plain, UINT32_MAX - i % 2, header, sizeof header);
        crc = ss_crc_lsb_first(plain, crc, piece->data, SS_FSCP19_MAX_DATA_OCTETS);
        ss_put_le32(piece->frame + 4 * i, (uint32_t)crc);
    }
    return crc;
}

static uint64_t sl2(workpiece *piece, uint8_t seed) {
    return ss_sll_crc(SS_SLL_SL2, seed, piece->data, SS_SLL_MAX_OCTETS);
}

static uint64_t sl4(workpiece *piece, uint8_t seed) {
    return ss_sll_crc(SS_SLL_SL4, seed, piece->data, SS_SLL_MAX_OCTETS);
}

static uint64_t sll_plain(workpiece *piece, uint8_t seed) {
    return ss_crc_msb_first(piece->plain, seed, piece->data, SS_SLL_MAX_OCTETS);
}

typedef struct {
    const char *label;
    pdu_crc *ways[2];
    unsigned width_bits;
    bool msb_first;
    uint64_t polynomials[2];
} contest;

static const contest contests[] = {
    {"cclink-ie-safety", {cclink_ie, cclink_ie_plain}, 32, true, {0xF1922815}},
    {"cclink-safety", {cclink, cclink_plain}, 32, false, {0xEDB88320}},
    {"fsoe", {fsoe, fsoe_plain}, 16, true, {0x39B7}},
    {"mechatrolink-safety", {fscp19, fscp19_plain}, 32, false, {0x90022004, 0x992C1A4C}},
    {"safe-link-layer, SL2", {sl2, sll_plain}, 32, true, {0x4A503DF1}},
    {"safe-link-layer, SL4", {sl4, sll_plain}, 48, true, {0xD28DB3FA4AAD}},
};

static void fill_table(ss_crc *plain, const contest *entry, uint64_t polynomial) {
    uint64_t top = UINT64_C(1) << (entry->width_bits - 1);
    plain->width_bits = entry->width_bits;
    for (uint64_t octet = 0; octet < SS_COUNT(plain->table); octet++) {
        uint64_t value = entry->msb_first ? octet << (entry->width_bits - 8) : octet;
        for (int bit = 0; bit < 8; bit++) {
            value = entry->msb_first ? (value & ~top) << 1 ^ (value & top ? polynomial : 0)
                                     : value >> 1 ^ (value & 1 ? polynomial : 0);
        }
        plain->table[octet] = value;
    }
}

static double time_ns(pdu_crc *way, workpiece *piece, uint64_t *crc) {
    double start_us = bench_now_us();
    for (int i = 0; i < PDUS_PER_TURN; i++) {
        *crc = way(piece, (uint8_t)*crc);
    }
    return (bench_now_us() - start_us) * 1000 / PDUS_PER_TURN;
}

static bool hold(bench_run *bench, const contest *entry, workpiece *piece) {
    double times_ns[2][TURNS];
    uint64_t crcs[2] = {0};
    for (size_t i = 0; i < 2; i++) {
        fill_table(&piece->plain[i], entry, entry->polynomials[i]);
    }
    for (size_t i = 0; i < 2 * (size_t)TURNS; i++) {
        times_ns[i % 2][i / 2] = time_ns(entry->ways[i % 2], piece, &crcs[i % 2]);
    }
    if (crcs[0] != crcs[1]) {
        log_error("bench: the CRC of %s differs from the plain one", entry->label);
        return false;
    }
    bench_add(bench, (bench_result){entry->label, "ns", bench_quantile(times_ns[0], TURNS, 0.5),
                                    "byte table", bench_quantile(times_ns[1], TURNS, 0.5), 0.5});
    return true;
}

static bool run(bench_run *bench) {
    workpiece piece = {.pdu.octets = SS_FSOE_MAX_OCTETS};
    for (size_t i = 0; i < sizeof piece.data; i++) {
        piece.data[i] = (uint8_t)(i * i / 3);
    }
    ss_copy(piece.pdu.data, piece.data, sizeof piece.pdu.data);
    bool measured = true;
    for (size_t i = 0; i < SS_COUNT(contests); i++) {
        measured = hold(bench, &contests[i], &piece) && measured;
    }
    return measured;
}

const measure crc_measure = {"crc", "each protocol's CRCs over its longest PDU", false, run};
