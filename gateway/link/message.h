/* The messages between the two processes, one a packet on a SOCK_SEQPACKET socket pair.
 *
 * The safety process takes one request at a time and never waits to send: what does not fit into
 * the socket is built again when there is room. */
#ifndef GATEWAY_LINK_MESSAGE_H
#define GATEWAY_LINK_MESSAGE_H

#include "gateway/link/records.h"

#include <stdalign.h>
#include <sys/types.h>

enum {
    LINK_PAYLOAD_OCTETS = 62 * 1024,
    LINK_MAX_RECORDED_FRAMES = 40,
    LINK_MAX_NAMES = 256
};

typedef enum {
    /* With a descriptor: a file of `number` octets of plan image, then an octet for each node and
     * each group that says whether it is latched. */
    LINK_ACTIVATE,
    LINK_STATUS,
    LINK_ACKNOWLEDGE, /* `number` names, each terminated. */
    LINK_CONFIRM,     /* Events up to `number`. */
    LINK_READY,
    LINK_SCAN, /* `subject` is a port_scan_request; the port's name, terminated. */

    LINK_ACTIVATED,    /* A terminated error, or nothing. */
    LINK_ACKNOWLEDGED, /* An acknowledgement. */
    LINK_EVENTS,       /* event_record after event_record. */
    LINK_TABLE,        /* The part of table `subject` that begins at octet `number`. */
    LINK_LATCHES_SENT,
    LINK_STATUS_SENT, /* A link_totals. */
    /* For connection `subject` and root `number`: the run's ID, then recorded_frame and its kept
     * octets in turn. */
    LINK_RECORDING,
    LINK_SCANNED, /* Port `subject` or SS_NONE; `number` is 1 if it is up. Findings, or nothing. */
} link_message_type;

typedef struct {
    uint32_t type;
    uint32_t subject;
    uint64_t number;
} link_head;

typedef struct {
    link_head head;
    alignas(max_align_t) uint8_t payload[LINK_PAYLOAD_OCTETS];
} link_message;

_Static_assert(offsetof(link_message, payload) == sizeof(link_head), "a packet fills it as it is");
_Static_assert((size_t)PORT_SCAN_OCTETS <= LINK_PAYLOAD_OCTETS, "a scan's findings fit");

/* Each has an item for every element of the plan that it is about. */
typedef enum {
    LINK_TABLE_PORTS,       /* port_record. A status is these five. */
    LINK_TABLE_CONNECTIONS, /* connection_status */
    LINK_TABLE_NODES,       /* ss_signal_state */
    LINK_TABLE_GROUPS,      /* An octet: tripped. */
    LINK_TABLE_DATA,        /* By connection: its input, then its output. */
    LINK_TABLE_LATCHES,     /* An octet for each node, then for each group. */
    LINK_TABLE_COUNT
} link_table;

typedef struct {
    engine_delays delays;
    uint64_t events_lost;
} link_totals;

uint32_t link_table_length(const plan *compiled, link_table table);
size_t link_item_size(const plan *compiled, link_table table, uint32_t item);

/* For a message of the safety process: whether its payload has the size and the terminators that
 * its type calls for. */
bool link_is_well_formed(const link_message *message, size_t payload_size);

/* `passed_descriptor` is -1 for none. False, with errno set, if it was not sent. */
bool link_send(int socket, const link_head *head, const void *payload, size_t payload_size,
               int passed_descriptor);

typedef enum {
    LINK_RECEIVED,
    LINK_EMPTY,
    LINK_CLOSED
} link_result;

/* Does not wait. *passed_descriptor is the caller's to close, or -1. A packet that is too short or
 * too long counts as the end of the link. */
link_result link_receive(int socket, link_message *message, size_t *payload_size,
                         int *passed_descriptor);

#endif
