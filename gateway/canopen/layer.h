/* CANopen on a CAN port, beside its SRDOs: manager, device and scan. It does no I/O. The carrier
 * passes it every frame received, and sends `outgoing` only when no SRDO is waiting. */
#ifndef GATEWAY_CANOPEN_LAYER_H
#define GATEWAY_CANOPEN_LAYER_H

#include "gateway/canopen/device.h"
#include "gateway/canopen/gate.h"
#include "gateway/canopen/survey.h"

/* Zeroed, it is as for a port that has just opened. */
typedef struct {
    can_batch outgoing; /* One frame at most; empty it with can_outbox_served. */
    uint64_t quiet_until_us;
    canopen_manager manager;
    canopen_device device;
    canopen_survey survey;
} canopen_layer;

/* If not, it needs no frames and sends none. */
bool canopen_is_active(const canopen_layer *self, const port *owner);

void canopen_receive(canopen_layer *self, port *owner, const can_message *message,
                     uint64_t received_us);

/* For the carrier's `send`: whether these frames of the link may leave. */
bool canopen_may_send(const port_link *link, const ss_frame *frames);

/* For the carrier's `service`, before it sends. Returns the next deadline. */
uint64_t canopen_service(canopen_layer *self, port *owner, uint64_t now_us);

/* The carrier's `scan`. The findings are a survey_findings. */
size_t canopen_scan(canopen_layer *self, const port *owner, port_scan_request request,
                    void *findings, uint64_t now_us);

#endif
