/* What a scan has found on a segment. It holds no pointer, and so can go to another process. */
#ifndef GATEWAY_ETHERCAT_FINDINGS_H
#define GATEWAY_ETHERCAT_FINDINGS_H

#include "gateway/ethercat/segment.h"

enum {
    ECAT_FINDINGS_MAX_DEVICES = 128,
    ECAT_FINDINGS_MAX_PDOS = 2048,
    ECAT_FINDING_PROBLEM_SIZE = 160,
};

typedef struct {
    uint32_t vendor;
    uint32_t product;
    uint32_t revision;
    uint32_t serial;
    uint32_t fsoe_address;
    uint16_t al_status;
    uint16_t first_pdo[ECAT_DIRECTIONS];
    uint16_t pdo_count[ECAT_DIRECTIONS];
    char name[ECAT_DEVICE_NAME_SIZE];
    char problem[ECAT_FINDING_PROBLEM_SIZE]; /* Why its PDOs are not known; or empty. */
} ecat_finding;

/* Zeroed, it is empty. */
typedef struct {
    uint32_t device_count;
    uint32_t pdo_count;
    bool has_more_devices;
    ecat_finding devices[ECAT_FINDINGS_MAX_DEVICES]; /* By position. */
    ecat_pdo pdos[ECAT_FINDINGS_MAX_PDOS];
} ecat_findings;

/* Takes what the survey of position device_count has found, if it has ended, and begins the next.
 * True once the segment has ended. */
bool ecat_findings_collect(ecat_findings *self, ecat_segment *segment);

#endif
