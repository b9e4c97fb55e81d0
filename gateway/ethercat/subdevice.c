/* The part of a subdevice that is a chip elsewhere: addressing, memory, FMMUs and sync managers. */
#include "gateway/ethercat/subdevice.h"

#include "adapters/octets.h"
#include "adapters/parameter.h"

enum {
    ONE_MII_PORT = 0x03,
    LINK_ON_PORT_0_ONLY = 0x5613,
    READ = ECAT_FMMU_READ,
    WRITE = ECAT_FMMU_WRITE,
    SM_REGISTERS_END = ECAT_REG_SM + ECAT_SUBDEVICE_SYNC_MANAGERS * ECAT_SM_OCTETS,
};

void ecat_subdevice_start(ecat_subdevice *self, const ecat_application *application) {
    ss_zero(self, sizeof *self);
    self->application = *application;
    uint8_t *memory = self->memory;
    memory[ECAT_REG_FMMU_COUNT] = ECAT_SUBDEVICE_FMMUS;
    memory[ECAT_REG_SM_COUNT] = ECAT_SUBDEVICE_SYNC_MANAGERS;
    memory[ECAT_REG_RAM_KIB] = (ECAT_SUBDEVICE_MEMORY_OCTETS - ECAT_PROCESS_RAM) / 1024;
    memory[ECAT_REG_PORTS] = ONE_MII_PORT;
    memory[ECAT_REG_AL_STATUS] = ECAT_INIT;
    ss_put_le16(memory + ECAT_REG_DL_STATUS, LINK_ON_PORT_0_ONLY);
    ss_put_le16(memory + ECAT_REG_WATCHDOG_DIVIDER, ECAT_DEFAULT_WATCHDOG_DIVIDER);
    ss_put_le16(memory + ECAT_REG_WATCHDOG_TICKS, ECAT_DEFAULT_WATCHDOG_TICKS);
    ss_put_le16(memory + ECAT_REG_SII_CONTROL, ECAT_SII_READS_8);
}

static bool within(size_t address, size_t start, size_t size) {
    return address >= start && address - start < size;
}

static bool is_writable(const ecat_subdevice *self, size_t address) {
    static const ecat_area registers[] = {
        {ECAT_REG_STATION, 2},         {ECAT_REG_DL_CONTROL, 4},
        {ECAT_REG_AL_CONTROL, 2},      {ECAT_REG_WATCHDOG_DIVIDER, 2},
        {ECAT_REG_WATCHDOG_TICKS, 2},  {ECAT_REG_SII_OWNER, 1},
        {ECAT_REG_SII_CONTROL + 1, 5}, {ECAT_REG_FMMU, ECAT_SUBDEVICE_FMMUS * ECAT_FMMU_OCTETS},
    };
    if (address >= ECAT_PROCESS_RAM) {
        const ecat_area *areas = self->application.areas;
        return within(address, areas[0].start, areas[0].size) ||
               within(address, areas[2].start, areas[2].size);
    }
    if (address >= ECAT_REG_SM && address < SM_REGISTERS_END) {
        return address % ECAT_SM_OCTETS != ECAT_SM_STATUS_AT &&
               address % ECAT_SM_OCTETS != ECAT_SM_PDI_AT;
    }
    for (size_t i = 0; i < SS_COUNT(registers); i++) {
        if (within(address, registers[i].start, registers[i].size)) {
            return true;
        }
    }
    return false;
}

static bool touches(ecat_area area, size_t start, size_t size) {
    return area.size > 0 && start < (size_t)area.start + area.size && area.start < start + size;
}

/* A buffer changes hands with its last octet. */
static bool completes(ecat_area area, size_t start, size_t size) {
    return area.size > 0 && within(area.start + area.size - 1U, start, size);
}

static bool is_full(ecat_subdevice *self, size_t number) {
    return (ecat_subdevice_sm(self, number)[ECAT_SM_STATUS_AT] & ECAT_SM_FULL) != 0;
}

