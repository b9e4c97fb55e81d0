/* Why an FSoE connection was reset, and the other events that it reports. */
#ifndef ADAPTERS_FSOE_CAUSES_H
#define ADAPTERS_FSOE_CAUSES_H

#include "adapters/endpoint.h"

typedef enum {
    /* Found at this end. */
    SS_FSOE_UNEXPECTED_COMMAND,
    SS_FSOE_UNKNOWN_COMMAND,
    SS_FSOE_ZEROS,
    SS_FSOE_WRONG_CONNECTION_ID,
    SS_FSOE_WRONG_CRC,
    SS_FSOE_OUT_OF_TURN,
    SS_FSOE_WATCHDOG,
    SS_FSOE_WRONG_ADDRESS,
    SS_FSOE_WRONG_ECHO,
    SS_FSOE_COMMUNICATION_LENGTH,
    SS_FSOE_WATCHDOG_TOO_SHORT,
    SS_FSOE_WATCHDOG_TOO_LONG,
    SS_FSOE_APPLICATION_LENGTH,
    SS_FSOE_APPLICATION_VALUE,
    /* Found by the peer; from here on in the order of the reset codes 0 to 11. */
    SS_FSOE_PEER_RESET,
    SS_FSOE_PEER_UNEXPECTED_COMMAND,
    SS_FSOE_PEER_UNKNOWN_COMMAND,
    SS_FSOE_PEER_CONNECTION_ID,
    SS_FSOE_PEER_CRC,
    SS_FSOE_PEER_WATCHDOG,
    SS_FSOE_PEER_ADDRESS,
    SS_FSOE_PEER_ECHO,
    SS_FSOE_PEER_COMMUNICATION_LENGTH,
    SS_FSOE_PEER_COMMUNICATION_VALUE,
    SS_FSOE_PEER_APPLICATION_LENGTH,
    SS_FSOE_PEER_APPLICATION_VALUE,
    SS_FSOE_PEER_DEVICE_SPECIFIC,
    SS_FSOE_PEER_UNDEFINED_CODE,
    SS_FSOE_PEER_NEW_SESSION,
    /* Warnings. */
    SS_FSOE_SETUP_FAILS,
    SS_FSOE_WRONG_LENGTH,
    SS_FSOE_ERROR_RATE,
    SS_FSOE_CAUSE_COUNT
} ss_fsoe_cause;

extern const ss_cause ss_fsoe_causes[SS_FSOE_CAUSE_COUNT];

/* The reason for one reset. */
typedef struct {
    ss_fsoe_cause cause;
    uint8_t code; /* As sent or received in the Reset PDU. */
    int64_t values[2];
} ss_fsoe_error;

/* An error found at this end, with the reset code that Table 28 gives it. */
ss_fsoe_error ss_fsoe_local_error(ss_fsoe_cause cause, int64_t first_value, int64_t second_value);

#endif
