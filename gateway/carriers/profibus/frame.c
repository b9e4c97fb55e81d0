#include "gateway/carriers/profibus/frame.h"

#include "adapters/octets.h"

#include <string.h>

enum {
    SD1 = 0x10,
    SD2 = 0x68,
    SD3 = 0xA2,
    SD4 = 0xDC,
    SC = 0xE5,
    END = 0x16,
    HAS_SAP = 0x80,
    SD2_START_OCTETS = 4,
    HEADER_OCTETS = 3, /* Destination, source and control. */
    SD3_UNIT_OCTETS = 8,
    TRAILER_OCTETS = 2,
    TOKEN_OCTETS = 3,
    MAX_LENGTH = FDL_MAX_FRAME_OCTETS - SD2_START_OCTETS - TRAILER_OCTETS,
};

static uint8_t checksum(const uint8_t *octets, size_t size) {
    unsigned sum = 0;
    for (size_t i = 0; i < size; i++) {
        sum += octets[i];
    }
    return (uint8_t)sum;
}

static size_t encode_telegram(const fdl_frame *frame, uint8_t *octets) {
    bool to_sap = frame->destination_sap != FDL_NO_SAP;
    bool from_sap = frame->source_sap != FDL_NO_SAP;
    size_t length = HEADER_OCTETS + frame->size + to_sap + from_sap;
    uint8_t *next = octets;
    if (length == HEADER_OCTETS) {
        *next++ = SD1;
    } else if (length == HEADER_OCTETS + SD3_UNIT_OCTETS) {
        *next++ = SD3;
    } else {
        *next++ = SD2;
        *next++ = (uint8_t)length;
        *next++ = (uint8_t)length;
        *next++ = SD2;
    }
    uint8_t *summed = next;
    *next++ = frame->destination | (to_sap ? HAS_SAP : 0);
    *next++ = frame->source | (from_sap ? HAS_SAP : 0);
    *next++ = frame->control;
    if (to_sap) {
        *next++ = frame->destination_sap;
    }
    if (from_sap) {
        *next++ = frame->source_sap;
    }
    ss_copy(next, frame->data, frame->size);
    summed[length] = checksum(summed, length);
    summed[length + 1] = END;
    return (size_t)(summed - octets) + length + TRAILER_OCTETS;
}

size_t fdl_encode(const fdl_frame *frame, uint8_t octets[FDL_MAX_FRAME_OCTETS]) {
    if (frame->kind == FDL_SHORT_ACK) {
        octets[0] = SC;
        return 1;
    }
    if (frame->kind == FDL_TOKEN) {
        octets[0] = SD4;
        octets[1] = frame->destination;
        octets[2] = frame->source;
        return TOKEN_OCTETS;
    }
    return encode_telegram(frame, octets);
}

/* The decoders return the frame's size, which exceeds what is there if more is needed; or NOISE. */
#define NOISE 0U

static size_t decode_telegram(const uint8_t *octets, size_t size, size_t start, size_t length,
                              fdl_frame *frame) {
    size_t total = start + length + TRAILER_OCTETS;
    if (size < total) {
        return total;
    }
    const uint8_t *summed = octets + start;
    bool to_sap = (summed[0] & HAS_SAP) != 0;
    bool from_sap = (summed[1] & HAS_SAP) != 0;
    size_t header = (size_t)HEADER_OCTETS + to_sap + from_sap;
    if (summed[length] != checksum(summed, length) || summed[length + 1] != END ||
        length < header || (summed[1] & ~HAS_SAP) == FDL_BROADCAST) {
        return NOISE;
    }
    *frame = (fdl_frame){.kind = FDL_TELEGRAM,
                         .destination = summed[0] & FDL_BROADCAST,
                         .source = summed[1] & FDL_BROADCAST,
                         .control = summed[2],
                         .destination_sap = to_sap ? summed[HEADER_OCTETS] : FDL_NO_SAP,
                         .source_sap = from_sap ? summed[header - 1] : FDL_NO_SAP,
                         .data = summed + header,
                         .size = length - header};
    return total;
}

static size_t decode_variable(const uint8_t *octets, size_t size, fdl_frame *frame) {
    if (size < SD2_START_OCTETS) {
        return SD2_START_OCTETS;
    }
    size_t length = octets[1];
    if (octets[2] != length || octets[3] != SD2 || length <= HEADER_OCTETS || length > MAX_LENGTH) {
        return NOISE;
    }
    return decode_telegram(octets, size, SD2_START_OCTETS, length, frame);
}

static size_t decode_token(const uint8_t *octets, size_t size, fdl_frame *frame) {
    if (size < TOKEN_OCTETS) {
        return TOKEN_OCTETS;
    }
    *frame = (fdl_frame){.kind = FDL_TOKEN, .destination = octets[1], .source = octets[2]};
    return octets[1] < FDL_BROADCAST && octets[2] < FDL_BROADCAST ? TOKEN_OCTETS : NOISE;
}

static size_t decode(const fdl_scanner *scanner, fdl_frame *frame) {
    const uint8_t *octets = scanner->octets;
    switch (octets[0]) {
    case SD1:
        return decode_telegram(octets, scanner->size, 1, HEADER_OCTETS, frame);
    case SD2:
        return decode_variable(octets, scanner->size, frame);
    case SD3:
        return decode_telegram(octets, scanner->size, 1, HEADER_OCTETS + SD3_UNIT_OCTETS, frame);
    case SD4:
        return scanner->hunting ? NOISE : decode_token(octets, scanner->size, frame);
    case SC:
        *frame = (fdl_frame){.kind = FDL_SHORT_ACK};
        return scanner->hunting ? NOISE : 1;
    default:
        return NOISE;
    }
}

static void remove_front(fdl_scanner *scanner, size_t count) {
    scanner->size -= count;
    memmove(scanner->octets, scanner->octets + count, scanner->size);
}

void fdl_scanner_add(fdl_scanner *scanner, uint8_t octet) {
    scanner->octets[scanner->size++] = octet;
}

bool fdl_scanner_next(fdl_scanner *scanner, bool paused, fdl_frame *frame) {
    remove_front(scanner, scanner->taken);
    scanner->taken = 0;
    while (scanner->size > 0) {
        size_t size = decode(scanner, frame);
        if (size != NOISE && size <= scanner->size) {
            scanner->taken = size;
            scanner->hunting = false;
            return true;
        }
        if (size != NOISE && !paused) {
            return false;
        }
        remove_front(scanner, 1);
        scanner->skipped_octets++;
        scanner->hunting = true;
    }
    scanner->hunting = scanner->hunting && !paused;
    return false;
}
