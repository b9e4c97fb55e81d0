/* CANopen Safety (EN 50325-5): one connection is one SRDO, consumed or produced. */
#ifndef ADAPTERS_CANOPEN_SAFETY_CANOPEN_SAFETY_H
#define ADAPTERS_CANOPEN_SAFETY_CANOPEN_SAFETY_H

#include "adapters/protocol.h"

#define SS_SRDO_GFC_ID 0x001U
#define SS_SRDO_FIRST_COB_ID 0x101U
#define SS_SRDO_LAST_COB_ID 0x180U
#define SS_SRDO_MAX_PER_BUS 64U

enum {
    SS_SRDO_CONSUMER,
    SS_SRDO_PRODUCER,
};

/* The descriptor's parameter table explains each field. */
typedef struct {
    ss_settings common;
    uint32_t cob_id_1;
    uint32_t cob_id_2;
    bool nonstandard_cob_ids;
    bool send_gfc;

    uint32_t sct_ms;
    uint32_t srvt_ms;
    bool obey_gfc;

    uint32_t refresh_ms;
    bool send_on_change;
    uint32_t inhibit_ms;
    uint32_t consumer_sct_ms; /* 0 if not given. */
    uint32_t hold_ms;         /* 0 if not given. */
} ss_srdo_settings;

/* The SCT of a producer's far consumer: as configured, or else as assumed. */
uint32_t ss_srdo_consumer_sct_ms(const ss_srdo_settings *settings);

extern const ss_protocol ss_canopen_safety_protocol;

#endif
