/* The states of the FSoE STATUS lamp (IEC 61784-3-12, 9.1). */
#ifndef ADAPTERS_FSOE_INDICATOR_H
#define ADAPTERS_FSOE_INDICATOR_H

#include "adapters/protocol.h"

typedef enum {
    SS_FSOE_LAMP_OFF,
    SS_FSOE_LAMP_SETUP,
    SS_FSOE_LAMP_PROCESS_DATA,
    SS_FSOE_LAMP_FAIL_SAFE_DATA,
    SS_FSOE_LAMP_OTHER_ERROR,
    SS_FSOE_LAMP_COMMUNICATION_PARAMETER,
    SS_FSOE_LAMP_APPLICATION_PARAMETER,
    SS_FSOE_LAMP_ADDRESS,
    SS_FSOE_LAMP_COMMAND,
    SS_FSOE_LAMP_WATCHDOG,
    SS_FSOE_LAMP_CRC,
    SS_FSOE_LAMP_COUNT
} ss_fsoe_lamp;

extern const ss_indicator ss_fsoe_indicators[SS_FSOE_LAMP_COUNT];

/* For a reset code other than 0. */
ss_fsoe_lamp ss_fsoe_error_lamp(uint8_t code);

/* How long the pattern takes to show once. */
uint64_t ss_fsoe_lamp_period_us(ss_fsoe_lamp lamp);

#endif
