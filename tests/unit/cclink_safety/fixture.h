#ifndef TESTS_CCLINK_SAFETY_FIXTURE_H
#define TESTS_CCLINK_SAFETY_FIXTURE_H

#include "adapters/cclink_safety/wire.h"
#include "tests/support/test_host.h"

#include <string.h>

#define MS(count) ((uint64_t)(count)*1000)
/* I/O data 01 00 00 00 to station 1, with running number 1 and link ID 2. */
#define IMAGE_HEX "010000000000219f9de774d4"

/* Station 1 with link ID 2. WDT 10, LS 2 and SRRP 8 ms make for a monitor time of 60 ms, a data
 * monitor time of 100 ms and a master's timeout of 40 ms. */
static inline ss_cclink_settings settings_for(uint32_t role, uint32_t slots) {
    ss_cclink_settings settings;
    ss_parameters_reset(&ss_cclink_safety_protocol.parameters, role, &settings);
    settings.common =
        (ss_settings){role, ss_cclink_data_octets(slots), ss_cclink_data_octets(slots), 1};
    settings.station = 1;
    settings.slots = slots;
    settings.link_id = 2;
    settings.cycle_ms = 10;
    settings.link_scan_ms = 2;
    settings.processing_ms = 8;
    settings.monitor_ms = 60;
    settings.product_octets = 31;
    memcpy(settings.product_information, "A light curtain of 31 letters..", 31);
    settings.parameter_octets = 3;
    memcpy(settings.parameters, "\1\2\3", 3);
    return settings;
}

#endif
