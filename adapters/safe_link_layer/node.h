/* What point-to-point and multicast endpoints share: their dealings with the host. */
#ifndef ADAPTERS_SAFE_LINK_LAYER_NODE_H
#define ADAPTERS_SAFE_LINK_LAYER_NODE_H

#include "adapters/carry_timer.h"
#include "adapters/safe_link_layer/causes.h"
#include "adapters/safe_link_layer/redundancy.h"
#include "adapters/safe_link_layer/settings.h"

/* The pause before a telegram that no port took is built again. */
#define SS_SLL_RETRY_US 5000U
#define SS_SLL_MULTICAST_COPIES 2U

/* The states of SUBSET-057, 5.5.1.2. Multicast uses Idle, Data and Defect. */
typedef enum {
    SS_SLL_STATE_IDLE,
    SS_SLL_STATE_W_CON_ACK,
    SS_SLL_STATE_W_AUTH_REQ,
    SS_SLL_STATE_W_AUTH_ACK,
    SS_SLL_STATE_DATA,
    SS_SLL_STATE_DEFECT,
    SS_SLL_STATE_COUNT,
} ss_sll_state;

typedef struct {
    ss_sll_settings settings;
    ss_host host;
    ss_sll_path send_path;
    ss_sll_path receive_path;
    ss_input_state input;
    uint64_t age_due_us;   /* When the received data is too old; or SS_NEVER. */
    uint64_t cycle_due_us; /* When the output is to be repeated. */
    uint64_t sent_generation;
    ss_carry_timer carry;
    ss_sll_bus_watch buses;
    uint64_t rejected;
    /* Since the last fault. Either ends it for the host, which must hear of the next one. Whoever
     * restarts is also to learn its cause. */
    bool restarted;
    bool reconnected;
    bool stopped;
} ss_sll_node;

void ss_sll_node_start(ss_sll_node *node, const ss_settings *settings, const ss_host *host);

/* For the states without data. Tells the host only of a change. */
void ss_sll_node_set_input(ss_sll_node *node, ss_input_state state);

/* Delivers fresh net data, which is empty if the peer has no valid data, and starts its age. */
void ss_sll_node_deliver(ss_sll_node *node, const ss_sll_telegram *telegram, uint64_t now_us);

/* Reports the fault, unless the outage is known already, and makes the input invalid. */
void ss_sll_node_fail(ss_sll_node *node, ss_event event);

/* Sends the same octets on every link (9.2). False if no link took them. */
bool ss_sll_node_send(const ss_sll_node *node, const uint8_t *octets, size_t size);

/* Whether the output has changed since it was last sent, or its cycle has come round. */
bool ss_sll_node_output_due(const ss_sll_node *node, uint64_t now_us);

/* Notes that the present output, or the fail-safe that stands for it, has left. */
void ss_sll_node_output_sent(ss_sll_node *node, uint64_t now_us);

#endif
