/* The frame codec on seeded random values. */
#include "gateway/carriers/profibus/frame.h"
#include "gateway/sim/dice.h"

#include <criterion/criterion.h>
#include <string.h>

/* Whether the octets are one frame from their first to their last. */
static bool is_read_whole(fdl_scanner *scanner, const uint8_t *octets, size_t size,
                          fdl_frame *frame) {
    *scanner = (fdl_scanner){.size = size};
    memcpy(scanner->octets, octets, size);
    return fdl_scanner_next(scanner, true, frame) && scanner->taken == size;
}

static bool survives(dice *random) {
    uint8_t data[FDL_MAX_DATA_OCTETS];
    fdl_frame sent = {.kind = FDL_TELEGRAM, .data = data};
    sent.destination = (uint8_t)dice_below(random, FDL_BROADCAST + 1);
    sent.source = (uint8_t)dice_below(random, FDL_BROADCAST);
    sent.control = (uint8_t)dice_roll(random);
    sent.destination_sap = dice_one_in(random, 3) ? FDL_NO_SAP : (uint8_t)dice_below(random, 64);
    sent.source_sap = dice_one_in(random, 3) ? FDL_NO_SAP : (uint8_t)dice_below(random, 64);
    sent.size = dice_below(random, dice_one_in(random, 4) ? sizeof data + 1 : 10);
    dice_fill(random, data, sent.size);
    uint8_t octets[FDL_MAX_FRAME_OCTETS];
    size_t size = fdl_encode(&sent, octets);
    fdl_scanner scanner;
    fdl_frame read;
    bool right = is_read_whole(&scanner, octets, size, &read) && read.kind == FDL_TELEGRAM &&
                 read.destination == sent.destination && read.source == sent.source &&
                 read.control == sent.control && read.destination_sap == sent.destination_sap &&
                 read.source_sap == sent.source_sap && read.size == sent.size &&
                 memcmp(read.data, data, sent.size) == 0;
    uint8_t *damaged = octets + dice_below(random, size);
    *damaged ^= (uint8_t)(1 + dice_below(random, UINT8_MAX));
    return right && !is_read_whole(&scanner, octets, size, &read);
}

Test(properties, any_telegram_is_read_as_written_and_none_with_a_wrong_octet) {
    uint64_t seed = 0;
    while (seed < 3000 && survives(&(dice){seed})) {
        seed++;
    }
    cr_assert_eq(seed, 3000, "seed %lu", (unsigned long)seed);
}
