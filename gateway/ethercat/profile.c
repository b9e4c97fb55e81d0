#include "gateway/ethercat/profile.h"

#include "adapters/octets.h"

#include <string.h>

enum {
    SUBINDEX_COMMAND = 1,
    SUBINDEX_CONNECTION_ID = 2,
    SUBINDEX_FIRST_CRC = 3,
    CONFIG_CRC_POLYNOMIAL = 0x07,
    PDI_ON_CHIP_BUS = 0x80,
    GENERAL_OCTETS = 32,
    TYPE_USINT = 5,
    TYPE_UINT = 6,
    PDO_MANDATORY_AND_FIXED = 0x11,
};

uint32_t ecat_profile_field_count(const ecat_profile *self, uint32_t slot,
                                  ecat_direction direction) {
    uint32_t octets = ecat_fsoe_data_octets(self->slots[slot].pdu_octets[direction]);
    return 2 + octets + (octets + 1) / 2;
}

ecat_field ecat_profile_field(const ecat_profile *self, uint32_t slot, ecat_direction direction,
                              uint32_t entry) {
    uint32_t count = ecat_profile_field_count(self, slot, direction);
    uint16_t index = (uint16_t)((direction == ECAT_OUTPUTS ? 0x7000U : 0x6000U) +
                                slot * ECAT_PROFILE_SLOT_INDEX_STEP);
    if (entry == 0) {
        return (ecat_field){ECAT_FIELD_COMMAND, 0, index, SUBINDEX_COMMAND, 8};
    }
    if (entry == count - 1) {
        return (ecat_field){ECAT_FIELD_CONNECTION_ID, 0, index, SUBINDEX_CONNECTION_ID, 16};
    }
    uint32_t group = (entry - 1) / 3;
    if (entry % 3 == 0 || entry == count - 2) {
        return (ecat_field){ECAT_FIELD_CRC, group, index, (uint8_t)(SUBINDEX_FIRST_CRC + group),
                            16};
    }
    uint32_t octet = 2 * group + (entry - 1) % 3;
    return (ecat_field){ECAT_FIELD_DATA, octet, (uint16_t)(index + 1), (uint8_t)(octet + 1), 8};
}

uint32_t ecat_profile_module(const ecat_profile *self, uint32_t slot) {
    const uint32_t *octets = self->slots[slot].pdu_octets;
    return (slot + 1) << 16 | ecat_fsoe_data_octets(octets[ECAT_OUTPUTS]) << 8 |
           ecat_fsoe_data_octets(octets[ECAT_INPUTS]);
}

uint32_t ecat_profile_offset(const ecat_profile *self, uint32_t slot, ecat_direction direction) {
    uint32_t offset = 0;
    for (uint32_t i = 0; i < slot; i++) {
        offset += self->slots[i].pdu_octets[direction];
    }
    return offset;
}

ecat_area ecat_profile_area(const ecat_profile *self, size_t sync_manager) {
    /* Tools expect room for three buffers of process data. */
    static const uint16_t starts[ECAT_SUBDEVICE_SYNC_MANAGERS] = {0x1000, 0x1080, 0x1100, 0x1D00};
    uint32_t size = ECAT_PROFILE_MAILBOX_OCTETS;
    if (sync_manager >= ECAT_SUBDEVICE_FIRST_DATA_SM) {
        size = ecat_profile_offset(self, self->slot_count,
                                   (ecat_direction)(sync_manager - ECAT_SUBDEVICE_FIRST_DATA_SM));
    }
    return (ecat_area){starts[sync_manager], (uint16_t)size};
}

uint8_t ecat_profile_control(size_t sync_manager) {
    static const uint8_t controls[ECAT_SUBDEVICE_SYNC_MANAGERS] = {0x26, 0x22, 0x64, 0x20};
    return controls[sync_manager];
}

static uint8_t config_crc(const uint8_t *octets) {
    unsigned crc = UINT8_MAX;
    for (size_t bit = 0; bit < (size_t)8 * ECAT_PROFILE_SII_CONFIG_OCTETS; bit++) {
        crc ^= bit % 8 == 0 ? octets[bit / 8] : 0U;
        crc = (crc << 1 ^ (crc & 0x80 ? CONFIG_CRC_POLYNOMIAL : 0U)) & UINT8_MAX;
    }
    return (uint8_t)crc;
}

static uint8_t *word_at(uint8_t *sii, size_t word) {
    return sii + 2 * word;
}

