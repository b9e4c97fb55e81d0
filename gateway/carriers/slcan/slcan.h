/* CAN through an slcan adapter on a serial port or TCP. */
#ifndef GATEWAY_CARRIERS_SLCAN_SLCAN_H
#define GATEWAY_CARRIERS_SLCAN_SLCAN_H

#include "gateway/canopen/settings.h"
#include "gateway/carriers/stream.h"

enum {
    SLCAN_SETTLING_US = 20000 /* After the set-up, frames may still be old ones of the adapter. */
};

/* The descriptor's parameter table explains each field. */
typedef struct {
    canopen_port_settings canopen;
    char device[STREAM_DEVICE_LENGTH + 1];
    uint32_t bitrate; /* 0 if not given. */
    uint32_t baud;
    uint32_t max_queue_ms; /* 0 if not given. */
} slcan_settings;

extern const carrier slcan_carrier;

#endif
