/* Why an FSCP 8/1 station goes to Fail safe. */
#ifndef ADAPTERS_CCLINK_SAFETY_CAUSES_H
#define ADAPTERS_CCLINK_SAFETY_CAUSES_H

#include "adapters/endpoint.h"

typedef enum {
    SS_CCLINK_CAUSE_LENGTH,
    SS_CCLINK_CAUSE_CRC,
    SS_CCLINK_CAUSE_LINK_ID,
    SS_CCLINK_CAUSE_RUNNING_NUMBER,
    SS_CCLINK_CAUSE_COMMAND,
    SS_CCLINK_CAUSE_SUPPORT_DATA,
    SS_CCLINK_CAUSE_MONITOR_TIMEOUT,
    SS_CCLINK_CAUSE_DATA_MONITOR_TIMEOUT,
    SS_CCLINK_CAUSE_MONITOR_TIME,
    SS_CCLINK_CAUSE_PRODUCT,
    SS_CCLINK_CAUSE_PARAMETERS,
    SS_CCLINK_CAUSE_SLAVE_ERROR,
    SS_CCLINK_CAUSE_TERMINATED,
    SS_CCLINK_CAUSE_FOREIGN_IMAGE,
    SS_CCLINK_CAUSE_NONE /* Also their number. */
} ss_cclink_cause;

extern const ss_cause ss_cclink_causes[SS_CCLINK_CAUSE_NONE];

/* What it means when PSD of this command is not what it must be. */
ss_cclink_cause ss_cclink_cause_of_wrong_word(uint8_t command);

#endif
