/* The kinds of frame that carriers move, and what a frame's channel means on each. */
#ifndef ADAPTERS_MEDIUM_H
#define ADAPTERS_MEDIUM_H

#include <stdint.h>

typedef enum {
    /* One PDU a frame. The carrier tells connections apart and ignores the channel. */
    SS_MEDIUM_DATAGRAM = 1U << 0,
    /* Like a datagram, but the carrier shows the newest PDU over and over, and may skip one that is
     * replaced within a cycle. */
    SS_MEDIUM_PROCESS_IMAGE = 1U << 1,
    /* The channel is the 11-bit identifier. Frames with 29-bit identifiers are not passed on. */
    SS_MEDIUM_CAN = 1U << 2,
    /* PROFIBUS FDL. The channel is ss_fdl_channel(). */
    SS_MEDIUM_FDL = 1U << 3,
} ss_medium;

#define SS_CAN_MAX_OCTETS 8U
#define SS_CAN_IDENTIFIER_MASK 0x7FFU
/* Set in the channel of a remote frame, which has no octets. It goes to whoever listens to its
 * identifier. */
#define SS_CAN_REMOTE 0x40000000U

static inline uint32_t ss_fdl_channel(uint8_t destination, uint8_t source, uint8_t destination_sap,
                                      uint8_t source_sap) {
    return (uint32_t)destination << 24 | (uint32_t)source << 16 | (uint32_t)destination_sap << 8 |
           source_sap;
}

#define SS_MAX_CHANNELS 4U

/* The channels that one connection uses. */
typedef struct {
    uint32_t receive[SS_MAX_CHANNELS];
    uint32_t receive_count;
    uint32_t send[SS_MAX_CHANNELS];
    uint32_t send_count;
} ss_channels;

#endif
