#include "adapters/mechatrolink_safety/causes.h"

#include "adapters/parameter.h"

#define CHECK_LINK "Check the cable, the switches and the load of the network."
#define CHECK_PEER "Check that only the intended peer sends here, and read its diagnosis."
#define CHECK_DEVICE "Compare vendor_id and device_code at both ends."
#define CHECK_ADDRESS "Compare slave_address at both ends, and check where the link leads."
#define CHECK_PARAMETERS "Compare the watchdog time and the data lengths at both ends."

/* The factors in the order of their causes below. */
static const uint16_t disconnect_factors[] = {
    SS_FSCP19_REQUESTED,          SS_FSCP19_ANSWER,
    SS_FSCP19_ADDRESS_MISMATCH,   SS_FSCP19_KEY_MISMATCH,
    SS_FSCP19_ID_MISMATCH,        SS_FSCP19_DEVICE_MISMATCH,
    SS_FSCP19_PARAMETER_MISMATCH, SS_FSCP19_PARAMETER_CRC_MISMATCH,
    SS_FSCP19_ILLEGAL_COMMAND,    SS_FSCP19_ILLEGAL_ID,
    SS_FSCP19_ILLEGAL_SEQUENCE,   SS_FSCP19_ILLEGAL_STATE,
    SS_FSCP19_CRC_ERROR,          SS_FSCP19_BLOCKS_DIFFER,
    SS_FSCP19_CROSS_CHECK_ERROR,  SS_FSCP19_RESPONSE_TIMEOUT};
static const uint16_t rejection_factors[] = {SS_FSCP19_ADDRESS_MISMATCH,
                                             SS_FSCP19_ID_MISMATCH,
                                             SS_FSCP19_DEVICE_MISMATCH,
                                             SS_FSCP19_PARAMETER_MISMATCH,
                                             SS_FSCP19_PARAMETER_CRC_MISMATCH,
                                             SS_FSCP19_ILLEGAL_COMMAND,
                                             SS_FSCP19_ILLEGAL_ID,
                                             SS_FSCP19_ILLEGAL_SEQUENCE,
                                             SS_FSCP19_ILLEGAL_STATE,
                                             SS_FSCP19_CRC_ERROR,
                                             SS_FSCP19_BLOCKS_DIFFER,
                                             SS_FSCP19_CROSS_CHECK_ERROR,
                                             SS_FSCP19_ILLEGAL_LENGTH};

enum {
    FIRST_DISCONNECT = SS_FSCP19_CAUSE_UNKNOWN_FACTOR + 1,
    FIRST_REJECTION = FIRST_DISCONNECT + SS_COUNT(disconnect_factors),
};
_Static_assert(FIRST_REJECTION + SS_COUNT(rejection_factors) + 1 == SS_FSCP19_CAUSE_COUNT,
               "a cause for each factor, and one for illegal data");

