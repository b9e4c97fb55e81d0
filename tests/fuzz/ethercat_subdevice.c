/* The subdevice under a main device that does anything: registers, states, FMMUs and mailbox. */
#include "adapters/fsoe/pdu.h"
#include "adapters/octets.h"
#include "adapters/parameter.h"
#include "tests/fuzz/support/ethercat_device.h"
#include "tests/fuzz/support/fuzz.h"

#include <stdlib.h>

enum {
    INPUT_PATTERN = 0x5A,
    MAX_ACTIONS = 64,
};

static ethercat_device device;
static uint64_t now_us;

static uint8_t status(void) {
    return device.chip.memory[ECAT_REG_AL_STATUS];
}

static ecat_area area(size_t sync_manager) {
    return ecat_profile_area(&device.profile, sync_manager);
}

/* The copy is exactly as large as the frame, so that the sanitizer sees any step beyond it. */
static void pass_frame(const uint8_t *octets, size_t size) {
    uint8_t *frame = malloc(size > 0 ? size : 1);
    FUZZ_REQUIRE(frame != NULL);
    ss_copy(frame, octets, size);
    ecat_reader reader;
    bool returns = ecat_subdevice_process(&device.chip, frame, size, now_us);
    FUZZ_REQUIRE(returns ? ecat_reader_begin(&reader, frame, size) : ss_equal(frame, octets, size));
    FUZZ_REQUIRE(!device.chip.has_new_outputs || (returns && status() == ECAT_OP));
    free(frame);
}

static void pass(uint32_t command, uint32_t address, uint8_t *data, size_t size) {
    ecat_frame frame;
    frame.size = 0;
    ecat_datagram datagram = {.command = (uint8_t)command, .address = address};
    datagram.data = data;
    datagram.size = (uint16_t)size;
    FUZZ_REQUIRE(ecat_frame_add(&frame, &datagram));
    pass_frame(frame.octets, frame.size);
}

static void write_register(size_t offset, uint8_t *data, size_t size) {
    pass(ECAT_APWR, ecat_address(0, (uint16_t)offset), data, size);
}

static void set_up(size_t number) {
    uint8_t manager[ECAT_SM_OCTETS] = {
        [ECAT_SM_CONTROL_AT] = ecat_profile_control(number), [ECAT_SM_ACTIVATE_AT] = 1};
    ss_put_le16(manager, area(number).start);
    ss_put_le16(manager + ECAT_SM_LENGTH_AT, area(number).size);
    write_register(ECAT_REG_SM + number * ECAT_SM_OCTETS, manager, sizeof manager);
    uint8_t fmmu[ECAT_FMMU_OCTETS] = {
        [ECAT_FMMU_END_BIT_AT] = 7,
        [ECAT_FMMU_TYPE_AT] = number % 2 == 0 ? ECAT_FMMU_WRITE : ECAT_FMMU_READ,
        [ECAT_FMMU_ACTIVATE_AT] = number >= ECAT_SUBDEVICE_FIRST_DATA_SM};
    ss_put_le16(fmmu + ECAT_FMMU_LENGTH_AT, area(number).size);
    ss_put_le16(fmmu + ECAT_FMMU_PHYSICAL_AT, area(number).start);
    write_register(ECAT_REG_FMMU + number * ECAT_FMMU_OCTETS, fmmu, sizeof fmmu);
}

/* As a main device does it right. */
static void start(uint8_t state) {
    write_register(ECAT_REG_AL_CONTROL, &(uint8_t){ECAT_INIT | ECAT_STATE_ERROR}, 1);
    for (size_t i = 0; i < ECAT_SUBDEVICE_SYNC_MANAGERS; i++) {
        set_up(i);
    }
    for (uint8_t next = ECAT_PRE_OP; next <= state; next *= 2) {
        write_register(ECAT_REG_AL_CONTROL, &next, 1);
    }
    FUZZ_REQUIRE(status() == state);
}

