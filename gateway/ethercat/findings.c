#include "gateway/ethercat/findings.h"

#include "adapters/octets.h"

#include <stdio.h>

static void add(ecat_findings *self, const ecat_member *member) {
    const ecat_device *device = &member->device;
    const ecat_description *found = &device->found;
    ecat_finding *finding = &self->devices[self->device_count++];
    *finding = (ecat_finding){.vendor = found->vendor,
                              .product = found->product,
                              .revision = found->revision,
                              .serial = found->serial,
                              .fsoe_address = found->fsoe_address,
                              .al_status = device->exchanging ? device->channel.al_status
                                                              : found->al_status_found};
    ss_copy(finding->name, found->name, sizeof finding->name);
    uint32_t pdo_count = found->layouts[ECAT_OUTPUTS].count + found->layouts[ECAT_INPUTS].count;
    if (member->has_failed || pdo_count > ECAT_FINDINGS_MAX_PDOS - self->pdo_count) {
        snprintf(finding->problem, sizeof finding->problem, "%.*s", ECAT_FINDING_PROBLEM_SIZE - 1,
                 member->has_failed ? device->channel.detail : "the scan has no room for them");
        return;
    }
    for (size_t i = 0; i < ECAT_DIRECTIONS; i++) {
        const ecat_layout *layout = &found->layouts[i];
        finding->first_pdo[i] = (uint16_t)self->pdo_count;
        finding->pdo_count[i] = (uint16_t)layout->count;
        ss_copy(self->pdos + self->pdo_count, layout->pdos, layout->count * sizeof *layout->pdos);
        self->pdo_count += layout->count;
    }
}

bool ecat_findings_collect(ecat_findings *self, ecat_segment *segment) {
    for (const ecat_member *member; (member = ecat_segment_surveyed(segment)) != NULL;) {
        if (!member->has_answered || self->device_count == ECAT_FINDINGS_MAX_DEVICES) {
            self->has_more_devices = member->has_answered;
            return true;
        }
        add(self, member);
        ecat_segment_survey(segment, (uint16_t)self->device_count);
    }
    return false;
}
