/* The settings that the tests of this folder start from. */
#ifndef TESTS_UNIT_CANOPEN_SAFETY_FIXTURE_H
#define TESTS_UNIT_CANOPEN_SAFETY_FIXTURE_H

#include "adapters/canopen_safety/canopen_safety.h"

#define PROTOCOL (&ss_canopen_safety_protocol)
#define MS ((uint64_t)SS_US_PER_MS)

/* Two octets on 0x101 and 0x102; SCT 100 ms and SRVT 20 ms, or a refresh time of 20 ms. */
static inline ss_srdo_settings srdo_settings(uint32_t role) {
    ss_srdo_settings settings;
    ss_parameters_reset(&PROTOCOL->parameters, role, &settings);
    settings.common = (ss_settings){.role = role, .link_count = 1};
    settings.cob_id_1 = 0x101;
    settings.cob_id_2 = 0x102;
    if (role == SS_SRDO_CONSUMER) {
        settings.common.receive_octets = 2;
        settings.sct_ms = 100;
        settings.srvt_ms = 20;
    } else {
        settings.common.send_octets = 2;
        settings.refresh_ms = 20;
    }
    return settings;
}

#endif