const ss_cause ss_fscp19_causes[SS_FSCP19_CAUSE_COUNT] = {
    {"connected", SS_EVENT_NOTICE, "connected with connection ID {0:x}, watchdog {1} ms", NULL},
    {"cleared", SS_EVENT_NOTICE,
     "the master cleared the connection, on which no data was flowing (factor {0:x})", NULL},
    {"output-invalid", SS_EVENT_NOTICE,
     "sent S_FAIL_SAFE because the data to send became invalid; the connection stays down until "
     "its master is restarted, which for the gateway's own master is an acknowledgement",
     NULL},
    {"watchdog", SS_EVENT_FAULT, "no valid S_SAFE_DATA for {0} ms (T_Watchdog)",
     "Check that the peer runs, and the link to it."},
    {"peer-fail-safe", SS_EVENT_FAULT,
     "the peer sent S_FAIL_SAFE, and no S_SAFE_DATA for {0} ms (T_Watchdog)",
     "Read the peer's diagnosis: it has lost its own inputs or this link."},
    {"response-timeout", SS_EVENT_FAULT,
     "the slave did not answer set-up within {0} ms (T_Response)",
     "Check that the slave runs, the link to it, and the data lengths at both ends."},
    {"no-data-to-send", SS_EVENT_FAULT,
     "the start failed: this slave had no valid data with which to answer the master",
     "Restore or acknowledge the routes that lead to this connection."},
    {"disconnect-unknown", SS_EVENT_FAULT, "the peer disconnected with the reserved factor {0:x}",
     "Look the factor up in the peer's manual."},

    {"disconnect-requested", SS_EVENT_FAULT, "the peer disconnected: its application asked for it",
     "Find out why the peer was stopped."},
    {"disconnect-answer", SS_EVENT_FAULT,
     "the peer disconnected: it received an S_DISCONNECT that this end did not send", CHECK_PEER},
    {"disconnect-address", SS_EVENT_FAULT,
     "the peer disconnected: the slave address does not match", CHECK_ADDRESS},
    {"disconnect-key", SS_EVENT_FAULT, "the peer disconnected: the connection key does not match",
     CHECK_PEER},
    {"disconnect-id", SS_EVENT_FAULT, "the peer disconnected: the connection ID does not match",
     CHECK_PEER},
    {"disconnect-device", SS_EVENT_FAULT,
     "the peer disconnected: the vendor ID or the device code does not match", CHECK_DEVICE},
    {"disconnect-parameter", SS_EVENT_FAULT,
     "the peer disconnected: a safety parameter does not match", CHECK_PARAMETERS},
    {"disconnect-parameter-crc", SS_EVENT_FAULT,
     "the peer disconnected: the parameter CRC does not match", CHECK_PARAMETERS},
    {"disconnect-illegal-command", SS_EVENT_FAULT,
     "the peer disconnected: it received an illegal command", CHECK_PEER},
    {"disconnect-illegal-id", SS_EVENT_FAULT,
     "the peer disconnected: it received an illegal connection ID", CHECK_PEER},
    {"disconnect-illegal-sequence", SS_EVENT_FAULT,
     "the peer disconnected: it received an illegal sequence number", CHECK_LINK},
    {"disconnect-illegal-state", SS_EVENT_FAULT,
     "the peer disconnected: it received an illegal state number", CHECK_PEER},
    {"disconnect-crc", SS_EVENT_FAULT, "the peer disconnected: it found a CRC error", CHECK_LINK},
    {"disconnect-blocks", SS_EVENT_FAULT,
     "the peer disconnected: the two blocks of an SPDU differed", CHECK_LINK},
    {"disconnect-cross-check", SS_EVENT_FAULT, "the peer disconnected: its two channels disagreed",
     "Replace the peer if this recurs."},
    {"disconnect-response-timeout", SS_EVENT_FAULT,
     "the peer disconnected: its response timer expired", CHECK_LINK},

    {"address", SS_EVENT_WARNING, "refused a master that asks for slave address {0}; this is {1}",
     CHECK_ADDRESS},
    {"id-mismatch", SS_EVENT_WARNING, "refused the connection ID {0:x}; the keys give {1:x}",
     CHECK_PEER},
    {"device", SS_EVENT_WARNING,
     "refused a master that asks for vendor ID {0:x} and device code {1:x}", CHECK_DEVICE},
    {"parameter", SS_EVENT_WARNING,
     "refused the master's parameters: its watchdog of {0} ms must be from 1 to {1} ms, and its "
     "data lengths as configured",
     CHECK_PARAMETERS},
    {"parameter-crc", SS_EVENT_WARNING,
     "discarded S_PRM_APPLY with the parameter CRC {0:x}; the parameters give {1:x}",
     CHECK_PARAMETERS},
    {"command", SS_EVENT_WARNING, "discarded an SPDU with command {0:x}, which is not allowed here",
     CHECK_PEER},
    {"connection-id", SS_EVENT_WARNING,
     "discarded an SPDU with connection ID {0:x} instead of {1:x}", CHECK_PEER},
    {"sequence", SS_EVENT_WARNING, "discarded an SPDU with sequence number {0} instead of {1}",
     CHECK_LINK},
    {"own-data", SS_EVENT_WARNING, "discarded S_SAFE_DATA with this end's own state number {0}",
     "Look for a loop in the network that returns frames to their sender."},
    {"crc", SS_EVENT_WARNING, "discarded an SPDU with a wrong CRC", CHECK_LINK},
    {"blocks", SS_EVENT_WARNING, "discarded an SPDU whose two blocks differ", CHECK_LINK},
    {"cross-check", SS_EVENT_WARNING, "discarded an SPDU on which the two channels disagree",
     "Test the memory of this computer."},
    {"length", SS_EVENT_WARNING, "discarded an SPDU of {0} octets instead of {1}",
     "Compare the data lengths at both ends."},
    {"data", SS_EVENT_WARNING,
     "discarded an SPDU with wrong set-up data, or a reserved octet that is not 0", CHECK_PEER},
};

/* `count` if the factor is not there. */
static size_t position(const uint16_t *factors, size_t count, unsigned factor) {
    size_t i = 0;
    while (i < count && factors[i] != factor) {
        i++;
    }
    return i;
}

const ss_cause *ss_fscp19_disconnect_cause(uint8_t factor) {
    size_t i = position(disconnect_factors, SS_COUNT(disconnect_factors), factor);
    bool known = i < SS_COUNT(disconnect_factors);
    return &ss_fscp19_causes[known ? FIRST_DISCONNECT + i : SS_FSCP19_CAUSE_UNKNOWN_FACTOR];
}

const ss_cause *ss_fscp19_rejection_cause(ss_fscp19_factor factor) {
    return &ss_fscp19_causes[FIRST_REJECTION +
                             position(rejection_factors, SS_COUNT(rejection_factors), factor)];
}
