/* What a MECHATROLINK Safety connection reports. */
#ifndef ADAPTERS_MECHATROLINK_SAFETY_CAUSES_H
#define ADAPTERS_MECHATROLINK_SAFETY_CAUSES_H

#include "adapters/endpoint.h"
#include "adapters/mechatrolink_safety/wire.h"

typedef enum {
    SS_FSCP19_CAUSE_CONNECTED,
    SS_FSCP19_CAUSE_CLEARED,
    SS_FSCP19_CAUSE_OUTPUT_INVALID,
    SS_FSCP19_CAUSE_WATCHDOG,
    SS_FSCP19_CAUSE_PEER_FAIL_SAFE,
    SS_FSCP19_CAUSE_RESPONSE_TIMEOUT,
    SS_FSCP19_CAUSE_NO_DATA_TO_SEND,
    SS_FSCP19_CAUSE_UNKNOWN_FACTOR,
    SS_FSCP19_CAUSE_COUNT = 38,
} ss_fscp19_cause;

/* The causes above, then those that the two functions give. */
extern const ss_cause ss_fscp19_causes[SS_FSCP19_CAUSE_COUNT];

/* The fault for a received S_DISCONNECT. Its first value is the factor. */
const ss_cause *ss_fscp19_disconnect_cause(uint8_t factor);

/* The warning for an SPDU that this end rejects or refuses. Its values are what was received and,
 * where the text has a place for it, what was expected. */
const ss_cause *ss_fscp19_rejection_cause(ss_fscp19_factor factor);

#endif
