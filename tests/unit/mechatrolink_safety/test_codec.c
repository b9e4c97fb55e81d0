/* Properties of the encoding, on seeded random SPDUs. */
#include "tests/support/seeded.h"
#include "tests/unit/mechatrolink_safety/bench.h"

enum {
    ROUNDS = 400
};

typedef struct {
    ss_fscp19_spdu spdu;
    uint8_t data[SS_FSCP19_MAX_DATA_OCTETS];
    test_frame frame;
} sample;

static bool draw(uint64_t *seed, sample *drawn) {
    ss_fscp19_spdu *spdu = &drawn->spdu;
    spdu->command = (ss_fscp19_command)seeded_below(seed, 8);
    spdu->connection_id = (uint16_t)seeded_next(seed);
    spdu->sequence.number = (uint16_t)seeded_next(seed);
    spdu->sequence.extended = spdu->command >= 6 ? seeded_next(seed) : 0;
    spdu->state = (uint8_t)seeded_next(seed);
    spdu->data = drawn->data;
    spdu->data_size = 4 + 4 * (size_t)seeded_below(seed, 183);
    seeded_fill(seed, drawn->data, spdu->data_size);
    drawn->frame.size = 2 * (spdu->data_size + 12);
    return ss_fscp19_build(spdu, spdu->data_size, drawn->frame.octets);
}

static ss_fscp19_factor parse(const sample *drawn, ss_fscp19_spdu *read) {
    return ss_fscp19_parse(drawn->frame.octets, drawn->frame.size, drawn->spdu.data_size,
                           drawn->spdu.sequence, read);
}

Test(codec, what_is_built_is_read_back) {
    uint64_t seed = 19;
    unsigned wrong = 0;
    for (unsigned round = 0; round < ROUNDS; round++) {
        sample drawn;
        ss_fscp19_spdu read;
        const ss_fscp19_spdu *sent = &drawn.spdu;
        wrong += !draw(&seed, &drawn) || parse(&drawn, &read) != SS_FSCP19_ACCEPTED ||
                 read.command != sent->command || read.connection_id != sent->connection_id ||
                 read.sequence.number != sent->sequence.number ||
                 read.sequence.extended != sent->sequence.extended || read.state != sent->state ||
                 read.data_size != sent->data_size ||
                 memcmp(read.data, sent->data, sent->data_size) != 0;
    }
    cr_assert_eq(wrong, 0);
}

/* Both blocks are hit alike, so that only their CRCs can tell. */
Test(codec, up_to_five_bit_errors_fail_the_crc) {
    uint64_t seed = 20;
    unsigned wrong = 0;
    for (unsigned round = 0; round < ROUNDS; round++) {
        sample drawn;
        ss_fscp19_spdu read;
        draw(&seed, &drawn);
        size_t errors = 1 + round % 5;
        size_t stretch_bits = 8 * drawn.spdu.data_size / errors;
        for (size_t i = 0; i < errors; i++) {
            size_t bit = 64 + i * stretch_bits + seeded_below(&seed, (uint32_t)stretch_bits);
            drawn.frame.octets[bit / 8] ^= (uint8_t)(1U << bit % 8);
            drawn.frame.octets[drawn.frame.size / 2 + bit / 8] ^= (uint8_t)(1U << bit % 8);
        }
        wrong += parse(&drawn, &read) != SS_FSCP19_CRC_ERROR;
    }
    cr_assert_eq(wrong, 0);
}

static bool survives_fragments(ss_fscp19_command command, const ss_fscp19_setup *setup,
                               size_t one_way_octets, size_t other_way_octets) {
    ss_fscp19_setup read = {0};
    ss_fscp19_message sent = ss_fscp19_compose(command, setup);
    ss_fscp19_message received = ss_fscp19_compose(command, &read);
    bool padded = true;
    for (size_t size; sent.offset < sent.size; received.offset = sent.offset += size) {
        uint8_t data[16] = {0};
        size = ss_fscp19_fragment_octets(&sent, one_way_octets, other_way_octets);
        memcpy(data, sent.octets + sent.offset, size);
        padded &= ss_fscp19_store_fragment(
            &received, &(ss_fscp19_spdu){.data = data, .data_size = one_way_octets},
            other_way_octets);
    }
    return padded && ss_fscp19_interpret(&received, &read) &&
           memcmp(ss_fscp19_compose(command, &read).octets, sent.octets, sent.size) == 0;
}

Test(codec, set_up_data_survives_any_fragmentation) {
    static const ss_fscp19_command commands[] = {SS_FSCP19_CONNECT_START, SS_FSCP19_CONNECT_CONF,
                                                 SS_FSCP19_PRM_SET, SS_FSCP19_PRM_APPLY};
    uint64_t seed = 21;
    unsigned wrong = 0;
    for (unsigned round = 0; round < ROUNDS; round++) {
        ss_fscp19_setup setup;
        seeded_fill(&seed, (uint8_t *)&setup, sizeof setup);
        setup.master_key |= 1;
        wrong += !survives_fragments(commands[round % 4], &setup, 4 + 4 * (round / 4 % 4),
                                     4 + 4 * (round / 16 % 4));
    }
    cr_assert_eq(wrong, 0);
}

Test(codec, an_spdu_has_32_to_1488_octets_in_steps_of_8) {
    unsigned wrong = 0;
    for (size_t size = 0; size < 2000; size++) {
        bool possible = size >= 32 && size <= 1488 && size % 8 == 0;
        wrong += ss_fscp19_data_octets(size) != (possible ? size / 2 - 12 : 0);
    }
    cr_assert_eq(wrong, 0);
}

Test(codec, data_takes_the_extended_number_nearest_to_the_expected_one) {
    static const struct {
        ss_fscp19_sequence expected;
        ss_fscp19_sequence sent;
    } rows[] = {{{1, 1}, {32768, 1}},
                {{1, 1}, {32769, 0}},
                {{1, 0}, {32769, 0}},
                {{32769, 5}, {1, 5}},
                {{32770, 5}, {1, 6}}};
    for (size_t i = 0; i < 2 * SS_COUNT(rows); i++) {
        ss_fscp19_spdu read;
        test_frame frame = frame_of((fields){.command = i % 2 ? 6 : 7,
                                             .number = rows[i / 2].sent.number,
                                             .extended = rows[i / 2].sent.extended});
        cr_expect_eq(ss_fscp19_parse(frame.octets, frame.size, 4, rows[i / 2].expected, &read),
                     SS_FSCP19_ACCEPTED, "row %zu", i / 2);
    }
}
