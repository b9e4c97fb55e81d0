/* The times of FSCP 8/1 that follow from the settings (IEC 61784-3-8, 11.9.3 and Table 22). */
#ifndef ADAPTERS_CCLINK_SAFETY_TIMING_H
#define ADAPTERS_CCLINK_SAFETY_TIMING_H

#include "adapters/cclink_safety/cclink_safety.h"

/* The last two are 0 if the monitor time is too short for them. */
typedef struct {
    uint32_t poll_ms; /* WDT x n */
    uint32_t advised_monitor_ms;
    uint32_t response_timeout_ms;
    uint32_t data_monitor_ms; /* The configured one, or else the advised one. */
} ss_cclink_times;

ss_cclink_times ss_cclink_times_of(const ss_cclink_settings *settings);

#endif
