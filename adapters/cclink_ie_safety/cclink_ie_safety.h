/* CC-Link IE Safety: FSCP 8/2 of IEC 61784-3-8, clause 12. */
#ifndef ADAPTERS_CCLINK_IE_SAFETY_H
#define ADAPTERS_CCLINK_IE_SAFETY_H

#include "adapters/protocol.h"

typedef enum {
    SS_CCLINK_IE_MASTER,
    SS_CCLINK_IE_SLAVE
} ss_cclink_ie_role;

/* Table 35. */
typedef enum {
    SS_CCLINK_IE_CLOSE,
    SS_CCLINK_IE_ESTABLISH_PENDING,
    SS_CCLINK_IE_ESTABLISH,
    SS_CCLINK_IE_PARAM_VERIFY,
    SS_CCLINK_IE_FUNC_RUNNING,
    SS_CCLINK_IE_REFRESH_PENDING,
    SS_CCLINK_IE_REFRESHING,
    SS_CCLINK_IE_TERMINATE,
} ss_cclink_ie_phase;

/* The ERR lamp of Table 55. */
typedef enum {
    SS_CCLINK_IE_ERR_OUT,
    SS_CCLINK_IE_ERR_FLASHING,
    SS_CCLINK_IE_ERR_LIT
} ss_cclink_ie_indicator;

/* The descriptor's help texts explain the members. */
typedef struct {
    ss_settings common;
    uint32_t master_network;
    uint32_t master_station;
    uint32_t slave_network;
    uint32_t slave_station;
    uint32_t master_interval_ms;
    uint32_t slave_interval_ms;
    uint32_t refresh_interval_ms;
    uint32_t vendor_code;
    uint32_t unit_type_code;
    uint32_t unit_version;
    uint32_t busy_limit;
    bool compare_sizes;
    bool auto_restart;
} ss_cclink_ie_settings;

extern const ss_protocol ss_cclink_ie_safety_protocol;

#endif
