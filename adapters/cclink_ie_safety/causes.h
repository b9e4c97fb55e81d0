/* Why an FSCP 8/2 connection ends, in words and as the error record that the peer gets. */
#ifndef ADAPTERS_CCLINK_IE_SAFETY_CAUSES_H
#define ADAPTERS_CCLINK_IE_SAFETY_CAUSES_H

#include "adapters/cclink_ie_safety/wire.h"

typedef enum {
    SS_CCLINK_IE_CAUSE_ORDER,
    SS_CCLINK_IE_CAUSE_LOSS,
    SS_CCLINK_IE_CAUSE_INTERVAL,
    SS_CCLINK_IE_CAUSE_DELAY,
    SS_CCLINK_IE_CAUSE_REFRESH_TIMEOUT,
    SS_CCLINK_IE_CAUSE_ROUNDTRIP_TIMEOUT,
    SS_CCLINK_IE_CAUSE_OFFSET,
    SS_CCLINK_IE_CAUSE_FRAGMENT,
    SS_CCLINK_IE_CAUSE_NETWORK_PARAMETER,
    SS_CCLINK_IE_CAUSE_STATION_PARAMETER,
    SS_CCLINK_IE_CAUSE_DATA_SIZE,
    SS_CCLINK_IE_CAUSE_CONTROL,
    SS_CCLINK_IE_CAUSE_UNSUPPORTED,
    SS_CCLINK_IE_CAUSE_BUSY,
    SS_CCLINK_IE_CAUSE_PEER_ERROR,
    SS_CCLINK_IE_CAUSE_CRC,
    SS_CCLINK_IE_CAUSE_CONNECTION_ID,
    SS_CCLINK_IE_CAUSE_LENGTH,
    SS_CCLINK_IE_CAUSE_OLD_CONNECT,
    SS_CCLINK_IE_CAUSE_PEER_RECORD,
    SS_CCLINK_IE_CAUSE_ALSO_DATA_SIZE,
    SS_CCLINK_IE_CAUSE_STOPPED,
    SS_CCLINK_IE_CAUSE_NONE, /* Also their number. */
} ss_cclink_ie_cause;

extern const ss_cause ss_cclink_ie_causes[SS_CCLINK_IE_CAUSE_NONE];

ss_cclink_ie_record ss_cclink_ie_record_of(ss_cclink_ie_cause cause);

/* What a peer's record means, in words; NULL if it is not known. */
const char *ss_cclink_ie_record_meaning(ss_cclink_ie_record record);

#endif
