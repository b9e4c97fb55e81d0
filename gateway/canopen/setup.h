/* Configures one managed device (EN 50325-5, 8.3.1), a transfer at a time: identity, heartbeat,
 * each SRDO with its signature, the valid flag, and the start-up writes.
 *
 * Every value is read first and written only if it differs, so that read-only entries and fixed
 * mappings need no setting, and what was written is read back. */
#ifndef GATEWAY_CANOPEN_SETUP_H
#define GATEWAY_CANOPEN_SETUP_H

#include "gateway/canopen/events.h"
#include "gateway/canopen/srdo_record.h"

typedef enum {
    SETUP_BUSY,  /* The client has a new transfer. */
    SETUP_READY, /* Start the device, then go on, to see that it has accepted its configuration. */
    SETUP_DONE,
    SETUP_FAILED, /* `cause` and `detail` say why. */
} setup_outcome;

/* Zeroed, it is at the beginning. It must start again when the node's links change. */
typedef struct {
    sdo_client client;
    unsigned stage;
    size_t item;
    unsigned attempt;      /* Which transfer of the item. */
    uint32_t first_read;   /* What the item's object held before it was written. */
    uint32_t highest_srdo; /* Of the device, as far as it matters. */
    uint32_t number;       /* Of the SRDO at hand. */
    bool needs_valid_flag;
    srdo_record found;
    srdo_record wanted;
    canopen_cause cause;
    char detail[CANOPEN_DETAIL_SIZE];
} canopen_setup;

/* Call it at the beginning, whenever the client has finished, and after the start. */
setup_outcome canopen_setup_advance(canopen_setup *self, const port *owner,
                                    const canopen_node_settings *node);

#endif
