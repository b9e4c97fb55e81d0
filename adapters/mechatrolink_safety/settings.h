/* The settings of one MECHATROLINK Safety connection; descriptor.c explains each. */
#ifndef ADAPTERS_MECHATROLINK_SAFETY_SETTINGS_H
#define ADAPTERS_MECHATROLINK_SAFETY_SETTINGS_H

#include "adapters/protocol.h"

enum {
    SS_FSCP19_MASTER,
    SS_FSCP19_SLAVE
};

#define SS_FSCP19_DOMAINS 4U
#define SS_FSCP19_NO_DOMAIN SS_FSCP19_DOMAINS

typedef struct {
    ss_settings common;
    uint32_t slave_address;
    uint32_t vendor_id;
    uint32_t device_code;
    uint32_t watchdog_ms; /* For a slave, the longest that it accepts. */
    /* The rest is the master's alone. */
    uint32_t cycle_ms;
    uint32_t response_ms;
    uint32_t domain;
    uint32_t stop_safety_loop; /* Either mask is 0 if it is not given. */
    uint32_t stop_safety_loop_oth;
    bool start_with_gateway;
} ss_fscp19_settings;

extern const ss_protocol ss_mechatrolink_safety_protocol;

#endif
