#include "gateway/carriers/eap/telegram.h"
#include "gateway/sim/dice.h"
#include "tests/support/test_host.h"

#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

static const char one_reset[] = "1a40 c0a8010a0101 0100 0700 0000 1000 0100 0600 0000 2a0086f80000";

Test(eap_telegram, writes_and_reads_a_telegram_that_wireshark_accepts) {
    test_frame expected = test_frame_from_hex(one_reset);
    eap_variable variable = {0x10, 1, expected.octets + 22, 6};
    eap_writer writer;
    eap_writer_begin(&writer, expected.octets + 2, 7);
    cr_assert(eap_writer_add(&writer, &variable));
    cr_assert_eq(writer.size, expected.size);
    cr_assert_arr_eq(writer.octets, expected.octets, expected.size);

    while (eap_writer_add(&writer, &variable)) {
    }
    eap_reader reader;
    cr_assert(eap_reader_begin(&reader, writer.octets, writer.size));
    unsigned count = 0;
    for (eap_variable read; eap_reader_next(&reader, &read);) {
        count += read.id == 0x10 && read.version == 1 && read.size == 6 &&
                 memcmp(read.octets, variable.octets, 6) == 0;
    }
    cr_assert_eq(count, (EAP_TELEGRAM_OCTETS - 14) / 14);
}

static bool is_accepted(const test_frame *frame, size_t size) {
    uint8_t *exact = malloc(size + (size == 0));
    memcpy(exact, frame->octets, size);
    eap_reader reader;
    bool accepted = eap_reader_begin(&reader, exact, size);
    free(exact);
    return accepted;
}

Test(eap_telegram, refuses_lengths_that_do_not_add_up) {
    test_frame frame = test_frame_from_hex(one_reset);
    for (size_t size = 0; size < frame.size + 4; size++) {
        cr_assert_eq(is_accepted(&frame, size), size >= frame.size, "%zu octets", size);
    }
    const uint8_t damage[][2] = {{0, 0x19}, {0, 0x1B}, {1, 0x10}, {8, 2},
                                 {9, 0xFF}, {18, 7},   {19, 0xFF}};
    for (size_t i = 0; i < sizeof damage / sizeof *damage; i++) {
        frame = test_frame_from_hex(one_reset);
        frame.octets[damage[i][0]] = damage[i][1];
        cr_assert_not(is_accepted(&frame, frame.size), "octet %u", damage[i][0]);
    }
}

Test(eap_telegram, a_full_telegram_gives_back_its_variables_and_no_part_of_one_is_read) {
    dice random = {1};
    uint8_t pool[EAP_TELEGRAM_OCTETS];
    dice_fill(&random, pool, sizeof pool);
    unsigned failures = 0;
    for (uint16_t round = 0; round < 300; round++) {
        eap_variable sent[EAP_TELEGRAM_OCTETS / EAP_VARIABLE_HEAD_OCTETS];
        eap_writer writer;
        eap_writer_begin(&writer, pool, round);
        size_t count = 0;
        do {
            uint64_t bits = dice_roll(&random);
            sent[count] = (eap_variable){(uint16_t)bits, (uint16_t)(bits >> 16), pool + count,
                                         dice_below(&random, round + 1U)};
        } while (eap_writer_add(&writer, &sent[count]) && ++count > 0);
        eap_reader reader;
        eap_variable read;
        failures += eap_reader_begin(&reader, writer.octets, dice_below(&random, writer.size));
        failures += !eap_reader_begin(&reader, writer.octets, writer.size);
        for (const eap_variable *each = sent; each < sent + count; each++) {
            failures += !eap_reader_next(&reader, &read) || read.id != each->id ||
                        read.version != each->version || read.size != each->size ||
                        memcmp(read.octets, each->octets, read.size) != 0;
        }
        failures += eap_reader_next(&reader, &read);
    }
    cr_assert_eq(failures, 0);
}