static void write_head(const ecat_profile *self, uint8_t *sii) {
    sii[0] = PDI_ON_CHIP_BUS;
    sii[ECAT_PROFILE_SII_CONFIG_OCTETS] = config_crc(sii);
    const uint32_t identity[] = {self->vendor, self->product, self->revision, self->serial};
    for (size_t i = 0; i < 4; i++) {
        ss_put_le32(word_at(sii, ECAT_SII_IDENTITY + 2 * i), identity[i]);
    }
    for (size_t i = 0; i < 2; i++) {
        ss_put_le16(word_at(sii, ECAT_SII_MAILBOXES + 2 * i), ecat_profile_area(self, i).start);
        ss_put_le16(word_at(sii, ECAT_SII_MAILBOXES + 2 * i + 1), ECAT_PROFILE_MAILBOX_OCTETS);
    }
    ss_put_le16(word_at(sii, ECAT_SII_PROTOCOLS), ECAT_SII_HAS_COE);
    ss_put_le16(word_at(sii, ECAT_SII_SIZE), ECAT_PROFILE_SII_OCTETS / 128 - 1);
    ss_put_le16(word_at(sii, ECAT_SII_SIZE + 1), 1); /* The version of the format. */
}

/* Returns the place for the content, and moves *next past it. */
static uint8_t *add_category(uint8_t **next, uint16_t type, size_t octets) {
    uint8_t *head = *next;
    size_t words = (octets + 1) / 2;
    ss_put_le16(head, type);
    ss_put_le16(head + 2, (uint16_t)words);
    *next = head + 4 + 2 * words;
    return head + 4;
}

static void add_pdos(const ecat_profile *self, uint8_t **next, ecat_direction direction) {
    size_t records = self->slot_count;
    for (uint32_t slot = 0; slot < self->slot_count; slot++) {
        records += ecat_profile_field_count(self, slot, direction);
    }
    uint8_t *record =
        add_category(next, direction == ECAT_OUTPUTS ? ECAT_CATEGORY_RX_PDO : ECAT_CATEGORY_TX_PDO,
                     records * ECAT_SII_ENTRY_OCTETS);
    for (uint32_t slot = 0; slot < self->slot_count; slot++) {
        uint32_t count = ecat_profile_field_count(self, slot, direction);
        ss_put_le16(record, ecat_profile_pdo(slot, direction));
        record[2] = (uint8_t)count;
        record[3] = (uint8_t)(ECAT_SUBDEVICE_FIRST_DATA_SM + direction);
        record[6] = PDO_MANDATORY_AND_FIXED;
        record += ECAT_SII_ENTRY_OCTETS;
        for (uint32_t i = 0; i < count; i++, record += ECAT_SII_ENTRY_OCTETS) {
            ecat_field field = ecat_profile_field(self, slot, direction, i);
            ss_put_le16(record, field.index);
            record[2] = field.subindex;
            record[4] = field.bits == 8 ? TYPE_USINT : TYPE_UINT;
            record[5] = field.bits;
        }
    }
}

void ecat_profile_write_sii(const ecat_profile *self, uint8_t *sii) {
    /* String 1 is the order code and the name, and CoE offers SDOs. */
    static const uint8_t general[GENERAL_OCTETS] = {[2] = 1, [3] = 1, [5] = 0x01, [16] = 0x01};
    static const uint8_t fmmu_uses[] = {1, 2, 3, 0}; /* Outputs, inputs, mailbox state. */
    ss_zero(sii, ECAT_PROFILE_SII_OCTETS);
    write_head(self, sii);
    uint8_t *next = word_at(sii, ECAT_SII_CATEGORIES);
    size_t length = strlen(self->name);
    uint8_t *strings = add_category(&next, ECAT_CATEGORY_STRINGS, 2 + length);
    strings[0] = 1;
    strings[1] = (uint8_t)length;
    ss_copy(strings + 2, self->name, length);
    ss_copy(add_category(&next, ECAT_CATEGORY_GENERAL, sizeof general), general, sizeof general);
    ss_copy(add_category(&next, ECAT_CATEGORY_FMMU, sizeof fmmu_uses), fmmu_uses, sizeof fmmu_uses);
    uint8_t *manager = add_category(&next, ECAT_CATEGORY_SM,
                                    (size_t)ECAT_SUBDEVICE_SYNC_MANAGERS * ECAT_SM_OCTETS);
    for (size_t i = 0; i < ECAT_SUBDEVICE_SYNC_MANAGERS; i++, manager += ECAT_SM_OCTETS) {
        ecat_area area = ecat_profile_area(self, i);
        ss_put_le16(manager, area.start);
        ss_put_le16(manager + ECAT_SM_LENGTH_AT, area.size);
        manager[ECAT_SM_CONTROL_AT] = ecat_profile_control(i);
        manager[ECAT_SM_ACTIVATE_AT] = area.size > 0;
        manager[ECAT_SM_SII_TYPE_AT] = (uint8_t)(ECAT_SM_MAILBOX_OUT + i);
    }
    add_pdos(self, &next, ECAT_INPUTS);
    add_pdos(self, &next, ECAT_OUTPUTS);
    memset(next, UINT8_MAX, (size_t)(sii + ECAT_PROFILE_SII_OCTETS - next));
}
