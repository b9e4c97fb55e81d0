/* Leads from a CAN identifier to the links that receive it. */
#ifndef GATEWAY_CARRIERS_CAN_LISTENERS_H
#define GATEWAY_CARRIERS_CAN_LISTENERS_H

#include "gateway/carriers/can/message.h"
#include "gateway/carriers/carrier.h"

#define CAN_IDENTIFIER_COUNT (SS_CAN_IDENTIFIER_MASK + 1)

typedef struct can_listener {
    const port_link *link;
    const struct can_listener *next;
} can_listener;

typedef struct {
    const can_listener *first[CAN_IDENTIFIER_COUNT];
} can_listeners;

/* NULL if `memory` is exhausted. */
can_listeners *can_listeners_bind(const port *described, arena *memory);

/* Other traffic on the bus has no listener and goes nowhere. */
void can_listeners_deliver(const can_listeners *listeners, port *owner, const can_message *message,
                           uint64_t received_us);

/* For a port that closes. The first frame after it opens again may be the end of a pair. */
void can_listeners_reset(const port *owner);

#endif
