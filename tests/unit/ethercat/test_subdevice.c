#include "adapters/octets.h"
#include "line.h"

static uint8_t data[ECAT_MAX_DATA_OCTETS];

/* Sends `data` through the first device, and returns the working counter. */
static unsigned pass(ecat_command command, uint32_t address, uint16_t size) {
    ecat_frame frame = {0};
    ecat_datagram datagram = {
        .command = (uint8_t)command, .address = address, .data = data, .size = size};
    ecat_reader reader;
    ecat_frame_add(&frame, &datagram);
    ecat_subdevice_process(&line.devices[0].device, frame.octets, frame.size, line.now_us);
    ecat_reader_begin(&reader, frame.octets, frame.size);
    ecat_reader_next(&reader, &datagram);
    memcpy(data, datagram.data, size);
    return datagram.working_counter;
}

static void reach_op(void) {
    line_build(1);
    line_start(1);
    cr_assert(line_run_to_op(1, 500 * MS));
}

/* Returns AL status, with the code above it. */
static unsigned request(uint8_t control) {
    ss_put_le16(data, control);
    pass(ECAT_APWR, ecat_address(0, ECAT_REG_AL_CONTROL), 2);
    pass(ECAT_APRD, ecat_address(0, ECAT_REG_AL_STATUS), 6);
    return (unsigned)data[4] << 8 | data[0];
}

Test(subdevice, changes_of_state_are_judged) {
    line_build(1);
    cr_assert_eq(request(ECAT_PRE_OP), 0x1611, "the mailboxes are not set up");
    reach_op();
    static const struct {
        uint8_t control;
        unsigned outcome;
    } steps[] = {{5, 0x1214}, {8, 0x1214}, {0x18, 0x0008}, {2, 0x0002},   {8, 0x1112},
                 {1, 0x0001}, {3, 0x1311}, {0x14, 0x1111}, {0x12, 0x0002}};
    for (size_t i = 0; i < sizeof steps / sizeof steps[0]; i++) {
        cr_assert_eq(request(steps[i].control), steps[i].outcome, "step %zu", i);
    }
    line.devices[0].device.memory[ECAT_REG_SM + 3 * ECAT_SM_OCTETS + ECAT_SM_LENGTH_AT]--;
    cr_assert_eq(request(ECAT_SAFE_OP), 0x1E12);
}

Test(subdevice, outputs_count_only_when_whole_and_in_op_and_the_watchdog_ends_op) {
    reach_op();
    ecat_subdevice *device = &line.devices[0].device;
    cr_assert(pass(ECAT_LWR, 0, 12) == 1 && !device->has_new_outputs);
    cr_assert(pass(ECAT_LRW, 0, 13) == 2 && device->has_new_outputs);
    uint64_t limit_us = line.now_us + 100 * MS;
    cr_assert_eq(ecat_subdevice_supervise(device, limit_us - 1), limit_us);
    line.now_us = limit_us;
    cr_assert(pass(ECAT_LWR, 0, 13) == 1 && !device->has_new_outputs);
    cr_assert_eq(request(ECAT_OP), 0x1B14);
}

Test(subdevice, the_end_of_the_outputs_does_not_hand_over_an_old_beginning) {
    reach_op();
    const ecat_subdevice *device = &line.devices[0].device;
    cr_assert(pass(ECAT_LWR, 6, 7) == 1 && !device->has_new_outputs);
    cr_assert(pass(ECAT_LWR, 0, 6) == 1 && !device->has_new_outputs);
    cr_assert(pass(ECAT_LWR, 6, 7) == 1 && device->has_new_outputs);
    cr_assert(pass(ECAT_LWR, 6, 7) == 1 && !device->has_new_outputs);
}

Test(subdevice, it_leaves_op_when_a_sync_manager_is_taken_away) {
    static const unsigned outcomes[] = {0x1611, 0x1611, 0x1D12, 0x1E12};
    for (size_t i = 0; i < ECAT_SUBDEVICE_SYNC_MANAGERS; i++) {
        reach_op();
        ss_zero(data, ECAT_SM_OCTETS);
        pass(ECAT_BWR, ecat_address(0, (uint16_t)(ECAT_REG_SM + i * ECAT_SM_OCTETS)),
             ECAT_SM_OCTETS);
        cr_assert_eq(request(ECAT_OP), outcomes[i], "sync manager %zu", i);
    }
}

