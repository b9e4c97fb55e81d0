#include "gateway/ethercat/frame.h"

#include "adapters/octets.h"

enum {
    FRAME_HEAD_OCTETS = 2,
    DATAGRAM_TYPE = 1 << 12,
    LENGTH_MASK = 0x07FF,
    MORE_FOLLOW = 0x8000,
    ADDRESS_AT = 2,
    LENGTH_AT = 6,
    DATA_AT = 10,
    OVERHEAD_OCTETS = DATA_AT + 2,
};

bool ecat_frame_add(ecat_frame *self, const ecat_datagram *datagram) {
    size_t at = self->size > 0 ? self->size : FRAME_HEAD_OCTETS;
    size_t octets = OVERHEAD_OCTETS + (size_t)datagram->size;
    if (octets > sizeof self->octets - at) {
        return false;
    }
    if (self->size > 0) {
        uint8_t *length = self->octets + self->last_at + LENGTH_AT;
        ss_put_le16(length, ss_get_le16(length) | MORE_FOLLOW);
    }
    uint8_t *head = self->octets + at;
    ss_zero(head, octets);
    head[0] = datagram->command;
    head[1] = datagram->index;
    ss_put_le32(head + ADDRESS_AT, datagram->address);
    ss_put_le16(head + LENGTH_AT, datagram->size);
    if (datagram->data != NULL) {
        ss_copy(head + DATA_AT, datagram->data, datagram->size);
    }
    self->last_at = at;
    self->size = at + octets;
    ss_put_le16(self->octets, (uint16_t)(DATAGRAM_TYPE | (self->size - FRAME_HEAD_OCTETS)));
    return true;
}

bool ecat_reader_begin(ecat_reader *self, uint8_t *octets, size_t size) {
    self->next = NULL;
    if (size < FRAME_HEAD_OCTETS || (ss_get_le16(octets) & ~LENGTH_MASK) != DATAGRAM_TYPE) {
        return false;
    }
    /* Controllers go by the datagrams' own lengths and ignore the frame's, and so does this. */
    size_t at = FRAME_HEAD_OCTETS;
    for (unsigned length = MORE_FOLLOW; length & MORE_FOLLOW;) {
        if (at + OVERHEAD_OCTETS > size) {
            return false;
        }
        length = ss_get_le16(octets + at + LENGTH_AT);
        at += OVERHEAD_OCTETS + (length & LENGTH_MASK);
    }
    self->next = at <= size ? octets + FRAME_HEAD_OCTETS : NULL;
    return self->next != NULL;
}

bool ecat_reader_next(ecat_reader *self, ecat_datagram *datagram) {
    uint8_t *head = self->next;
    if (head == NULL) {
        return false;
    }
    uint16_t length = ss_get_le16(head + LENGTH_AT);
    uint16_t size = length & LENGTH_MASK;
    *datagram = (ecat_datagram){.command = head[0],
                                .index = head[1],
                                .address = ss_get_le32(head + ADDRESS_AT),
                                .data = head + DATA_AT,
                                .size = size,
                                .working_counter = ss_get_le16(head + DATA_AT + size)};
    self->next = length & MORE_FOLLOW ? head + OVERHEAD_OCTETS + size : NULL;
    return true;
}

void ecat_datagram_store(const ecat_datagram *datagram) {
    ss_put_le32(datagram->data - DATA_AT + ADDRESS_AT, datagram->address);
    ss_put_le16(datagram->data + datagram->size, datagram->working_counter);
}
