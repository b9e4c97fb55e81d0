/* The multicast sender's and receiver's endpoint (SUBSET-057, 6). */
#ifndef ADAPTERS_SAFE_LINK_LAYER_MULTICAST_H
#define ADAPTERS_SAFE_LINK_LAYER_MULTICAST_H

#include "adapters/safe_link_layer/node.h"

typedef struct {
    ss_sll_node node;
    /* The next number to send, or the lowest to accept. Wider than on the wire: it never wraps. */
    uint64_t next_sequence;
    bool sender_restarted;
    bool rejection_reported;
} ss_sll_multicast;

extern const ss_endpoint_operations ss_sll_multicast_operations;

#endif
