/* Properties of the encoding, on seeded random telegrams. */
#include "tests/support/seeded.h"
#include "tests/unit/safe_link_layer/bench.h"

enum {
    ROUNDS = 2000
};

typedef struct {
    bool multicast;
    ss_sll_path path;
    ss_sll_telegram telegram;
    uint8_t body[SS_SLL_MAX_OCTETS];
    test_frame frame;
} sample;

/* A multicast telegram is built at SL4, and `level` is its receiver's. */
static void draw(uint64_t *seed, ss_sll_level level, sample *drawn) {
    bool multicast = seeded_below(seed, 2) == 0;
    ss_sll_path path = {multicast ? SS_SLL_SL4 : level,
                        multicast ? 127 : (uint8_t)seeded_below(seed, 127), 0, 0, 0};
    path.sender = (uint8_t)seeded_below(seed, 127);
    path.receiver_sap = (uint8_t)seeded_below(seed, 63);
    path.sender_sap = (uint8_t)seeded_below(seed, 63);
    size_t most = multicast ? 230 : 242 - ss_sll_crc_octets(level);
    ss_sll_telegram *telegram = &drawn->telegram;
    telegram->sequence = seeded_next(seed);
    telegram->command = multicast ? 0x8D : ss_sll_command(level, SS_SLL_DATA);
    telegram->body = drawn->body;
    telegram->body_size = seeded_below(seed, 8) == 0 ? most : seeded_below(seed, (uint32_t)most);
    seeded_fill(seed, drawn->body, telegram->body_size);
    drawn->frame.size =
        (multicast ? ss_sll_build_multicast : ss_sll_build)(&path, telegram, drawn->frame.octets);
    drawn->multicast = multicast;
    drawn->path = path;
    drawn->path.level = level;
}

static ss_sll_verdict parse(const sample *drawn, ss_sll_telegram *read) {
    ss_frame frame = {.octets = drawn->frame.octets, .size = drawn->frame.size};
    return drawn->multicast ? ss_sll_parse_multicast(&drawn->path, &frame, read)
                            : ss_sll_parse(&drawn->path, &frame, drawn->telegram.sequence, read);
}

Test(telegram, what_is_built_is_read_back) {
    uint64_t seed = 57;
    unsigned wrong = 0;
    for (unsigned round = 0; round < ROUNDS; round++) {
        sample drawn;
        ss_sll_telegram read;
        draw(&seed, (ss_sll_level)(round % 3), &drawn);
        const ss_sll_telegram *sent = &drawn.telegram;
        wrong += parse(&drawn, &read) != SS_SLL_CORRECT || read.sequence != sent->sequence ||
                 read.command != sent->command || read.body_size != sent->body_size ||
                 memcmp(read.body, sent->body, sent->body_size) != 0;
    }
    cr_assert_eq(wrong, 0);
}

Test(telegram, a_burst_of_up_to_32_bits_fails_the_crc) {
    uint64_t seed = 58;
    unsigned wrong = 0;
    for (unsigned round = 0; round < ROUNDS; round++) {
        sample drawn;
        ss_sll_telegram read;
        draw(&seed, round % 2 ? SS_SLL_SL2 : SS_SLL_SL4, &drawn);
        uint32_t burst = seeded_next(&seed) | 1;
        size_t start = 2 + seeded_below(&seed, (uint32_t)drawn.frame.size - 5);
        for (size_t i = 0; i < 4; i++) {
            drawn.frame.octets[start + i] ^= (uint8_t)(burst >> 8 * i);
        }
        wrong += parse(&drawn, &read) != SS_SLL_BAD_CRC;
    }
    cr_assert_eq(wrong, 0);
}

