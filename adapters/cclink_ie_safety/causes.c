#include "adapters/cclink_ie_safety/causes.h"

#include "adapters/parameter.h"

const ss_cause ss_cclink_ie_causes[SS_CCLINK_IE_CAUSE_NONE] = {
    [SS_CCLINK_IE_CAUSE_ORDER] =
        {"order", SS_EVENT_FAULT, "a PDU was stamped {0} us before the one that came before it",
         "Look for a switch or a second path that reorders or repeats frames."},
    [SS_CCLINK_IE_CAUSE_LOSS] =
        {"loss", SS_EVENT_FAULT,
         "a PDU was lost or sent late: {0} us between two stamps, and the limit is {1} us",
         "Check cables and switches. If the peer was held up, lengthen its transmission interval "
         "at both ends."},
    [SS_CCLINK_IE_CAUSE_INTERVAL] =
        {"interval", SS_EVENT_FAULT,
         "only {0} us between two stamps; a loss would go unseen at a transmission interval of {1} "
         "us",
         "Set the peer to send at more than half of its transmission interval."},
    [SS_CCLINK_IE_CAUSE_DELAY] =
        {"delay", SS_EVENT_FAULT, "a PDU took {0} us by its stamp, and the limit is {1} us",
         "Look for an overloaded network or peer, or lengthen refresh_interval_ms at both ends."},
    [SS_CCLINK_IE_CAUSE_REFRESH_TIMEOUT] = {"refresh-timeout", SS_EVENT_FAULT,
                                            "no valid PDU for {0} ms (allowable refresh interval)",
                                            "Check that the peer is powered and connected."},
    [SS_CCLINK_IE_CAUSE_ROUNDTRIP_TIMEOUT] =
        {"roundtrip-timeout", SS_EVENT_FAULT,
         "the peer did not take its turn within {0} ms (allowable round trip)",
         "Check the peer and the network in both directions."},
    [SS_CCLINK_IE_CAUSE_OFFSET] =
        {"clock-offset", SS_EVENT_FAULT,
         "the clock offset could not be measured with a round trip of at most {0} us",
         "Look for an overloaded network or peer, or lengthen refresh_interval_ms at both ends."},
    [SS_CCLINK_IE_CAUSE_FRAGMENT] = {"fragment", SS_EVENT_FAULT,
                                     "fragment {0} came where a whole message was due",
                                     "The peer lays out S-Data differently; ask its maker."},
    [SS_CCLINK_IE_CAUSE_NETWORK_PARAMETER] =
        {"network-parameter", SS_EVENT_FAULT,
         "the peer states an interval of {0} us where {1} us is configured",
         "Give both ends the same two transmission intervals and refresh interval."},
    [SS_CCLINK_IE_CAUSE_STATION_PARAMETER] =
        {"station-parameter", SS_EVENT_FAULT,
         "the slave identifies itself with {0:x} where {1:x} is configured",
         "Compare vendor_code, unit_type_code and unit_version with the device that is fitted."},
    [SS_CCLINK_IE_CAUSE_DATA_SIZE] =
        {"data-size", SS_EVENT_FAULT,
         "the peer has {0} octets of safe data where {1} are configured",
         "Make each end receive as many octets as the other sends."},
    [SS_CCLINK_IE_CAUSE_CONTROL] = {"control", SS_EVENT_FAULT,
                                    "CTRL {0:x} is abnormal or not expected in state {1}",
                                    "Check that one end is master and the other slave, and that no "
                                    "third has their addresses."},
    [SS_CCLINK_IE_CAUSE_UNSUPPORTED] =
        {"unsupported", SS_EVENT_FAULT,
         "the peer's version, functions or parameter list is {0:x} where {1:x} is needed",
         "The peer must speak protocol version 0 and support both parameter checks in full."},
    [SS_CCLINK_IE_CAUSE_BUSY] =
        {"busy", SS_EVENT_FAULT, "the slave answered Busy more than {0} times in a row",
         "Check the slave, or raise busy_limit if it needs longer to start."},
    [SS_CCLINK_IE_CAUSE_PEER_ERROR] =
        {"peer-error", SS_EVENT_FAULT, "the peer ended the connection",
         "See the peer's error record, which follows if it sends one, and its own diagnosis."},
    [SS_CCLINK_IE_CAUSE_CRC] =
        {"crc", SS_EVENT_WARNING,
         "a PDU was discarded for its CRC: it is corrupt or belongs to an earlier connection",
         "If the count of rejected frames keeps rising, check cables and shielding."},
    [SS_CCLINK_IE_CAUSE_CONNECTION_ID] =
        {"connection-id", SS_EVENT_WARNING,
         "a PDU with CID {0:x} was discarded; the peer's is {1:x}",
         "Compare the network and station numbers at both ends, and look for a loop."},
    [SS_CCLINK_IE_CAUSE_LENGTH] = {"length", SS_EVENT_WARNING,
                                   "a frame of {0} octets was discarded; a PDU has 32",
                                   "Find out what else sends to this port."},
    [SS_CCLINK_IE_CAUSE_OLD_CONNECT] =
        {"old-connect", SS_EVENT_WARNING,
         "a request to connect was ignored: it bears a time at which the master was seen before",
         "Look for equipment that repeats old frames. If the master was restarted and its clock "
         "began again, restart the gateway too."},
    [SS_CCLINK_IE_CAUSE_PEER_RECORD] = {"peer-record", SS_EVENT_WARNING,
                                        "the peer's error record has category {0} and code {1}",
                                        "Remove that cause, then restart both ends."},
    [SS_CCLINK_IE_CAUSE_ALSO_DATA_SIZE] =
        {"also-data-size", SS_EVENT_WARNING,
         "besides, the slave has {0} octets of safe data where {1} are configured",
         "Make each end receive as many octets as the other sends."},
    [SS_CCLINK_IE_CAUSE_STOPPED] = {"stopped", SS_EVENT_NOTICE, "the connection was stopped", NULL},
};

