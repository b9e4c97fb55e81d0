#include "gateway/carriers/eap/telegram.h"

#include "adapters/octets.h"

/* The first word holds the number of octets after it, and the EtherCAT frame type. */
enum {
    FIRST_WORD_OCTETS = 2,
    LENGTH_MASK = 0x07FF,
    PROCESS_DATA_TYPE = 4 << 12
};
enum {
    PUBLISHER_AT = 2,
    COUNT_AT = 8,
    CYCLE_INDEX_AT = 10
};
enum {
    ID_AT = 0,
    VERSION_AT = 2,
    SIZE_AT = 4,
    QUALITY_AT = 6
};

static void write_totals(eap_writer *self) {
    ss_put_le16(self->octets, (uint16_t)(PROCESS_DATA_TYPE | (self->size - FIRST_WORD_OCTETS)));
    ss_put_le16(self->octets + COUNT_AT, self->variable_count);
}

void eap_writer_begin(eap_writer *self, const uint8_t *publisher, uint16_t cycle_index) {
    ss_zero(self->octets, EAP_HEAD_OCTETS);
    ss_copy(self->octets + PUBLISHER_AT, publisher, EAP_PUBLISHER_OCTETS);
    ss_put_le16(self->octets + CYCLE_INDEX_AT, cycle_index);
    self->size = EAP_HEAD_OCTETS;
    self->variable_count = 0;
    write_totals(self);
}

bool eap_writer_add(eap_writer *self, const eap_variable *variable) {
    if (EAP_VARIABLE_HEAD_OCTETS + variable->size > sizeof self->octets - self->size) {
        return false;
    }
    uint8_t *head = self->octets + self->size;
    ss_put_le16(head + ID_AT, variable->id);
    ss_put_le16(head + VERSION_AT, variable->version);
    ss_put_le16(head + SIZE_AT, (uint16_t)variable->size);
    ss_put_le16(head + QUALITY_AT, 0);
    ss_copy(head + EAP_VARIABLE_HEAD_OCTETS, variable->octets, variable->size);
    self->size += EAP_VARIABLE_HEAD_OCTETS + variable->size;
    self->variable_count++;
    write_totals(self);
    return true;
}

bool eap_reader_begin(eap_reader *self, const uint8_t *octets, size_t size) {
    *self = (eap_reader){0};
    if (size < EAP_HEAD_OCTETS || (ss_get_le16(octets) & ~LENGTH_MASK) != PROCESS_DATA_TYPE) {
        return false;
    }
    size_t end = FIRST_WORD_OCTETS + (size_t)(ss_get_le16(octets) & LENGTH_MASK);
    uint16_t count = ss_get_le16(octets + COUNT_AT);
    size_t offset = EAP_HEAD_OCTETS;
    for (uint16_t i = 0; i < count; i++) {
        if (offset + EAP_VARIABLE_HEAD_OCTETS > size) {
            return false;
        }
        offset += EAP_VARIABLE_HEAD_OCTETS + (size_t)ss_get_le16(octets + offset + SIZE_AT);
    }
    if (offset > end || end > size) {
        return false;
    }
    *self = (eap_reader){octets + EAP_HEAD_OCTETS, count};
    return true;
}

bool eap_reader_next(eap_reader *self, eap_variable *variable) {
    if (self->variables_left == 0) {
        return false;
    }
    *variable = (eap_variable){.id = ss_get_le16(self->next + ID_AT),
                               .version = ss_get_le16(self->next + VERSION_AT),
                               .octets = self->next + EAP_VARIABLE_HEAD_OCTETS,
                               .size = ss_get_le16(self->next + SIZE_AT)};
    self->next = variable->octets + variable->size;
    self->variables_left--;
    return true;
}
