#include "adapters/cclink_safety/causes.h"

#include "adapters/cclink_safety/wire.h"

const ss_cause ss_cclink_causes[SS_CCLINK_CAUSE_NONE] = {
    [SS_CCLINK_CAUSE_LENGTH] =
        {"length", SS_EVENT_FAULT, "an image of {0} octets came where {1} are due",
         "Compare the number of slots at both ends, and find out what else sends to this port."},
    [SS_CCLINK_CAUSE_CRC] =
        {"crc", SS_EVENT_FAULT,
         "an image failed its CRC: it is corrupt, or not from the peer for this station",
         "Check cables and shielding, and look for a loop or a station at the wrong address."},
    [SS_CCLINK_CAUSE_LINK_ID] = {"link-id", SS_EVENT_FAULT, "an image has link ID {0}, not {1}",
                                 "Look for a connection to another safety network."},
    [SS_CCLINK_CAUSE_RUNNING_NUMBER] =
        {"running-number", SS_EVENT_FAULT, "running number {0} came where {1} was due",
         "Find out whether the peer was restarted, or whether the network reorders frames."},
    [SS_CCLINK_CAUSE_COMMAND] =
        {"command", SS_EVENT_FAULT, "command {0:x} came where {1:x} was due",
         "The peer must use Safespan's start-up, and both ends the same parameters."},
    [SS_CCLINK_CAUSE_SUPPORT_DATA] =
        {"support-data", SS_EVENT_FAULT,
         "the protocol support data is {0:x} where {1:x} was due: the image is an old one",
         "Look for equipment on the network that stores and repeats frames."},
    [SS_CCLINK_CAUSE_MONITOR_TIMEOUT] = {"monitor-timeout", SS_EVENT_FAULT,
                                         "no new image for {0} ms (safety monitor timer)",
                                         "Check that the peer is powered and connected."},
    [SS_CCLINK_CAUSE_DATA_MONITOR_TIMEOUT] =
        {"data-monitor-timeout", SS_EVENT_FAULT,
         "two successive images took {0} ms (safety data monitor timer)",
         "Look for an overloaded network or master, or lengthen data_monitor_ms at both ends."},
    [SS_CCLINK_CAUSE_MONITOR_TIME] =
        {"monitor-time", SS_EVENT_FAULT,
         "the peer has a monitor time of {0} ms where {1} ms is configured",
         "Give both ends the same monitor_ms and data_monitor_ms."},
    [SS_CCLINK_CAUSE_PRODUCT] =
        {"product-information", SS_EVENT_FAULT,
         "the peer's product information has the word {0:x} where {1:x} is configured",
         "Compare product_information with the device that is fitted."},
    [SS_CCLINK_CAUSE_PARAMETERS] =
        {"parameters", SS_EVENT_FAULT,
         "the peer's safety parameters, or their CRC, have the word {0:x} where {1:x} is due",
         "Give both ends the same parameters."},
    [SS_CCLINK_CAUSE_SLAVE_ERROR] =
        {"slave-error", SS_EVENT_FAULT, "the slave went to Fail safe at command {0:x}",
         "See the slave's diagnosis. At commands 1 and 2 the monitor times differ, at 4 the "
         "product information, at 6 the parameters."},
    [SS_CCLINK_CAUSE_TERMINATED] = {"terminated", SS_EVENT_FAULT,
                                    "the master ended the connection (forced termination)",
                                    "See the master's diagnosis."},
    [SS_CCLINK_CAUSE_FOREIGN_IMAGE] =
        {"foreign-image", SS_EVENT_WARNING,
         "images arrive, but not those of station {0} with link ID {1}",
         "Compare station, slots and link_id at both ends."},
};

ss_cclink_cause ss_cclink_cause_of_wrong_word(uint8_t command) {
    switch (command) {
    case SS_CCLINK_ESTABLISH:
    case SS_CCLINK_DATA_MONITOR_TIME:
        return SS_CCLINK_CAUSE_MONITOR_TIME;
    case SS_CCLINK_READ_PRODUCT:
    case SS_CCLINK_WRITE_PRODUCT:
        return SS_CCLINK_CAUSE_PRODUCT;
    case SS_CCLINK_READ_PARAMETER_CRC:
    case SS_CCLINK_WRITE_PARAMETERS:
        return SS_CCLINK_CAUSE_PARAMETERS;
    default:
        return SS_CCLINK_CAUSE_SUPPORT_DATA;
    }
}
