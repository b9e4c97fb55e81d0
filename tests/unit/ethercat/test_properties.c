/* The codecs on seeded random values. */
#include "adapters/fsoe/pdu.h"
#include "gateway/sim/dice.h"
#include "line.h"

enum {
    MAX_DATAGRAMS = 126 /* One more than fit. */
};

static bool survives(dice *random) {
    static uint8_t pool[ECAT_MAX_DATA_OCTETS + MAX_DATAGRAMS];
    ecat_datagram sent[MAX_DATAGRAMS];
    ecat_frame frame = {0};
    size_t count = 0;
    size_t expected_size = 2;
    uint64_t size_limit = 1 + dice_below(random, dice_one_in(random, 2) ? 8 : ECAT_MAX_DATA_OCTETS);
    dice_fill(random, pool, size_limit + MAX_DATAGRAMS);
    for (;; count++) {
        sent[count] = (ecat_datagram){.data = pool + count};
        sent[count].command = (uint8_t)dice_roll(random);
        sent[count].index = (uint8_t)dice_roll(random);
        sent[count].address = (uint32_t)dice_roll(random);
        sent[count].size = (uint16_t)dice_below(random, size_limit + 1);
        if (!ecat_frame_add(&frame, &sent[count])) {
            break;
        }
        expected_size += 12U + sent[count].size;
    }
    ecat_reader reader;
    bool right = frame.size == expected_size &&
                 frame.size + 12 + sent[count].size > ECAT_FRAME_OCTETS &&
                 !ecat_reader_begin(&reader, frame.octets, dice_below(random, frame.size)) &&
                 ecat_reader_begin(&reader, frame.octets, sizeof frame.octets);
    ecat_datagram read;
    for (const ecat_datagram *each = sent; right && each < sent + count; each++) {
        right = ecat_reader_next(&reader, &read) && read.command == each->command &&
                read.index == each->index && read.address == each->address &&
                read.size == each->size && read.working_counter == 0 &&
                memcmp(read.data, each->data, read.size) == 0;
    }
    return right && !ecat_reader_next(&reader, &read);
}

Test(properties, a_full_frame_gives_back_its_datagrams_and_no_part_of_one_is_read) {
    uint64_t seed = 0;
    while (seed < 500 && survives(&(dice){seed})) {
        seed++;
    }
    cr_assert_eq(seed, 500, "seed %lu", (unsigned long)seed);
}

static bool is_recognised(dice *random, bool over_coe) {
    line_build(1);
    line_device *device = &line.devices[0];
    ecat_profile *profile = &device->profile;
    profile->slot_count = 1 + (uint32_t)dice_below(random, 4);
    for (size_t i = 0; i < (size_t)ECAT_DIRECTIONS * profile->slot_count; i++) {
        size_t octets = 2 * dice_below(random, 8);
        profile->slots[i / 2].pdu_octets[i % 2] =
            (uint32_t)ss_fsoe_frame_size(octets > 0 ? octets : 1);
    }
    ecat_profile_write_sii(profile, device->sii);
    device->sii[(size_t)2 * ECAT_SII_PROTOCOLS] = over_coe ? ECAT_SII_HAS_COE : 0;
    for (size_t i = 0; i < ECAT_SUBDEVICE_SYNC_MANAGERS; i++) {
        device->application.areas[i] = ecat_profile_area(profile, i);
    }
    line_power_up(0);
    line_start(1);
    bool right = line_run_to_op(1, 1000 * MS);
    for (uint32_t i = 0; right && i < ECAT_DIRECTIONS * profile->slot_count; i++) {
        const ecat_pdo *pdo =
            ecat_layout_fsoe(&line.segment.members[0].device.found.layouts[i % 2], i / 2 + 1);
        right =
            pdo != NULL && pdo->fsoe_octets == profile->slots[i / 2].pdu_octets[i % 2] &&
            pdo->offset_bits == 8 * ecat_profile_offset(profile, i / 2, (ecat_direction)(i % 2));
    }
    return right;
}

Test(properties, any_slots_are_found_again_over_coe_and_in_the_eeprom) {
    uint64_t seed = 0;
    while (seed < 20 && is_recognised(&(dice){seed}, seed % 2 == 0)) {
        seed++;
    }
    cr_assert_eq(seed, 20, "seed %lu: %s", (unsigned long)seed, line.log);
}