Test(subdevice, its_inputs_and_status_cannot_be_written) {
    reach_op();
    memset(data, 0xEE, 8);
    pass(ECAT_BWR, ecat_address(0, 0x1D00), 8);
    pass(ECAT_BWR, ecat_address(0, ECAT_REG_AL_STATUS), 2);
    cr_assert_eq(*ecat_subdevice_image(&line.devices[0].device, ECAT_INPUTS), 0x10);
    cr_assert_eq(line.devices[0].device.memory[ECAT_REG_AL_STATUS], ECAT_OP);
    cr_assert_eq(pass(ECAT_APRD, ecat_address(0, 0x2FFF), 2), 0);
    cr_assert_eq(pass(ECAT_APRD, ecat_address(1, 0), 2), 0);
}

Test(subdevice, the_mailbox_shows_in_a_mapped_bit_and_repeats_its_answer) {
    reach_op();
    static const uint8_t fmmu[] = {0, 0, 0, 9, 1, 0, 5, 5, 0x0D, 0x08, 0, 1, 1};
    static const uint8_t read_name[] = {10, 0, 0, 0, 0, 0x03, 0, 0x20, 0x40, 0x08, 0x10, 0};
    memcpy(data, fmmu, sizeof fmmu);
    pass(ECAT_APWR, ecat_address(0, ECAT_REG_FMMU + 2 * ECAT_FMMU_OCTETS), sizeof fmmu);
    cr_assert_eq(pass(ECAT_APRD, ecat_address(0, 0x1080), 128), 0, "it is empty");
    memcpy(data, read_name, sizeof read_name);
    cr_assert_eq(pass(ECAT_APWR, ecat_address(0, 0x1000), 128), 1);
    for (uint8_t round = 0; round < 2; round++) {
        data[0] = 0x01;
        cr_assert(pass(ECAT_LRD, 0x09000000, 1) == 1 && data[0] == 0x21);
        cr_assert_eq(pass(ECAT_APRD, ecat_address(0, 0x1080), 128), 1);
        cr_assert_arr_eq(data + ECAT_SDO_COMMAND_AT, "\x41\x08\x10\x00\x08\x00\x00\x00Terminal",
                         16);
        cr_assert(pass(ECAT_LRD, 0x09000000, 1) == 1 && (data[0] & 0x20) == 0);
        data[0] = 0x03;
        pass(ECAT_APWR, ecat_address(0, ECAT_REG_SM + ECAT_SM_OCTETS + ECAT_SM_ACTIVATE_AT), 1);
    }
}

Test(subdevice, each_kind_of_request_gets_its_kind_of_answer) {
    /* Octets 5 to 11 of the request, and 5 to 15 of the answer. */
    static const char *const rows[][3] = {
        {"vendor", "\x03\x00\x20\x40\x18\x10\x01", "\x03\x00\x30\x43\x18\x10\x01\x09\0\0\0"},
        {"no subindex", "\x03\x00\x20\x40\x00\x16\x05",
         "\x03\x00\x20\x80\x00\x16\x05\x11\0\x09\x06"},
        {"no object", "\x03\x00\x20\x40\x02\x16\x00", "\x03\x00\x20\x80\x02\x16\x00\0\0\x02\x06"},
        {"complete access", "\x03\x00\x20\x50\x00\x1C\x00",
         "\x03\x00\x20\x80\x00\x1C\x00\0\0\x01\x06"},
        {"segment", "\x03\x00\x20\x60\x00\x10\x00", "\x03\x00\x20\x80\x00\x10\x00\x01\0\x04\x05"},
        {"description", "\x03\x00\x80\x05\x00\x00\x00", "\x03\x00\x80\x07\0\0\0\0\0\x01\x06"},
        {"other service", "\x03\x00\x40\x00\x00\x00\x00", "\x00\x01\x00\x04\0\0\0\0\0\0\0"},
        {"FoE", "\x04\x01\x00\x00\x00\x00\x00", "\x00\x01\x00\x02\0\0\0\0\0\0\0"},
    };
    line_build(1);
    for (size_t i = 0; i < sizeof rows / sizeof rows[0]; i++) {
        uint8_t asked[ECAT_PROFILE_MAILBOX_OCTETS] = {ECAT_SDO_LENGTH};
        uint8_t answer[ECAT_PROFILE_MAILBOX_OCTETS] = {0};
        ss_copy(asked + ECAT_MAILBOX_TYPE_AT, rows[i][1], 7);
        ecat_profile_answer(&line.devices[0].profile, asked, answer);
        cr_assert_arr_eq(answer + ECAT_MAILBOX_TYPE_AT, rows[i][2], 11, "%s", rows[i][0]);
    }
}

