/* What master and slave share: the two CRC chains, the PDU that is owed to the peer, the watchdog
 * and the checks of a received PDU. master.c and slave.c add their state tables. */
#ifndef ADAPTERS_FSOE_NODE_H
#define ADAPTERS_FSOE_NODE_H

#include "adapters/fsoe/diagnosis.h"
#include "adapters/fsoe/pdu.h"
#include "adapters/fsoe/setup.h"

/* The PDU that the carrier took last. */
typedef struct {
    uint8_t frame[SS_FSOE_MAX_PDU_OCTETS]; /* Zeros before the first. */
    uint64_t generation;                   /* Of the output in it, if it is a data PDU. */
    bool repeat_refused;
} ss_fsoe_sent;

typedef struct {
    ss_fsoe_settings settings;
    ss_host host;
    ss_fsoe_phase phase;
    bool stopped;
    uint16_t connection_id;
    uint32_t watchdog_ms;
    uint64_t watchdog_due_us; /* SS_NEVER while it does not run. */
    ss_fsoe_chain outgoing;
    ss_fsoe_chain incoming;
    ss_fsoe_transfer transfer;
    /* It is this end's turn. The chain advances only when the carrier takes `next`, so a PDU that
     * never left can be built again with newer data. */
    bool owes;
    ss_fsoe_pdu next;
    ss_fsoe_sent sent;
    uint8_t received_frame[SS_FSOE_MAX_PDU_OCTETS];
    ss_fsoe_pdu received;
    uint64_t rejected;
    ss_fsoe_diagnosis diagnosis;
} ss_fsoe_node;

typedef enum {
    SS_FSOE_FRAME_IGNORED,
    SS_FSOE_FRAME_REPEATED,
    SS_FSOE_FRAME_NEW, /* The tables' "frame received"; it is now in `received`. */
} ss_fsoe_arrival;

extern const ss_endpoint_operations ss_fsoe_master_operations;
extern const ss_endpoint_operations ss_fsoe_slave_operations;

void ss_fsoe_node_start(ss_fsoe_node *node, const ss_settings *settings, const ss_host *host);

/* Forgets the chains and goes to the Reset state, owing a Reset with this code. */
void ss_fsoe_node_reset(ss_fsoe_node *node, uint8_t code);

/* Carries out the host's request up to owing a Reset. False if it changes nothing. */
bool ss_fsoe_node_request(ss_fsoe_node *node, ss_request request);

/* Forgets the chains and goes to the Session state with a new session ID in `transfer`. */
void ss_fsoe_node_begin_session(ss_fsoe_node *node);

void ss_fsoe_node_start_watchdog(ss_fsoe_node *node, uint64_t now_us);

/* Owes a PDU of the present phase with these octets, padded with zeros. */
void ss_fsoe_node_owe(ss_fsoe_node *node, const uint8_t *octets, size_t size);

/* Owes the next part of `transfer` and returns its size. */
size_t ss_fsoe_node_owe_part(ss_fsoe_node *node);

/* Offers the owed PDU to the carrier. In the Data state this reads the output. */
void ss_fsoe_node_send(ss_fsoe_node *node);

/* Sends the last PDU again, unless its data must no longer leave. Reads the output. */
void ss_fsoe_node_repeat(ss_fsoe_node *node);

ss_fsoe_arrival ss_fsoe_node_take(ss_fsoe_node *node, const ss_frame *frame);

/* Each of these judges `received`, and fills *error if it fails. */
bool ss_fsoe_node_check_id(const ss_fsoe_node *node, ss_fsoe_error *error);
/* Advances the incoming chain if it passes. */
bool ss_fsoe_node_check_chain(ss_fsoe_node *node, ss_fsoe_error *error);

/* For a received command that is wrong in the present phase. */
ss_fsoe_error ss_fsoe_node_command_error(const ss_fsoe_node *node);

/* For a received Reset. */
ss_fsoe_error ss_fsoe_node_peer_error(const ss_fsoe_node *node);

/* Hands a data PDU that has passed all checks to the host, and owes the next. */
void ss_fsoe_node_accept_data(ss_fsoe_node *node, uint64_t now_us);

/* The same on the wire, but the host gets nothing. */
void ss_fsoe_node_pass_over_data(ss_fsoe_node *node, uint64_t now_us);

/* Ends the lamp's error pattern when it is time, and returns the earliest of `wanted_us` and the
 * node's own deadlines, but a time after now_us. */
uint64_t ss_fsoe_node_end_turn(ss_fsoe_node *node, uint64_t wanted_us, uint64_t now_us);

/* `endpoint` begins with a node. */
ss_status ss_fsoe_node_status(const void *endpoint);

#endif
