/* The cyclic image of one FSCP 8/1 station (IEC 61784-3-8, 11.7.1) and the start-up that it
 * carries. The standard does not encode the start-up, so ours is Safespan's own. Every such choice
 * that changes an octet on the wire is made here or in wire.c. */
#ifndef ADAPTERS_CCLINK_SAFETY_WIRE_H
#define ADAPTERS_CCLINK_SAFETY_WIRE_H

#include "adapters/cclink_safety/cclink_safety.h"

#define SS_CCLINK_SLOT_OCTETS 12U
#define SS_CCLINK_MAX_IMAGE_OCTETS 24U
#define SS_CCLINK_MAX_DATA_OCTETS 16U

/* The data type field, in the order of the start-up. The standard names only 0x1 and 0xF. */
typedef enum {
    SS_CCLINK_ESTABLISH = 0x1, /* PSD is the monitor time in ms. */
    SS_CCLINK_DATA_MONITOR_TIME = 0x2,
    SS_CCLINK_READ_PRODUCT = 0x3,
    SS_CCLINK_WRITE_PRODUCT = 0x4,
    SS_CCLINK_READ_PARAMETER_CRC = 0x5,
    SS_CCLINK_WRITE_PARAMETERS = 0x6, /* Their length in octets, then they. */
    /* Each end gives a random word. In the I/O images that follow, PSD counts up from their sum:
     * RNO alone would let one in 15 images of an earlier connection pass. */
    SS_CCLINK_EXCHANGE_TOKENS = 0x7,
    SS_CCLINK_TERMINATE = 0xE,
    SS_CCLINK_IO_DATA = 0xF,
} ss_cclink_command;

typedef struct {
    uint8_t data[SS_CCLINK_MAX_DATA_OCTETS]; /* The bit data, then the second slot's words. */
    uint16_t support_data;                   /* PSD */
    uint8_t running_number;                  /* RNO */
    uint8_t link_id;
    uint8_t command;
    bool busy; /* The data is zero and is not process data. */
    bool error;
    bool read_request;
    bool test_mode;
} ss_cclink_image;

/* Where an image travels. The two station numbers enter its CRC but are not sent. */
typedef struct {
    uint32_t station;
    uint32_t slots;
    bool from_master;
} ss_cclink_path;

/* One poll and its response. */
typedef struct {
    uint8_t command;
    bool read;     /* The slave supplies PSD, where otherwise it echoes the master's. */
    uint16_t word; /* What PSD must be, or 0 where it is the tokens' to decide. */
} ss_cclink_step;

static inline uint32_t ss_cclink_data_octets(uint32_t slots) {
    return slots == 1 ? 4 : SS_CCLINK_MAX_DATA_OCTETS;
}

/* 0 is kept for the establishment. */
static inline uint8_t ss_cclink_next_number(uint8_t running_number) {
    return (uint8_t)(running_number % 15 + 1);
}

uint32_t ss_cclink_crc(const uint8_t *octets, size_t size);

/* Returns the size. */
size_t ss_cclink_encode(const ss_cclink_image *image, ss_cclink_path path,
                        uint8_t octets[SS_CCLINK_MAX_IMAGE_OCTETS]);

/* False if the frame has not the size of so many slots. Does not look at the CRC. */
bool ss_cclink_parse(const ss_frame *frame, uint32_t slots, ss_cclink_image *image);

/* For a frame that ss_cclink_parse accepts. */
bool ss_cclink_crc_matches(const ss_frame *frame, ss_cclink_path path);

/* The steps of a connection, counted from 0; all after the start-up are I/O. */
ss_cclink_step ss_cclink_step_at(const ss_cclink_settings *settings, uint32_t index);

#endif
