/* Keeps a link's SRDO from flowing unless its node is verified and Operational (EN 50325-5, 8.2.2).
 * A link without an SRDO number has no node and is always open. */
#ifndef GATEWAY_CANOPEN_GATE_H
#define GATEWAY_CANOPEN_GATE_H

#include "gateway/canopen/settings.h"
#include "gateway/carriers/can/outbox.h"

static inline bool canopen_gate_is_open(const port_link *link) {
    return canopen_link_of(link)->srdo == 0 || ((const can_link_state *)link->state)->open;
}

/* These take the links of a managed node or, with node 0, the gateway's own SRDOs. */
void canopen_gate_open(port *owner, uint32_t node_id, uint64_t now_us);

/* Each connection that was running gets a fault at once. Were that left to the SCT, a node that is
 * back sooner would start again without an acknowledgement. */
void canopen_gate_close(port *owner, uint32_t node_id, uint64_t now_us);

/* True once for a link that a new plan has brought, and once after the port has opened. Call it
 * for every link before opening any. */
bool canopen_gate_adopt(port *owner, const port_link *link, uint64_t now_us);

/* For a port that closes: all links are shut and new again. */
void canopen_gate_reset(const port *owner);

#endif