#define BIT(cause) (1U << SS_CCLINK_IE_CAUSE_##cause)

/* Table 41, then our own codes in the two categories that Table 39 leaves to vendors. */
static const struct {
    ss_cclink_ie_record record;
    uint32_t causes;
    const char *meaning;
} records[] = {
    {{310, 0}, BIT(CRC), "CRC error"},
    {{310, 1},
     BIT(ORDER) | BIT(LOSS) | BIT(INTERVAL) | BIT(DELAY) | BIT(OFFSET),
     "a PDU was lost, late or out of order"},
    {{310, 2}, BIT(CONNECTION_ID), "wrong CID"},
    {{311, 0}, BIT(REFRESH_TIMEOUT), "no PDU within the allowable refresh interval"},
    {{311, 1}, BIT(ROUNDTRIP_TIMEOUT), "no answer within the allowable round trip"},
    {{312, 0}, BIT(FRAGMENT), "wrong fragment number"},
    {{313, 0}, BIT(NETWORK_PARAMETER), "the intervals differ"},
    {{314, 0}, BIT(STATION_PARAMETER), "the slave is not the configured one"},
    {{350, 0}, BIT(CONTROL), "abnormal CTRL"},
    {{350, 1}, BIT(UNSUPPORTED), "a version or function is not supported"},
    {{350, 2}, BIT(DATA_SIZE), "the data sizes differ"},
    {{350, 3}, BIT(BUSY), "busy for too long"},
    {{350, 4}, BIT(PEER_ERROR), "the other end reported an error first"},
    {{450, 0}, BIT(STOPPED), "stopped on purpose"},
};

ss_cclink_ie_record ss_cclink_ie_record_of(ss_cclink_ie_cause cause) {
    size_t i = 0;
    while (i + 1 < SS_COUNT(records) && (records[i].causes & 1U << cause) == 0) {
        i++;
    }
    return records[i].record;
}

const char *ss_cclink_ie_record_meaning(ss_cclink_ie_record record) {
    for (size_t i = 0; i < SS_COUNT(records); i++) {
        if (records[i].record.category == record.category &&
            records[i].record.code == record.code) {
            return records[i].meaning;
        }
    }
    return NULL;
}