Test(telegram, every_piece_of_implicit_data_enters_the_crc) {
    uint64_t seed = 59;
    unsigned wrong = 0;
    for (unsigned round = 0; round < ROUNDS; round++) {
        sample drawn;
        ss_sll_telegram read;
        draw(&seed, round % 2 ? SS_SLL_SL2 : SS_SLL_SL4, &drawn);
        uint8_t *const addresses[] = {&drawn.path.sender, &drawn.path.receiver_sap,
                                      &drawn.path.sender_sap, &drawn.path.receiver};
        size_t piece = seeded_below(&seed, drawn.multicast ? 4 : 6);
        if (piece == 0) {
            /* A zero octet more leaves the remainder 0, so only the length can tell. */
            drawn.frame.octets[drawn.frame.size++] = 0;
        } else if (piece <= SS_COUNT(addresses)) {
            *addresses[piece - 1] ^= (uint8_t)(1U << seeded_below(&seed, 6));
        } else {
            drawn.telegram.sequence ^= 0x100U << seeded_below(&seed, 24);
        }
        bool too_long = drawn.frame.size > 244;
        wrong += parse(&drawn, &read) != (too_long ? SS_SLL_BAD_FORMAT : SS_SLL_BAD_CRC);
    }
    cr_assert_eq(wrong, 0);
}

/* 5.1.1.5 and 5.2; a kind that is not there is reserved. */
static bool has_format(ss_sll_level level, unsigned command, size_t body_size) {
    static const unsigned level_bits[] = {0xC0, 0x00, 0x80};
    unsigned kind = command & 0x3F;
    bool authenticates = level != SS_SLL_SL0 && (kind == 3 || kind == 4) && body_size == 4;
    return (command & 0xC0) == level_bits[level] &&
           (((kind == 0 || kind == 2) && body_size >= 10) || authenticates ||
            (kind == 5 && body_size >= 2 && body_size <= 42) || (kind == 6 && body_size == 0) ||
            kind == 9 || kind >= 0x20);
}

Test(telegram, only_the_commands_and_sizes_of_the_level_are_correct) {
    static const size_t sizes[] = {0, 1, 2, 3, 4, 5, 9, 10, 42, 43};
    static const uint8_t zeros[43];
    unsigned wrong = 0;
    for (ss_sll_level level = SS_SLL_SL0; level <= SS_SLL_SL4; level++) {
        for (unsigned i = 0; i < 256 * SS_COUNT(sizes); i++) {
            sample made = {.path = {level, 1, 8, 3, 3},
                           .telegram = {0, (uint8_t)i, zeros, sizes[i / 256]}};
            ss_sll_telegram read;
            made.frame.size = ss_sll_build(&made.path, &made.telegram, made.frame.octets);
            bool correct = has_format(level, i % 256, sizes[i / 256]);
            wrong += parse(&made, &read) != (correct ? SS_SLL_CORRECT : SS_SLL_BAD_FORMAT);
        }
    }
    cr_assert_eq(wrong, 0);
}

Test(telegram, a_number_within_128_of_the_expected_one_is_told_from_corruption) {
    unsigned wrong = 0;
    for (int32_t ahead = -300; ahead <= 300; ahead++) {
        sample made = {.path = {SS_SLL_SL2, 1, 8, 3, 3},
                       .telegram = {.sequence = 5 + (uint32_t)ahead, .command = 0x06}};
        ss_sll_telegram read;
        made.frame.size = ss_sll_build(&made.path, &made.telegram, made.frame.octets);
        made.telegram.sequence = 5;
        ss_sll_verdict near = ahead == 0 ? SS_SLL_CORRECT : SS_SLL_BAD_SEQUENCE;
        wrong += parse(&made, &read) != (ahead >= -128 && ahead < 128 ? near : SS_SLL_BAD_CRC);
    }
    cr_assert_eq(wrong, 0);
}

Test(telegram, the_reasons_of_5_2_5_9_have_words) {
    static const char *const texts[] = {[0x00] = "requested by the application",
                                        [0x01] = "incompatible version",
                                        [0x02] = "error during set-up",
                                        [0x03] = "authentication failed",
                                        [0x04] = "set-up on an existing connection",
                                        [0x05] = "idle timeout",
                                        [0x06] = "first incorrect telegram",
                                        [0x07] = "second incorrect telegram",
                                        [0x08] = "other",
                                        [0x1F] = "other",
                                        [0x20] = "Safe Time Layer",
                                        [0x40] = "Safe Time Layer",
                                        [0x41] = "other"};
    unsigned wrong = 0;
    for (size_t reason = 0; reason < SS_COUNT(texts); reason++) {
        wrong += texts[reason] && strcmp(ss_sll_reason_text((uint8_t)reason), texts[reason]) != 0;
    }
    cr_assert_eq(wrong, 0);
}
