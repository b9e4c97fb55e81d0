/* FSoE, Safety over EtherCAT (IEC 61784-3-12): the descriptor and its settings. */
#ifndef ADAPTERS_FSOE_FSOE_H
#define ADAPTERS_FSOE_FSOE_H

#include "adapters/protocol.h"

#define SS_FSOE_MAX_APPLICATION_OCTETS 256U

typedef enum {
    SS_FSOE_MASTER,
    SS_FSOE_SLAVE,
} ss_fsoe_role;

/* The states of Tables 29 and 34, as ss_status.phase gives them. */
typedef enum {
    SS_FSOE_PHASE_RESET,
    SS_FSOE_PHASE_SESSION,
    SS_FSOE_PHASE_CONNECTION,
    SS_FSOE_PHASE_PARAMETER,
    SS_FSOE_PHASE_DATA,
} ss_fsoe_phase;

typedef struct {
    ss_settings common;
    uint32_t slave_address;
    uint32_t connection_id;   /* Master. */
    uint32_t watchdog_ms;     /* Master. */
    uint32_t cycle_ms;        /* Master. */
    uint32_t min_watchdog_ms; /* Slave; 0 for no limit. */
    uint32_t max_watchdog_ms; /* Slave; 0 for no limit. */
    uint32_t application_parameter_count;
    uint8_t application_parameters[SS_FSOE_MAX_APPLICATION_OCTETS];
} ss_fsoe_settings;

extern const ss_protocol ss_fsoe_protocol;

#endif
