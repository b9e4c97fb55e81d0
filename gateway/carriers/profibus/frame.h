/* The frames of the PROFIBUS data link (FDL), and how they are found in a stream of octets. */
#ifndef GATEWAY_CARRIERS_PROFIBUS_FRAME_H
#define GATEWAY_CARRIERS_PROFIBUS_FRAME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    FDL_MAX_FRAME_OCTETS = 255,
    FDL_MAX_DATA_OCTETS = 244, /* Beside both SAPs. */
    FDL_BITS_PER_OCTET = 11,
    FDL_BROADCAST = 127,
    FDL_NO_SAP = 0xFF,
};

/* The frame control octet. */
enum {
    FDL_REQUEST = 0x40,
    FDL_FCB = 0x20,
    FDL_FCV = 0x10,
    FDL_FUNCTION_MASK = 0x0F,
    FDL_SDA_LOW = 3,
    FDL_SDN_LOW = 4,
    FDL_SDA_HIGH = 5,
    FDL_SDN_HIGH = 6,
    FDL_STATUS = 9,
    FDL_SRD_LOW = 12, /* This and all above it ask for data in reply. */

    FDL_NOT_READY = 0x10,
    FDL_READY = 0x20,
    FDL_IN_RING = 0x30,
    FDL_OK = 0,
    FDL_SAP_NOT_ACTIVE = 3,
};

typedef enum {
    FDL_TELEGRAM,  /* SD1, SD2 or SD3, as its size demands. */
    FDL_TOKEN,     /* SD4: only the addresses count. */
    FDL_SHORT_ACK, /* SC: no field counts. */
} fdl_frame_kind;

typedef struct {
    fdl_frame_kind kind;
    uint8_t destination;
    uint8_t source;
    uint8_t control;
    uint8_t destination_sap; /* Or FDL_NO_SAP. */
    uint8_t source_sap;
    const uint8_t *data;
    size_t size; /* Up to FDL_MAX_DATA_OCTETS when it is sent. */
} fdl_frame;

/* Returns the size. */
size_t fdl_encode(const fdl_frame *frame, uint8_t octets[FDL_MAX_FRAME_OCTETS]);

/* Token and short acknowledgement have no checksum, and their octets occur in any data. So after
 * noise they count only once a frame with a checksum, or a pause, has shown where frames begin.
 * Zeroed, it is at such a place. */
typedef struct {
    uint8_t octets[FDL_MAX_FRAME_OCTETS];
    size_t size;
    size_t taken;
    bool hunting;
    uint64_t skipped_octets;
} fdl_scanner;

/* Call fdl_scanner_next until it returns false before adding another octet. */
void fdl_scanner_add(fdl_scanner *scanner, uint8_t octet);

/* The next whole frame, which is valid until the next call. `paused` says that the line has fallen
 * silent, so that an unfinished frame is noise. */
bool fdl_scanner_next(fdl_scanner *scanner, bool paused, fdl_frame *frame);

/* Whether a pause would change anything. */
static inline bool fdl_scanner_awaits_pause(const fdl_scanner *scanner) {
    return scanner->size > 0 || scanner->hunting;
}

#endif
