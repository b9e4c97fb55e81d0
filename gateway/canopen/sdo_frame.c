#include "gateway/canopen/sdo_frame.h"

#include "adapters/octets.h"

sdo_value sdo_value_of(uint32_t number, size_t size) {
    sdo_value value = {.size = size};
    ss_put_le32(value.octets, number);
    return value;
}

uint32_t sdo_number(const sdo_value *value) {
    uint8_t octets[sizeof(uint32_t)] = {0};
    ss_copy(octets, value->octets, (size_t)ss_earlier(value->size, sizeof octets));
    return ss_get_le32(octets);
}

void sdo_put_head(uint8_t *frame, uint8_t command, sdo_object object) {
    frame[0] = command;
    ss_put_le16(frame + 1, object.index);
    frame[3] = object.subindex;
}

void sdo_put_abort(uint8_t *frame, sdo_object object, uint32_t code) {
    sdo_put_head(frame, SDO_ABORT, object);
    ss_put_le32(frame + SDO_DATA_OFFSET, code);
}

sdo_object sdo_get_object(const uint8_t *frame) {
    return (sdo_object){.index = ss_get_le16(frame + 1), .subindex = frame[3]};
}

void sdo_put_opening(uint8_t *frame, uint8_t command, sdo_object object, const sdo_value *value) {
    sdo_put_head(frame, command | SDO_SIZE_GIVEN, object);
    if (sdo_is_expedited(value)) {
        frame[0] |= (uint8_t)(SDO_EXPEDITED | (SDO_EXPEDITED_OCTETS - value->size) << 2);
        ss_copy(frame + SDO_DATA_OFFSET, value->octets, value->size);
    } else {
        ss_put_le32(frame + SDO_DATA_OFFSET, (uint32_t)value->size);
    }
}

sdo_value sdo_get_expedited(const uint8_t *frame) {
    size_t unused = (frame[0] & SDO_SIZE_GIVEN) != 0 ? frame[0] >> 2 & 3U : 0;
    sdo_value value = {.size = SDO_EXPEDITED_OCTETS - unused};
    ss_copy(value.octets, frame + SDO_DATA_OFFSET, value.size);
    return value;
}

void sdo_put_segment(uint8_t *frame, uint8_t toggle, const sdo_value *value, size_t *offset) {
    size_t size = (size_t)ss_earlier(value->size - *offset, SDO_SEGMENT_OCTETS);
    ss_copy(frame + 1, value->octets + *offset, size);
    *offset += size;
    frame[0] = (uint8_t)(toggle | (SDO_SEGMENT_OCTETS - size) << 1 |
                         (*offset == value->size ? SDO_LAST_SEGMENT : 0));
}

size_t sdo_get_segment(const uint8_t *frame, sdo_value *value) {
    size_t size = SDO_SEGMENT_OCTETS - (frame[0] >> 1 & 7U);
    size_t kept = (size_t)ss_earlier(size, sizeof value->octets - value->size);
    ss_copy(value->octets + value->size, frame + 1, kept);
    value->size += kept;
    return size;
}
