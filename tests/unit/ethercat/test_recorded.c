/* The main device against what real devices answered to another one (EtherCrab's captures). */
#include "adapters/octets.h"
#include "line.h"
#include "tests/support/shared_data.h"

#include <stdio.h>

enum {
    PACKET_BLOCK = 6, /* The captures are little-endian pcapng. */
    PACKET_SIZE_AT = 20,
    PACKET_AT = 28,
    ETHERNET_HEAD_OCTETS = 14,
    READ_MAILBOX = 0x1100,
    MAX_ANSWERS = 64,
};

static struct {
    uint8_t answers[MAX_ANSWERS][ECAT_SDO_DATA_AT];
    size_t answer_count;
    uint8_t registers[ECAT_PROCESS_RAM]; /* As the other main device wrote them. */
} recorded;

static void note(const ecat_datagram *datagram, uint16_t station) {
    size_t offset = datagram->address >> 16;
    if ((uint16_t)datagram->address != station || datagram->working_counter != 1) {
        return;
    }
    if (datagram->command == ECAT_FPWR && offset + datagram->size <= ECAT_PROCESS_RAM) {
        memcpy(recorded.registers + offset, datagram->data, datagram->size);
    } else if (datagram->command == ECAT_FPRD && offset == ECAT_REG_SII_DATA) {
        size_t word = ss_get_le16(recorded.registers + ECAT_REG_SII_ADDRESS);
        memcpy(line.devices[0].sii + 2 * word, datagram->data, datagram->size);
    } else if (datagram->command == ECAT_FPRD && offset == READ_MAILBOX) {
        cr_assert_lt(recorded.answer_count, MAX_ANSWERS);
        memcpy(recorded.answers[recorded.answer_count++], datagram->data, ECAT_SDO_DATA_AT);
    }
}

static void read_capture(const char *name, uint16_t station) {
    const char *path = shared_path(name);
    line_build(1);
    memset(line.devices[0].sii, UINT8_MAX, sizeof line.devices[0].sii);
    memset(&recorded, 0, sizeof recorded);
    static uint8_t blocks[1 << 19];
    FILE *file = fopen(path, "rb");
    cr_assert_not_null(file);
    size_t size = fread(blocks, 1, sizeof blocks, file);
    fclose(file);
    for (uint8_t *block = blocks; block < blocks + size; block += ss_get_le32(block + 4)) {
        ecat_reader reader = {0};
        if (ss_get_le32(block) == PACKET_BLOCK) {
            ecat_reader_begin(&reader, block + PACKET_AT + ETHERNET_HEAD_OCTETS,
                              ss_get_le32(block + PACKET_SIZE_AT) - ETHERNET_HEAD_OCTETS);
        }
        for (ecat_datagram datagram; ecat_reader_next(&reader, &datagram);) {
            note(&datagram, station);
        }
    }
}

/* What the capture did not ask for is refused. */
static void answer_as_recorded(void *context, const uint8_t *request, uint8_t *answer) {
    (void)context;
    memcpy(answer, request, ECAT_SDO_DATA_AT);
    answer[ECAT_SDO_COMMAND_AT] = ECAT_SDO_ABORT;
    for (size_t i = 0; i < recorded.answer_count; i++) {
        if (memcmp(recorded.answers[i] + ECAT_SDO_INDEX_AT, request + ECAT_SDO_INDEX_AT, 3) == 0) {
            memcpy(answer, recorded.answers[i], ECAT_SDO_DATA_AT);
        }
    }
}

Test(recorded, the_ek1914_gets_the_sync_managers_and_pdos_of_the_capture) {
    line_device *coupler = &line.devices[0];
    read_capture("data/ethercat/ek1914-el3004-to-op.pcapng", 0x1000);
    for (size_t i = 0; i < ECAT_SUBDEVICE_SYNC_MANAGERS; i++) {
        const uint8_t *manager = recorded.registers + ECAT_REG_SM + i * ECAT_SM_OCTETS;
        coupler->application.areas[i] = (ecat_area){ss_get_le16(manager), ss_get_le16(manager + 2)};
    }
    coupler->application.answer = answer_as_recorded;
    line_power_up(0);
    line.settings[0].vendor = 2;
    line.settings[0].product = 0x077A2C52;
    line.settings[0].revision = 0x00120000;
    line_start(1);
    cr_assert(line_run_to_op(1, 1000 * MS), "%s", line.log);

    const uint8_t *written = coupler->device.memory;
    cr_assert_arr_eq(written + ECAT_REG_SM, recorded.registers + ECAT_REG_SM,
                     (size_t)ECAT_SUBDEVICE_SYNC_MANAGERS * ECAT_SM_OCTETS);
    const ecat_layout *layouts = line.segment.members[0].device.found.layouts;
    for (size_t i = 0; i < ECAT_DIRECTIONS; i++) {
        /* Logical addresses are each main device's own choice. */
        size_t at = ECAT_REG_FMMU + i * ECAT_FMMU_OCTETS + ECAT_FMMU_LENGTH_AT;
        cr_assert_arr_eq(written + at, recorded.registers + at,
                         ECAT_FMMU_OCTETS - ECAT_FMMU_LENGTH_AT);
        uint16_t first = i == ECAT_OUTPUTS ? 0x1600 : 0x1A00;
        const ecat_pdo expected[] = {{first, 6, 0, 48}, {(uint16_t)(first + 1), 0, 48, 16}};
        cr_assert_eq(layouts[i].count, 2);
        cr_assert_arr_eq(layouts[i].pdos, expected, sizeof expected);
    }
}

/* The emulation cannot play them beyond PRE-OP, but by then the sync managers are written. */
Test(recorded, terminals_without_a_mailbox_get_the_sync_managers_of_the_capture) {
    static const uint32_t el2828_and_el2889[] = {0x0B0C3052, 0x0B493052};
    for (uint16_t i = 0; i < 2; i++) {
        read_capture("data/ethercat/ek1100-el2828-el2889-cyclic.pcapng", (uint16_t)(0x1001 + i));
        memset(line.devices[0].application.areas, 0, sizeof line.devices[0].application.areas);
        line_power_up(0);
        line.settings[0].vendor = 2;
        line.settings[0].product = el2828_and_el2889[i];
        line_start(1);
        line_run(500 * MS);
        assert_logged("SAFE-OP requested");
        cr_assert_arr_eq(line.devices[0].device.memory + ECAT_REG_SM,
                         recorded.registers + ECAT_REG_SM,
                         (size_t)ECAT_SUBDEVICE_SYNC_MANAGERS * ECAT_SM_OCTETS);
    }
}