/* The EEPROM can only be read; what lies beyond the image reads as erased. */
static void run_sii_command(ecat_subdevice *self) {
    uint8_t *memory = self->memory;
    unsigned command = ss_get_le16(memory + ECAT_REG_SII_CONTROL) & ECAT_SII_COMMAND_MASK;
    uint64_t start = 2 * (uint64_t)ss_get_le32(memory + ECAT_REG_SII_ADDRESS);
    for (size_t i = 0; i < 8 && command == ECAT_SII_READ; i++) {
        memory[ECAT_REG_SII_DATA + i] =
            start + i < self->application.sii_size ? self->application.sii[start + i] : UINT8_MAX;
    }
    bool is_known = command == 0 || command == ECAT_SII_READ;
    ss_put_le16(memory + ECAT_REG_SII_CONTROL,
                ECAT_SII_READS_8 | (is_known ? 0 : ECAT_SII_COMMAND_ERROR));
}

static bool write_memory(ecat_subdevice *self, size_t start, const uint8_t *data, size_t size) {
    const ecat_area *areas = self->application.areas;
    if (start + size > sizeof self->memory ||
        (touches(areas[0], start, size) && is_full(self, 0))) {
        return false;
    }
    for (size_t i = 0; i < size; i++) {
        if (is_writable(self, start + i)) {
            self->memory[start + i] = data[i];
        }
    }
    if (within(ECAT_REG_SII_CONTROL + 1, start, size)) {
        run_sii_command(self);
    }
    if (within(ECAT_REG_AL_CONTROL, start, size)) {
        ecat_subdevice_request_state(self);
    }
    if (touches((ecat_area){ECAT_REG_SM, SM_REGISTERS_END - ECAT_REG_SM}, start, size)) {
        ecat_subdevice_check_set_up(self);
    }
    if (completes(areas[0], start, size)) {
        ecat_subdevice_sm(self, 0)[ECAT_SM_STATUS_AT] |= ECAT_SM_FULL;
    }
    /* The last octet alone would hand over the others from an earlier cycle. */
    if (within(areas[2].start, start, size)) {
        self->outputs_begun = true;
        self->has_new_outputs = false;
    }
    if (completes(areas[2], start, size) && self->outputs_begun) {
        self->outputs_begun = false;
        self->outputs_us = self->now_us;
        self->has_new_outputs = self->memory[ECAT_REG_AL_STATUS] == ECAT_OP;
    }
    return true;
}

static bool read_memory(ecat_subdevice *self, size_t start, uint8_t *data, size_t size,
                        bool merge) {
    ecat_area mailbox = self->application.areas[1];
    if (start + size > sizeof self->memory ||
        (touches(mailbox, start, size) && !is_full(self, 1))) {
        return false;
    }
    for (size_t i = 0; i < size; i++) {
        data[i] = self->memory[start + i] | (merge ? data[i] : 0);
    }
    if (completes(mailbox, start, size)) {
        ecat_subdevice_sm(self, 1)[ECAT_SM_STATUS_AT] = 0;
    }
    return true;
}

static void count(ecat_datagram *datagram, unsigned asked, unsigned served) {
    unsigned for_writing = asked == (READ | WRITE) ? 2 : 1;
    datagram->working_counter = (uint16_t)(datagram->working_counter + (served & READ ? 1U : 0U) +
                                           (served & WRITE ? for_writing : 0));
}

/* Read, write and both follow each other in every family of commands. */
static unsigned access_of(const ecat_datagram *datagram) {
    return (datagram->command - 1U) % 3 + 1;
}

static void serve_physical(ecat_subdevice *self, ecat_datagram *datagram, const uint8_t *sent) {
    uint8_t command = datagram->command;
    uint16_t device = (uint16_t)datagram->address;
    uint16_t offset = (uint16_t)(datagram->address >> 16);
    bool is_broadcast = command >= ECAT_BRD && command <= ECAT_BRW;
    bool by_station = (command >= ECAT_FPRD && command <= ECAT_FPRW) || command == ECAT_FRMW;
    bool is_addressed =
        is_broadcast || device == (by_station ? ss_get_le16(self->memory + ECAT_REG_STATION) : 0);
    datagram->address = ecat_address(by_station ? device : (uint16_t)(device + 1), offset);
    /* ARMW and FRMW serve distributed clocks, which there are none of. */
    if (!is_addressed || command >= ECAT_ARMW) {
        return;
    }
    unsigned asked = access_of(datagram);
    bool was_read =
        (asked & READ) && read_memory(self, offset, datagram->data, datagram->size, is_broadcast);
    bool was_written = (asked & WRITE) && write_memory(self, offset, sent, datagram->size);
    count(datagram, asked, (was_read ? READ : 0U) | (was_written ? WRITE : 0U));
}

