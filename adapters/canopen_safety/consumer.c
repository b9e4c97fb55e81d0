/* The SRDO consumer (EN 50325-5, 7.1 and 7.2). */
#include "adapters/canopen_safety/srdo.h"
#include "adapters/octets.h"

typedef struct {
    ss_srdo_settings settings;
    ss_host host;
    ss_srdo_phase phase;
    bool heard;         /* A frame of the SRDO has come since the start. */
    bool has_plain;     /* A plain frame awaits its inverse. */
    bool gfc_due;       /* For the next `transmit`. */
    bool rtr_reported;  /* Once is enough: a tool that polls would flood the history. */
    uint64_t plain_us;  /* When the waiting plain frame came. */
    uint64_t sample_us; /* When the plain frame of the last good pair came. */
    uint64_t rejected;
    uint8_t plain[SS_CAN_MAX_OCTETS];
} consumer;

static size_t size(const ss_settings *settings) {
    (void)settings;
    return sizeof(consumer);
}

static void start(void *endpoint, const ss_settings *settings, const ss_host *host,
                  uint64_t now_us) {
    (void)now_us;
    consumer *self = endpoint;
    self->settings = *ss_srdo_settings_of(settings);
    self->host = *host;
}

static void fail(consumer *self, ss_srdo_cause cause, int64_t first_value, int64_t second_value) {
    if (self->phase == SS_SRDO_SAFE) {
        return;
    }
    self->phase = SS_SRDO_SAFE;
    /* Answering a GFC with a GFC would let two gateways keep each other safe for ever. */
    self->gfc_due = self->settings.send_gfc && cause != SS_SRDO_CAUSE_GFC;
    ss_report(&self->host, &ss_srdo_causes[cause], first_value, second_value);
    self->host.deliver(self->host.context, SS_INPUT_FAULT, NULL);
}

static void reject(consumer *self, ss_srdo_cause cause, int64_t first_value, int64_t second_value) {
    self->rejected++;
    self->has_plain = false;
    fail(self, cause, first_value, second_value);
}

/* The SCT counts from the plain frame, so valid data was never received longer ago than the SCT. */
static uint64_t sct_deadline_us(const consumer *self) {
    return self->phase == SS_SRDO_OPERATIONAL ? self->sample_us + ss_ms_to_us(self->settings.sct_ms)
                                              : SS_NEVER;
}

/* A pair that took as long as the SCT would be too old on arrival, whatever the SRVT allows. */
static uint32_t pair_limit_ms(const consumer *self) {
    return (uint32_t)ss_earlier(self->settings.srvt_ms, self->settings.sct_ms);
}

static uint64_t srvt_deadline_us(const consumer *self) {
    return self->has_plain ? self->plain_us + ss_ms_to_us(pair_limit_ms(self)) : SS_NEVER;
}

static void supervise(void *endpoint, uint64_t now_us) {
    consumer *self = endpoint;
    uint64_t srvt_us = srvt_deadline_us(self);
    /* If both have expired, the earlier one is the cause. */
    if (sct_deadline_us(self) <= ss_earlier(now_us, srvt_us)) {
        fail(self, SS_SRDO_CAUSE_SCT, self->settings.sct_ms, self->settings.cob_id_1);
    }
    if (srvt_us <= now_us) {
        reject(self, SS_SRDO_CAUSE_SRVT, pair_limit_ms(self), self->settings.cob_id_2);
    }
}

static void receive_plain(consumer *self, const ss_frame *frame, uint64_t now_us) {
    if (self->has_plain) {
        reject(self, SS_SRDO_CAUSE_ORDER, self->settings.cob_id_1, self->settings.cob_id_2);
    }
    ss_copy(self->plain, frame->octets, self->settings.common.receive_octets);
    self->has_plain = true;
    self->plain_us = now_us;
}

