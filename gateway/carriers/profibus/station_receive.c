#include "gateway/carriers/profibus/station_internal.h"

enum {
    GARBLED_TO_YIELD = 2
};

static void hear_token(fdl_station *self, const fdl_frame *token, uint64_t now_us) {
    uint8_t own = self->ring.own;
    if (token->destination != own) {
        fdl_ring_witness(&self->ring, token->source, token->destination);
        if (self->state != FDL_LISTEN_TOKEN &&
            fdl_ring_skips(token->source, token->destination, own)) {
            self->state = FDL_LISTEN_TOKEN;
            report(self, FDL_EVENT_RING_LEFT, 0);
        }
        self->offered_by = FDL_BROADCAST;
    } else if (self->ring.known && (token->source == fdl_ring_predecessor(&self->ring) ||
                                    token->source == self->offered_by)) {
        fdl_ring_witness(&self->ring, token->source, own);
        fdl_station_take_token(self, now_us);
        self->offered_by = FDL_BROADCAST;
    } else {
        self->offered_by = token->source;
    }
    fdl_station_announce(self);
}

static uint8_t station_type(const fdl_station *self, uint8_t asker) {
    if (self->state != FDL_LISTEN_TOKEN) {
        return FDL_IN_RING;
    }
    return self->ring.known && asker == fdl_ring_predecessor(&self->ring) ? FDL_READY
                                                                          : FDL_NOT_READY;
}

static void reply_with(fdl_station *self, uint8_t asker, uint8_t status) {
    self->reply = bare_telegram(self, asker, station_type(self, asker) | status);
    self->reply_due = true;
}

static bool deliver(const fdl_station *self, const fdl_frame *frame) {
    if (frame->destination_sap == FDL_NO_SAP || frame->source_sap == FDL_NO_SAP) {
        return false;
    }
    uint32_t channel = ss_fdl_channel(frame->destination, frame->source, frame->destination_sap,
                                      frame->source_sap);
    return self->host.deliver(self->host.context,
                              &(ss_frame){frame->data, frame->size, channel, 0});
}

/* A request that repeats the last frame count bit gets the last answer, and is not delivered. */
static void hear_sda(fdl_station *self, const fdl_frame *frame) {
    fdl_partner *partner = &self->partners[frame->source];
    uint8_t bits = frame->control & (FDL_FCB | FDL_FCV);
    if ((bits & FDL_FCV) == 0 || bits != partner->last_received) {
        partner->last_accepted = deliver(self, frame);
        partner->last_received = bits == 0 ? 0 : bits | FDL_FCV;
    }
    reply_with(self, frame->source, FDL_SAP_NOT_ACTIVE);
    if (partner->last_accepted) {
        self->reply.kind = FDL_SHORT_ACK;
    }
}

static void hear_request(fdl_station *self, const fdl_frame *frame, uint64_t now_us) {
    unsigned function = frame->control & FDL_FUNCTION_MASK;
    bool to_us = frame->destination == self->ring.own && now_us >= self->mute_until_us;
    if (function == FDL_SDN_LOW || function == FDL_SDN_HIGH) {
        if (to_us || frame->destination == FDL_BROADCAST) {
            (void)deliver(self, frame);
        }
    } else if (to_us && function == FDL_STATUS) {
        reply_with(self, frame->source, FDL_OK);
    } else if (to_us && (function == FDL_SDA_LOW || function == FDL_SDA_HIGH)) {
        hear_sda(self, frame);
    } else if (to_us && function >= FDL_SRD_LOW) {
        reply_with(self, frame->source, FDL_SAP_NOT_ACTIVE);
    }
}

static void hear_response(fdl_station *self, const fdl_frame *frame) {
    bool short_ack = frame->kind == FDL_SHORT_ACK;
    if (!short_ack && (frame->source != self->addressee || frame->destination != self->ring.own)) {
        return;
    }
    if (self->state == FDL_AWAIT_DATA_RESPONSE) {
        fdl_partner *partner = &self->partners[self->addressee];
        partner->next_sent = (count_bits(partner) ^ FDL_FCB) | FDL_FCV;
        self->unanswered = false;
        self->state = FDL_USE_TOKEN;
        if ((frame->control & FDL_FUNCTION_MASK) != FDL_OK) {
            report(self, FDL_EVENT_REFUSED, self->addressee);
        }
    } else if (self->state == FDL_AWAIT_STATUS_RESPONSE && !short_ack) {
        /* "In ring" comes from a station that has not noticed that it was struck off. */
        if (frame->control == FDL_READY || frame->control == FDL_IN_RING) {
            self->ring.active[self->addressee] = true;
            fdl_station_announce(self);
        }
        self->state = FDL_PASS_TOKEN;
    }
}

/* Our own echo or, if we have not just spoken, a station with our address. A newcomer yields. */
static void hear_own_address(fdl_station *self, uint64_t now_us) {
    if (self->spoke_last) {
        self->line_echoes = true;
        self->was_echoed = true;
    } else if (self->state == FDL_LISTEN_TOKEN) {
        if (now_us >= self->mute_until_us) {
            report(self, FDL_EVENT_ADDRESS_IN_USE, self->ring.own);
        }
        self->mute_until_us =
            now_us + token_timeout_us(self) + ss_ms_to_us(self->settings.target_rotation_ms);
        self->ring.known = false;
        self->ring.unchanged_wraps = 0;
        self->reply_due = false;
    }
}

static void hear(fdl_station *self, const fdl_frame *frame, uint64_t now_us) {
    if (frame->kind != FDL_SHORT_ACK && frame->source == self->ring.own) {
        hear_own_address(self, now_us);
        return;
    }
    self->spoke_last = false;
    self->garbled = 0;
    self->reply_due = false;
    self->quiet_since_us = self->heard_us;
    self->pause_us = idle_time_us(self, self->settings.min_station_delay_bits);
    if (frame->kind != FDL_TOKEN && (frame->control & FDL_REQUEST) == 0) {
        hear_response(self, frame);
        return;
    }
    /* Another station acts as the token holder: our pass worked, or there is a token too many. */
    if (self->state > FDL_ACTIVE_IDLE) {
        self->state = FDL_ACTIVE_IDLE;
    }
    if (frame->kind == FDL_TOKEN) {
        hear_token(self, frame, now_us);
    } else {
        hear_request(self, frame, now_us);
    }
}

static void scan(fdl_station *self, bool paused, uint64_t now_us) {
    fdl_frame frame;
    while (fdl_scanner_next(&self->scanner, paused, &frame)) {
        hear(self, &frame, now_us);
    }
}

void fdl_station_receive(fdl_station *self, const uint8_t *octets, size_t size, uint64_t now_us) {
    self->heard_us = now_us;
    if (now_us > self->quiet_since_us) {
        self->quiet_since_us = now_us;
    }
    for (size_t i = 0; i < size; i++) {
        fdl_scanner_add(&self->scanner, octets[i]);
        scan(self, false, now_us);
    }
}

void fdl_station_notice_pause(fdl_station *self, uint64_t now_us) {
    if (now_us >= frame_pause_due_us(self)) {
        scan(self, true, now_us);
    }
    if (self->scanner.skipped_octets == 0 || self->scanner.hunting) {
        return;
    }
    report(self, FDL_EVENT_NOISE, self->scanner.skipped_octets);
    self->scanner.skipped_octets = 0;
    /* Two token holders in step hear nothing of each other but noise. When both let go, the
     * staggered timeout picks one. */
    if (++self->garbled >= GARBLED_TO_YIELD && self->state > FDL_ACTIVE_IDLE) {
        self->state = FDL_ACTIVE_IDLE;
    }
}
