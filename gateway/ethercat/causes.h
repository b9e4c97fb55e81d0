/* What can happen to a device of a segment, and EtherCAT's codes in words. */
#ifndef GATEWAY_ETHERCAT_CAUSES_H
#define GATEWAY_ETHERCAT_CAUSES_H

#include "adapters/endpoint.h"

/* The first value of each is the device's position. */
typedef enum {
    ECAT_CAUSE_OPERATIONAL,
    ECAT_CAUSE_ABSENT,
    ECAT_CAUSE_LOST,
    ECAT_CAUSE_IDENTITY,
    ECAT_CAUSE_SII,
    ECAT_CAUSE_STATE_REFUSED,
    ECAT_CAUSE_LEFT_OP,
    ECAT_CAUSE_MAILBOX,
    ECAT_CAUSE_SDO_ABORT,
    ECAT_CAUSE_MODULES,
    ECAT_CAUSE_PDO_MAP,
    ECAT_CAUSE_TOO_LARGE,
    ECAT_CAUSE_WORKING_COUNTER,
    ECAT_CAUSE_PLACE,
    ECAT_CAUSE_COUNT
} ecat_cause;

extern const ss_cause ecat_causes[ECAT_CAUSE_COUNT];

enum {
    ECAT_DETAIL_SIZE = 240
};

/* Neither returns NULL. */
const char *ecat_state_name(unsigned al_status);
const char *ecat_status_code_text(uint16_t code);

#endif
