/* What the CANopen layer puts into the history. Its events are the port's, and none is a fault: the
 * connections that an event stops report that themselves. */
#ifndef GATEWAY_CANOPEN_EVENTS_H
#define GATEWAY_CANOPEN_EVENTS_H

#include "gateway/carriers/carrier.h"

/* The first value of each is a node-ID. */
typedef enum {
    CANOPEN_CAUSE_BOOTED,
    CANOPEN_CAUSE_STARTED,
    CANOPEN_CAUSE_MISSING,
    CANOPEN_CAUSE_LOST,
    CANOPEN_CAUSE_LEFT,
    CANOPEN_CAUSE_IDENTITY,
    CANOPEN_CAUSE_SET_UP,
    CANOPEN_CAUSE_EMCY,
    CANOPEN_CAUSE_EMCY_RESET,
    CANOPEN_CAUSE_SUPPRESSED,
    CANOPEN_CAUSE_OWN_STATE,
    CANOPEN_CAUSE_OWN_INVALID,
    CANOPEN_CAUSE_COUNT
} canopen_cause;

enum {
    CANOPEN_DETAIL_SIZE = 192,
    CANOPEN_EVENT_BURST = 10,
    CANOPEN_EVENT_INTERVAL_US = 10000000,
};

/* Entries for a table of causes, from that index on: each CAN carrier lists them as its own. */
// clang-format off
#define CANOPEN_CAUSES(first) \
    [(first) + CANOPEN_CAUSE_BOOTED] = \
       {"node-booted", SS_EVENT_NOTICE, "node {0} has booted", NULL}, \
    [(first) + CANOPEN_CAUSE_STARTED] = \
       {"node-started", SS_EVENT_NOTICE, \
        "node {0} is configured and started", NULL}, \
    [(first) + CANOPEN_CAUSE_MISSING] = \
       {"node-missing", SS_EVENT_WARNING, "node {0} does not answer", \
        "Check its supply, its node-ID and bit rate, and the cable."}, \
    [(first) + CANOPEN_CAUSE_LOST] = \
       {"node-lost", SS_EVENT_WARNING, "no heartbeat from node {0} for {1} ms", \
        "Check its supply and the cable."}, \
    [(first) + CANOPEN_CAUSE_LEFT] = \
       {"node-not-operational", SS_EVENT_WARNING, \
        "node {0} was started but is not Operational", \
        "Look for an emergency message before this, and for a second manager " \
        "on the bus."}, \
    [(first) + CANOPEN_CAUSE_IDENTITY] = \
       {"node-identity", SS_EVENT_WARNING, \
        "node {0} is not the configured device and is not started", \
        "Fit the right device, or correct its entry in the port's nodes."}, \
    [(first) + CANOPEN_CAUSE_SET_UP] = \
       {"node-set-up", SS_EVENT_WARNING, "node {0} could not be configured", \
        "Compare the connection and its link with the device's EDS or " \
        "manual; where the device's value is fixed, configure that one. An SRDO that " \
        "cannot be switched off needs keep_other_srdos."}, \
    [(first) + CANOPEN_CAUSE_EMCY] = \
       {"emcy", SS_EVENT_WARNING, "node {0} reports the emergency {1:x}", \
        "The device's manual explains the code and the vendor's data."}, \
    [(first) + CANOPEN_CAUSE_EMCY_RESET] = \
       {"emcy-reset", SS_EVENT_NOTICE, \
        "node {0} reports that an error is gone", NULL}, \
    [(first) + CANOPEN_CAUSE_SUPPRESSED] = \
       {"node-events-suppressed", SS_EVENT_WARNING, \
        "{1} further events about node {0} were left out", \
        "Remove the cause of the events before this one."}, \
    [(first) + CANOPEN_CAUSE_OWN_STATE] = \
       {"nmt-state", SS_EVENT_NOTICE, \
        "the manager has set the gateway's node {0}", NULL}, \
    [(first) + CANOPEN_CAUSE_OWN_INVALID] = \
       {"srdo-configuration", SS_EVENT_WARNING, \
        "the manager's settings for the gateway's node {0} are not " \
        "accepted", \
        "Give the manager the EDS from `safespan export-eds`, or change " \
        "the gateway's configuration to the manager's values."}
// clang-format on

/* Lets a burst of events pass, and after that one in each interval. Zeroed, it is ready. */
typedef struct {
    uint64_t paid_until_us;
    uint32_t suppressed;
} canopen_throttle;

typedef struct {
    canopen_cause cause;
    uint32_t node_id;
    uint32_t value;
    const char *detail;
} canopen_event;

void canopen_report(port *owner, canopen_throttle *throttle, canopen_event event, uint64_t now_us);

/* Reports how many events were left out, once there is room. Returns when to call it again. */
uint64_t canopen_report_suppressed(port *owner, canopen_throttle *throttle, uint32_t node_id,
                                   uint64_t now_us);

const char *canopen_emergency_text(uint16_t code);
const char *canopen_state_text(uint8_t state);

#endif
