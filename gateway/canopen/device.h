/* The gateway as a device under another manager: NMT slave, heartbeat and SDO server.
 *
 * The SRDOs always run with the gateway's own configuration. A manager may write the safety objects
 * as the standard prescribes, but that only changes a copy and clears 0x13FE, which can be set
 * again only when the copy equals the configuration and every signature is right. */
#ifndef GATEWAY_CANOPEN_DEVICE_H
#define GATEWAY_CANOPEN_DEVICE_H

#include "gateway/canopen/events.h"
#include "gateway/canopen/srdo_record.h"

typedef struct {
    uint32_t parameters[SRDO_MAPPING_COUNT];
    uint32_t signature;
} canopen_written_srdo;

/* Zeroed, it boots at its first `supervise`. */
typedef struct {
    uint8_t state;
    bool boot_up_due;
    bool loaded;
    size_t srdo_count;
    uint32_t heartbeat_ms;
    uint64_t heartbeat_due_us;
    uint32_t valid_flag;
    canopen_written_srdo srdos[CANOPEN_MAX_SRDOS];
    sdo_server server;
    bool has_answer;
    bool answered_last; /* Its last frame was no heartbeat. */
    can_message answer;
    canopen_throttle events;
} canopen_device;

void canopen_device_receive(canopen_device *self, port *owner, const can_message *message,
                            uint64_t now_us);

/* Runs timers and returns the next deadline. */
uint64_t canopen_device_supervise(canopen_device *self, port *owner, uint64_t now_us);

/* True with the next frame to send; call `supervise` first. */
bool canopen_device_next(canopen_device *self, const port *owner, uint64_t now_us,
                         can_message *message);

#endif