static void pass_any_datagram(fuzz_input *input) {
    static const uint16_t places[] = {0,      0x0010, 0x0120, 0x0130, 0x0400, 0x0420, 0x0500,
                                      0x0600, 0x0800, 0x1000, 0x1080, 0x1100, 0x1D00, 0x2FE0};
    uint32_t command = fuzz_number(input, 0, ECAT_FRMW + 1);
    uint32_t offset = places[fuzz_number(input, 0, SS_COUNT(places) - 1)];
    offset += fuzz_number(input, 0, 63);
    uint8_t data[UINT8_MAX] = {0};
    size_t size = fuzz_octet(input);
    fuzz_fill(input, data, (size_t)ss_earlier(size, ECAT_FMMU_OCTETS));
    bool is_logical = command >= ECAT_LRD && command <= ECAT_LRW;
    pass(command, is_logical ? offset : ecat_address(0, (uint16_t)offset), data, size);
}

static void use_mailbox(fuzz_input *input, bool fetches) {
    uint8_t mailbox[ECAT_PROFILE_MAILBOX_OCTETS] = {0};
    mailbox[0] = fuzz_octet(input);
    fuzz_fill(input, mailbox + ECAT_MAILBOX_TYPE_AT, ECAT_SDO_VALUE_AT - ECAT_MAILBOX_TYPE_AT);
    write_register(area(0).start, mailbox, sizeof mailbox);
    if (fetches) {
        pass(ECAT_APRD, ecat_address(0, area(1).start), mailbox, sizeof mailbox);
    }
}

static void act(fuzz_input *input) {
    uint8_t choice = fuzz_octet(input);
    uint8_t detail = choice >> 3;
    uint8_t octets[ECAT_PROFILE_MAX_IMAGE_OCTETS] = {0};
    switch (choice & 7) {
    case 0:
        start((uint8_t)(1U << detail % 4));
        break;
    case 1:
        write_register(ECAT_REG_AL_CONTROL, &detail, 1);
        break;
    case 2:
        use_mailbox(input, detail > 0);
        break;
    case 3:
        now_us += ss_ms_to_us(4U * detail);
        FUZZ_REQUIRE(ecat_subdevice_supervise(&device.chip, now_us) > now_us);
        break;
    case 4:
        pass(ECAT_LRW, 0, octets, area(2).size);
        break;
    case 5:
        fuzz_fill(input, octets, 2 * (size_t)detail);
        pass_frame(octets, 2 * (size_t)detail);
        break;
    default:
        pass_any_datagram(input);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *octets, size_t size) {
    fuzz_input input = {octets, size};
    now_us = 0;
    device.profile = (ecat_profile){.name = "Device", .slot_count = fuzz_number(&input, 0, 3)};
    for (size_t i = 0; i < (size_t)ECAT_DIRECTIONS * device.profile.slot_count; i++) {
        uint32_t data_octets = 2 * fuzz_number(&input, 0, 64);
        device.profile.slots[i / 2].pdu_octets[i % 2] =
            (uint32_t)ss_fsoe_frame_size(data_octets > 0 ? data_octets : 1);
    }
    ethercat_device_power_up(&device);
    uint8_t *inputs = ecat_subdevice_image(&device.chip, ECAT_INPUTS);
    for (size_t i = 0; i < area(3).size; i++) {
        inputs[i] = INPUT_PATTERN;
    }
    for (int i = 0; i < MAX_ACTIONS && input.size > 0; i++) {
        act(&input);
    }
    /* Nothing can write the inputs, or keep the next main device from starting it. */
    for (size_t i = 0; i < area(3).size; i++) {
        FUZZ_REQUIRE(inputs[i] == INPUT_PATTERN);
    }
    write_register(ECAT_REG_WATCHDOG_TICKS, NULL, 2);
    start(ECAT_OP);
    return 0;
}
