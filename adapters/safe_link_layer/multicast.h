/* The multicast sender's and receiver's endpoint (SUBSET-057, 6). */
#ifndef ADAPTERS_SAFE_LINK_LAYER_MULTICAST_H
#define ADAPTERS_SAFE_LINK_LAYER_MULTICAST_H

#include "adapters/safe_link_layer/node.h"

/* Rising sequence numbers on one link that are all too low to be accepted. */
typedef struct {
    uint64_t since_us;
    uint32_t last_sequence;
    uint32_t length;
} ss_sll_low_run;

typedef struct {
    ss_sll_node node;
    /* The next number to send, or the lowest to accept. Wider than on the wire: it never wraps. */
    uint64_t next_sequence;
    ss_sll_low_run low_runs[SS_MAX_LINKS];
    uint64_t restart_sequence; /* What next_sequence becomes when the user restarts it. */
    bool sender_restarted;
    bool rejection_reported;
} ss_sll_multicast;

extern const ss_endpoint_operations ss_sll_multicast_operations;

#endif
