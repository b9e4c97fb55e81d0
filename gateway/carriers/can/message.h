/* A classic CAN frame with an 11-bit identifier, as the CAN carriers hold it. */
#ifndef GATEWAY_CARRIERS_CAN_MESSAGE_H
#define GATEWAY_CARRIERS_CAN_MESSAGE_H

#include "adapters/medium.h"

#include <stddef.h>

typedef struct {
    uint32_t channel; /* As on SS_MEDIUM_CAN. */
    uint8_t size;
    uint8_t octets[SS_CAN_MAX_OCTETS]; /* Zero beyond the size. */
} can_message;

/* The bit times that a frame takes at worst, with stuff bits and the gap after it. */
static inline uint64_t can_frame_bits(size_t octets) {
    return 55 + 10 * (uint64_t)octets;
}

#endif