Test(subdevice, the_largest_profile_fits_its_eeprom) {
    static uint8_t sii[ECAT_PROFILE_SII_OCTETS];
    ecat_profile profile = {.name = "0123456789012345678901234567890", .slot_count = 32};
    for (size_t i = 0; i < profile.slot_count; i++) {
        uint32_t octets = i < 8 ? 35 : 31; /* 1024 in all. */
        profile.slots[i] = (ecat_slot){{octets, octets}, 1};
    }
    ecat_profile_write_sii(&profile, sii);
    cr_assert_eq(ss_get_le16(sii + sizeof sii - 2), ECAT_CATEGORY_END);
}

Test(frames, one_that_is_cut_short_is_not_read) {
    ecat_frame frame = {0};
    ecat_reader reader;
    ecat_frame_add(&frame, &(ecat_datagram){.command = ECAT_BRD, .size = 2});
    ecat_frame_add(&frame, &(ecat_datagram){.command = ECAT_LRD, .size = 7});
    size_t shortest = 0;
    while (!ecat_reader_begin(&reader, frame.octets, shortest)) {
        shortest++;
    }
    cr_assert(shortest == 35 && frame.size == 35);
    cr_assert_not(ecat_frame_add(&frame, &(ecat_datagram){.size = 1454}));
    cr_assert(ecat_frame_add(&frame, &(ecat_datagram){.size = 1453}));
}

Test(layout, fsoe_is_known_by_its_shape) {
    enum {
        F = 0x70000100,
        PAD = 0
    };
    static const struct {
        uint32_t entries[8];
        size_t count;
        uint16_t fsoe_octets;
    } rows[] = {
        {{F + 8, PAD + 8, F + 16, F + 16}, 4, 6},
        {{F + 8, F + 1, PAD + 15, F + 16, F + 16, PAD + 8}, 6, 7},
        {{F + 8, F + 16, F + 16, F + 16, F + 16, F + 16}, 6, 11},
        {{F + 8, F + 16, F + 16, F + 8, F + 16, F + 16}, 6, 0},
        {{F + 8, F + 32, F + 16, F + 16}, 4, 0},
        {{F + 16, F + 16, F + 16, F + 16}, 4, 0},
        {{F + 8, F + 16, F + 16}, 3, 0},
    };
    ecat_layout layout = {0};
    for (size_t i = 0; i < sizeof rows / sizeof rows[0]; i++) {
        ecat_layout_add(&layout, 0x1600, rows[i].entries, rows[i].count);
        cr_assert_eq(layout.pdos[i].fsoe_octets, rows[i].fsoe_octets, "row %zu", i);
    }
    cr_assert(ecat_layout_admits(&layout, 6, 7, false));
    cr_assert_not(ecat_layout_admits(&layout, 7, 7, true), "shifted");
    cr_assert_not(ecat_layout_admits(&layout, 6, 6, true), "too short");
    cr_assert_not(ecat_layout_admits(&layout, 25, 6, false), "standard data");
    cr_assert(ecat_layout_admits(&layout, 51, 6, true));
    cr_assert_not(ecat_layout_admits(&layout, 52, 6, true), "past the end");
}