/* Main devices map single bits to watch the mailbox. */
static bool read_bits(const ecat_subdevice *self, const uint8_t *fmmu, ecat_datagram *datagram) {
    uint64_t start = 8 * (uint64_t)ss_get_le32(fmmu);
    uint64_t first = start + (fmmu[ECAT_FMMU_START_BIT_AT] & 7U);
    uint64_t last = start + 8 * (uint64_t)(ss_get_le16(fmmu + ECAT_FMMU_LENGTH_AT) - 1) +
                    (fmmu[ECAT_FMMU_END_BIT_AT] & 7U);
    size_t from =
        8U * ss_get_le16(fmmu + ECAT_FMMU_PHYSICAL_AT) + (fmmu[ECAT_FMMU_PHYSICAL_BIT_AT] & 7U);
    for (uint64_t bit = first; bit <= last && from / 8 < sizeof self->memory; bit++, from++) {
        uint64_t octet = bit / 8 - datagram->address;
        if (octet < datagram->size) {
            unsigned value = (unsigned)self->memory[from / 8] >> from % 8 & 1U;
            datagram->data[octet] =
                (uint8_t)((datagram->data[octet] & ~(1U << bit % 8)) | value << bit % 8);
        }
    }
    return true;
}

/* Returns the kinds of access that it served. */
static unsigned serve_fmmu(ecat_subdevice *self, const uint8_t *fmmu, ecat_datagram *datagram,
                           const uint8_t *sent) {
    uint64_t start = ss_get_le32(fmmu);
    uint64_t first = start > datagram->address ? start : datagram->address;
    uint64_t end = ss_earlier(start + ss_get_le16(fmmu + ECAT_FMMU_LENGTH_AT),
                              (uint64_t)datagram->address + datagram->size);
    unsigned asked = access_of(datagram) & fmmu[ECAT_FMMU_TYPE_AT];
    if ((fmmu[ECAT_FMMU_ACTIVATE_AT] & 1) == 0 || first >= end) {
        return 0;
    }
    if (fmmu[ECAT_FMMU_START_BIT_AT] != 0 || fmmu[ECAT_FMMU_END_BIT_AT] != 7 ||
        fmmu[ECAT_FMMU_PHYSICAL_BIT_AT] != 0) {
        return (asked & READ) && read_bits(self, fmmu, datagram) ? READ : 0;
    }
    size_t physical = ss_get_le16(fmmu + ECAT_FMMU_PHYSICAL_AT) + (size_t)(first - start);
    size_t at = (size_t)(first - datagram->address);
    size_t size = (size_t)(end - first);
    bool was_read = (asked & READ) && read_memory(self, physical, datagram->data + at, size, false);
    bool was_written = (asked & WRITE) && write_memory(self, physical, sent + at, size);
    return (was_read ? READ : 0U) | (was_written ? WRITE : 0U);
}

static void serve(ecat_subdevice *self, ecat_datagram *datagram) {
    uint8_t sent[ECAT_MAX_DATA_OCTETS];
    if (datagram->command == ECAT_NOP || datagram->command > ECAT_FRMW ||
        datagram->size > sizeof sent) {
        return;
    }
    ss_copy(sent, datagram->data, datagram->size);
    if (datagram->command < ECAT_LRD || datagram->command > ECAT_LRW) {
        serve_physical(self, datagram, sent);
        return;
    }
    unsigned served = 0;
    for (size_t i = 0; i < ECAT_SUBDEVICE_FMMUS; i++) {
        served |=
            serve_fmmu(self, self->memory + ECAT_REG_FMMU + i * ECAT_FMMU_OCTETS, datagram, sent);
    }
    count(datagram, access_of(datagram), served);
}

bool ecat_subdevice_process(ecat_subdevice *self, uint8_t *frame, size_t size, uint64_t now_us) {
    ecat_reader reader;
    ecat_subdevice_supervise(self, now_us);
    self->has_new_outputs = false;
    if (!ecat_reader_begin(&reader, frame, size)) {
        return false;
    }
    for (ecat_datagram datagram; ecat_reader_next(&reader, &datagram);) {
        serve(self, &datagram);
        ecat_datagram_store(&datagram);
    }
    ecat_subdevice_serve_mailbox(self);
    return true;
}
