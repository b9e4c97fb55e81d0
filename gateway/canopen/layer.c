#include "gateway/canopen/layer.h"

#include <string.h>

enum {
    FRAME_INTERVAL_US = 1000,
    WAITING_POLL_US = 5000, /* While the carrier has not taken the last frame. */
};

bool canopen_is_active(const canopen_layer *self, const port *owner) {
    const canopen_port_settings *settings = canopen_port_of(owner);
    return settings->node_id != 0 || settings->node_count > 0 ||
           canopen_survey_is_running(&self->survey);
}

void canopen_receive(canopen_layer *self, port *owner, const can_message *message,
                     uint64_t received_us) {
    const canopen_port_settings *settings = canopen_port_of(owner);
    if (settings->node_id != 0) {
        canopen_device_receive(&self->device, owner, message, received_us);
    } else if (settings->node_count > 0) {
        canopen_manager_receive(&self->manager, owner, message, received_us);
    }
    if (canopen_survey_is_running(&self->survey)) {
        canopen_survey_receive(&self->survey, message, received_us);
    }
}

/* A manager's GFC is meant for the whole bus, whatever has become of the link's own node. */
bool canopen_may_send(const port_link *link, const ss_frame *frames) {
    return canopen_gate_is_open(link) ||
           (canopen_link_of(link)->node_id != 0 && frames[0].channel == SS_SRDO_GFC_ID);
}

static uint64_t supervise(canopen_layer *self, port *owner, uint64_t now_us) {
    uint64_t deadline_us = canopen_port_of(owner)->node_id != 0
                               ? canopen_device_supervise(&self->device, owner, now_us)
                               : canopen_manager_supervise(&self->manager, owner, now_us);
    return canopen_survey_is_running(&self->survey)
               ? ss_earlier(deadline_us, canopen_survey_supervise(&self->survey, now_us))
               : deadline_us;
}

static bool next(canopen_layer *self, port *owner, uint64_t now_us, can_message *message) {
    if (canopen_port_of(owner)->node_id != 0) {
        return canopen_device_next(&self->device, owner, now_us, message);
    }
    uint32_t spared_node = self->survey.holds_node ? self->survey.node_id : 0;
    return canopen_manager_next(&self->manager, owner, spared_node, now_us, message) ||
           canopen_survey_next(&self->survey, &self->manager, owner, now_us, message);
}

uint64_t canopen_service(canopen_layer *self, port *owner, uint64_t now_us) {
    if (!canopen_is_active(self, owner)) {
        return SS_NEVER;
    }
    uint64_t deadline_us = supervise(self, owner, now_us);
    /* Behind a blocked bus it would start whatever device has that node-ID by then. */
    if (self->outgoing.count > 0 &&
        canopen_manager_revokes(&self->manager, owner, &self->outgoing.messages[0])) {
        can_outbox_served(&self->outgoing);
    }
    if (self->outgoing.count > 0) {
        return now_us + WAITING_POLL_US;
    }
    if (now_us >= self->quiet_until_us && next(self, owner, now_us, &self->outgoing.messages[0])) {
        self->outgoing.count = 1;
        self->quiet_until_us = now_us + FRAME_INTERVAL_US;
    }
    if (now_us < self->quiet_until_us) {
        return self->quiet_until_us;
    }
    /* What is overdue and still sent nothing waits for the manager or the scan to let go. */
    return deadline_us > now_us ? deadline_us : now_us + FRAME_INTERVAL_US;
}

size_t canopen_scan(canopen_layer *self, const port *owner, port_scan_request request,
                    void *findings, uint64_t now_us) {
    canopen_survey *survey = &self->survey;
    /* Under another manager, the SDO channels are that one's. */
    bool listen_only = request == PORT_SCAN_LISTEN || canopen_port_of(owner)->node_id != 0;
    if (request != PORT_SCAN_FETCH && !canopen_survey_is_running(survey)) {
        canopen_survey_begin(survey, listen_only, now_us);
    }
    if (survey->phase != SURVEY_ENDED) {
        return 0;
    }
    memcpy(findings, &survey->findings, sizeof survey->findings);
    return sizeof survey->findings;
}
