/* The safety configuration signature of one SRDO (EN 50325-5, 6.4.1.5), as object 0x13FF holds it.
 */
#ifndef ADAPTERS_CANOPEN_SAFETY_SIGNATURE_H
#define ADAPTERS_CANOPEN_SAFETY_SIGNATURE_H

#include <stdint.h>

#define SS_SRDO_MAX_MAPPING 128U

/* The values of the information direction. */
enum {
    SS_SRDO_DIRECTION_PRODUCER = 1,
    SS_SRDO_DIRECTION_CONSUMER = 2,
};

/* A device's objects 0x1300 + n and 0x1380 + n. */
typedef struct {
    uint8_t direction;
    uint16_t time_ms; /* Refresh time or SCT. */
    uint8_t srvt_ms;  /* Counts for a producer too. */
    uint32_t cob_id_1;
    uint32_t cob_id_2;
    uint8_t mapping_count;
    const uint32_t *mapping;
} ss_srdo_objects;

uint16_t ss_srdo_signature(const ss_srdo_objects *objects);

#endif
