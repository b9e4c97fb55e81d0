/* CC-Link Safety: FSCP 8/1 of IEC 61784-3-8, clause 11. */
#ifndef ADAPTERS_CCLINK_SAFETY_H
#define ADAPTERS_CCLINK_SAFETY_H

#include "adapters/protocol.h"

#define SS_CCLINK_PRODUCT_OCTETS 31U
#define SS_CCLINK_MAX_PARAMETER_OCTETS 816U
#define SS_CCLINK_MIN_CYCLE_MS 10U

typedef enum {
    SS_CCLINK_MASTER,
    SS_CCLINK_SLAVE
} ss_cclink_role;

/* 11.7.2. The start-up of 11.8 takes place in FAL running. */
typedef enum {
    SS_CCLINK_IDLE,
    SS_CCLINK_FAL_RUNNING,
    SS_CCLINK_SCL_RUNNING,
    SS_CCLINK_FAIL_SAFE
} ss_cclink_phase;

typedef enum {
    SS_CCLINK_ERR_OUT,
    SS_CCLINK_ERR_FLASHING,
    SS_CCLINK_ERR_LIT
} ss_cclink_indicator;

/* The descriptor's help texts explain the members. */
typedef struct {
    ss_settings common;
    uint32_t station;
    uint32_t slots;
    uint32_t link_id;
    uint32_t cycle_ms;
    uint32_t link_scan_ms;
    uint32_t processing_ms;
    uint32_t monitor_ms;
    uint32_t data_monitor_ms; /* 0 for the formula of Table 22. */
    uint32_t product_octets;
    uint32_t parameter_octets;
    uint8_t product_information[SS_CCLINK_PRODUCT_OCTETS];
    uint8_t parameters[SS_CCLINK_MAX_PARAMETER_OCTETS];
    bool free_running;
    bool auto_restart;
} ss_cclink_settings;

extern const ss_protocol ss_cclink_safety_protocol;

#endif