static void receive_inverted(consumer *self, const ss_frame *frame) {
    if (!self->has_plain) {
        /* The very first frame may be the second half of a pair that began before the start. */
        if (self->heard) {
            reject(self, SS_SRDO_CAUSE_ORDER, self->settings.cob_id_2, self->settings.cob_id_1);
        }
        return;
    }
    for (uint32_t i = 0; i < self->settings.common.receive_octets; i++) {
        uint8_t equal_bits = (uint8_t) ~(self->plain[i] ^ frame->octets[i]);
        if (equal_bits != 0) {
            reject(self, SS_SRDO_CAUSE_INVERSION, i, equal_bits);
            return;
        }
    }
    self->has_plain = false;
    self->sample_us = self->plain_us;
    self->phase = SS_SRDO_OPERATIONAL;
    self->host.deliver(self->host.context, SS_INPUT_VALID, self->plain);
}

static void receive_remote(consumer *self, uint32_t identifier) {
    self->rejected++;
    if (!self->rtr_reported) {
        self->rtr_reported = true;
        ss_report(&self->host, &ss_srdo_causes[SS_SRDO_CAUSE_RTR], identifier, 0);
    }
}

/* Leaving Operational is a fault of a running connection (8.2.2). */
static void set_link_state(void *endpoint, uint32_t link, bool operational, uint64_t now_us) {
    (void)link;
    consumer *self = endpoint;
    supervise(self, now_us);
    if (operational) {
        return;
    }
    /* The node's first frame after its next start may again be the second half of a pair. */
    self->has_plain = false;
    self->heard = false;
    if (self->phase == SS_SRDO_OPERATIONAL) {
        fail(self, SS_SRDO_CAUSE_NMT, 0, 0);
    }
}

static void receive(void *endpoint, const ss_frame *frame, uint64_t now_us) {
    consumer *self = endpoint;
    const ss_srdo_settings *settings = &self->settings;
    if (self->phase == SS_SRDO_STOPPED) {
        return;
    }
    supervise(self, now_us);
    if (frame->channel == SS_SRDO_GFC_ID && frame->size == 0 && settings->obey_gfc) {
        self->has_plain = false; /* A pair that began before the GFC must not undo it. */
        fail(self, SS_SRDO_CAUSE_GFC, 0, 0);
        return;
    }
    uint32_t identifier = frame->channel & ~SS_CAN_REMOTE;
    if (identifier != settings->cob_id_1 && identifier != settings->cob_id_2) {
        return;
    }
    if (identifier != frame->channel) {
        receive_remote(self, identifier);
        return;
    }
    if (frame->size < settings->common.receive_octets || frame->size > SS_CAN_MAX_OCTETS) {
        reject(self, SS_SRDO_CAUSE_LENGTH, (int64_t)frame->size, settings->common.receive_octets);
    } else if (identifier == settings->cob_id_1) {
        receive_plain(self, frame, now_us);
    } else {
        receive_inverted(self, frame);
    }
    self->heard = true;
}

static uint64_t transmit(void *endpoint, uint64_t now_us) {
    (void)now_us;
    consumer *self = endpoint;
    if (self->gfc_due) {
        self->gfc_due = false;
        ss_srdo_send_gfc(&self->host);
    }
    return ss_earlier(sct_deadline_us(self), srvt_deadline_us(self));
}

static void request(void *endpoint, ss_request wanted, uint64_t now_us) {
    (void)now_us;
    consumer *self = endpoint;
    if (wanted == SS_REQUEST_STOP && self->phase != SS_SRDO_STOPPED) {
        self->phase = SS_SRDO_STOPPED;
        self->has_plain = false;
        self->heard = false;
        self->host.deliver(self->host.context, SS_INPUT_WAITING, NULL);
    } else if (wanted == SS_REQUEST_RESTART && self->phase == SS_SRDO_STOPPED) {
        self->phase = SS_SRDO_WAITING;
    }
}

static ss_status status(const void *endpoint) {
    const consumer *self = endpoint;
    return (ss_status){.phase = self->phase,
                       .established = self->phase == SS_SRDO_OPERATIONAL,
                       .awaits_restart = self->phase == SS_SRDO_STOPPED,
                       .watchdog_us = self->settings.sct_ms * SS_US_PER_MS,
                       .rejected = self->rejected};
}

const ss_endpoint_operations ss_srdo_consumer_operations = {
    .size = size,
    .start = start,
    .receive = receive,
    .supervise = supervise,
    .transmit = transmit,
    .request = request,
    .status = status,
    .set_link_state = set_link_state,
};
