/* The state machine of a point-to-point connection: the transition tables of SUBSET-057, 5.5.
 * point_to_point.c turns frames, time and the host's output into its events. */
#ifndef ADAPTERS_SAFE_LINK_LAYER_CONNECTION_H
#define ADAPTERS_SAFE_LINK_LAYER_CONNECTION_H

#include "adapters/safe_link_layer/node.h"

/* Lets the telegrams of a closed connection drain before the master opens the next. */
#define SS_SLL_RECONNECT_US 100000U

/* 5.5.1.3 */
typedef enum {
    SS_SLL_CONNECT_SND,
    SS_SLL_DATA_SND,
    SS_SLL_TIMEOUT_SND,
    SS_SLL_TIMEOUT_RCV,
    SS_SLL_TIMEOUT_BRK,
    SS_SLL_DATA_RCV,
    SS_SLL_IDLE_RCV,
    SS_SLL_FIRST_INCORRECT_RCV,
    SS_SLL_SECOND_INCORRECT_RCV,
    SS_SLL_CON_REQ_RCV,
    SS_SLL_CON_ACK_RCV,
    SS_SLL_AUTH_REQ_RCV,
    SS_SLL_AUTH_ACK_RCV,
    SS_SLL_DISCON_SND,
    SS_SLL_FDISCON_SND,
    SS_SLL_DISCON_RCV,
    SS_SLL_EVENT_COUNT,
} ss_sll_event_name;

typedef struct {
    ss_sll_event_name name;
    const ss_sll_telegram *telegram; /* For the events of correct telegrams. */
    /* Should the event close the connection: the reason to give, and the fault to report unless it
     * has no cause. */
    ss_sll_reason reason;
    ss_event fault;
} ss_sll_occurrence;

typedef struct {
    ss_sll_node node;
    ss_sll_state state;
    uint32_t own_random;
    uint32_t peer_random;
    uint32_t send_sequence; /* The next each way. */
    uint32_t receive_sequence;
    uint32_t peer_idle_timeout_ms;
    /* Timers; SS_NEVER while stopped. */
    uint64_t acknowledge_due_us;
    uint64_t receive_due_us;
    uint64_t idle_due_us;
    uint64_t connect_due_us;
    uint64_t return_due_us; /* For the next connection, after one that was closed without fault. */
    uint64_t error_window_end_us;
    bool peer_has_data; /* Valid data was sent on this connection. */
    bool interrupted;   /* Withdrawing our data has cut off the peer's; the fault is yet to come. */
    bool other_command_reported;
    ss_sll_copy_filter copies;
} ss_sll_connection;

/* Enters Idle with all timers stopped and no error on record. */
void ss_sll_connection_reset(ss_sll_connection *self, uint64_t now_us);

/* Takes the transition. If no port takes the telegram for Connect_snd, Data_snd or Timeout_snd,
 * nothing changes, so the event is still due. */
void ss_sll_connection_handle(ss_sll_connection *self, const ss_sll_occurrence *event,
                              uint64_t now_us);

extern const ss_endpoint_operations ss_sll_point_to_point_operations;

#endif
