/* The values of one SRDO's objects 0x1300 + n and 0x1380 + n, as one row of numbered fields. */
#ifndef GATEWAY_CANOPEN_SRDO_RECORD_H
#define GATEWAY_CANOPEN_SRDO_RECORD_H

#include "gateway/canopen/sdo.h"

enum {
    SRDO_DIRECTION,
    SRDO_TIME,
    SRDO_SRVT,
    SRDO_COB_ID_1,
    SRDO_COB_ID_2,
    SRDO_MAPPING_COUNT,
    SRDO_MAPPING, /* The first entry. */
};

typedef struct {
    uint32_t fields[SRDO_MAPPING + SS_SRDO_MAX_MAPPING];
} srdo_record;

/* Those in use, and never more than there is room for. */
size_t srdo_field_count(const srdo_record *record);

sdo_object srdo_field_object(uint32_t number, size_t field);
const char *srdo_field_name(size_t field);

/* 0 for a mapping that is not valid. */
uint32_t srdo_record_octets(const srdo_record *record);

uint16_t srdo_record_signature(const srdo_record *record);

#endif
