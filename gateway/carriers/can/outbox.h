/* Where frames wait for the bus. Each link has room for one batch, which a newer one replaces and a
 * change of its output withdraws, so the wait makes no value old. */
#ifndef GATEWAY_CARRIERS_CAN_OUTBOX_H
#define GATEWAY_CARRIERS_CAN_OUTBOX_H

#include "gateway/carriers/can/message.h"
#include "gateway/carriers/carrier.h"

enum {
    CAN_BATCH_FRAMES = 2,
    /* A batch that its link has not renewed for this long is given up. */
    CAN_BATCH_LIFETIME_US = 500000,
};

typedef struct {
    can_message messages[CAN_BATCH_FRAMES];
    size_t count; /* 0 if nothing waits. */
    uint64_t kept_us;
    /* A link keeps its place in line until it is served, or one whose output changes faster than
     * the line moves would never be. */
    bool in_line;
    uint64_t in_line_us;
} can_batch;

/* The state of a link on a CAN port. */
typedef struct {
    can_batch batch;
    bool has_heard; /* Since the port opened. */
    bool adopted;   /* These two are for gateway/canopen/gate.h. */
    bool open;
} can_link_state;

/* False, with nothing kept, if the frames are no batch of classic data frames. */
bool can_outbox_keep(port_link *link, const ss_frame *frames, size_t count, uint64_t now_us);

/* A carrier's `withdraw`. */
void can_outbox_withdraw(port *owner, port_link *link, uint64_t now_us);

/* The batch to send next, or NULL. It stays until can_outbox_served. */
can_batch *can_outbox_next(const port *owner, uint64_t now_us);

void can_outbox_served(can_batch *batch);
void can_outbox_clear(const port *owner);

#endif
