/* The layout of an SDO frame, for the client and the server. */
#ifndef GATEWAY_CANOPEN_SDO_FRAME_H
#define GATEWAY_CANOPEN_SDO_FRAME_H

#include "gateway/canopen/sdo.h"

/* The first octet. */
enum {
    SDO_COMMAND_MASK = 0xE0,
    SDO_DOWNLOAD_SEGMENT = 0x00,
    SDO_DOWNLOAD = 0x20,
    SDO_UPLOAD = 0x40,
    SDO_UPLOAD_SEGMENT = 0x60,
    SDO_ABORT = 0x80,
    SDO_UPLOAD_SEGMENT_ANSWER = 0x00,
    SDO_DOWNLOAD_SEGMENT_ANSWER = 0x20,
    SDO_UPLOAD_ANSWER = 0x40,
    SDO_DOWNLOAD_ANSWER = 0x60,

    SDO_SIZE_GIVEN = 0x01,
    SDO_EXPEDITED = 0x02,
    SDO_LAST_SEGMENT = 0x01,
    SDO_TOGGLE_BIT = 0x10,
};

enum {
    SDO_FRAME_OCTETS = 8,
    SDO_DATA_OFFSET = 4,
    SDO_EXPEDITED_OCTETS = 4,
    SDO_SEGMENT_OCTETS = 7,
};

/* The functions that write take a zeroed frame. */
void sdo_put_head(uint8_t *frame, uint8_t command, sdo_object object);
void sdo_put_abort(uint8_t *frame, sdo_object object, uint32_t code);
sdo_object sdo_get_object(const uint8_t *frame);

/* Opens a transfer of the value: with its data if that fits, or else with its size. */
void sdo_put_opening(uint8_t *frame, uint8_t command, sdo_object object, const sdo_value *value);
sdo_value sdo_get_expedited(const uint8_t *frame);

static inline bool sdo_is_expedited(const sdo_value *value) {
    return value->size > 0 && value->size <= SDO_EXPEDITED_OCTETS;
}

/* Writes the segment that begins at *offset, and moves that past it. */
void sdo_put_segment(uint8_t *frame, uint8_t toggle, const sdo_value *value, size_t *offset);

/* Appends as much of a segment as the value has room for. Returns the segment's whole size. */
size_t sdo_get_segment(const uint8_t *frame, sdo_value *value);

#endif
