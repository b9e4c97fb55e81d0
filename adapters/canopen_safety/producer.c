/* The SRDO producer (EN 50325-5, 6.2.1 and 7.1). Its fail-safe is silence. */
#include "adapters/canopen_safety/srdo.h"
#include "adapters/carry_timer.h"
#include "adapters/octets.h"

#define LONGEST_RETRY_US 10000U
#define RETRIES_PER_CYCLE 4U

typedef struct {
    ss_srdo_settings settings;
    ss_host host;
    ss_srdo_phase phase; /* Operational from an accepted pair until silence or a blocked bus. */
    ss_carry_timer carry;
    bool silent;
    bool node_is_down;
    bool refused;       /* The carrier did not take the last pair. */
    uint64_t sent_us;   /* When it last took one. */
    uint64_t cycle_us;  /* When the next cyclic pair is due. */
    uint64_t change_us; /* The earliest time for the next event-driven pair. */
    uint64_t retry_us;  /* The earliest time for any pair. */
    uint8_t sent[SS_CAN_MAX_OCTETS];
} producer;

static size_t size(const ss_settings *settings) {
    (void)settings;
    return sizeof(producer);
}

static void start(void *endpoint, const ss_settings *settings, const ss_host *host,
                  uint64_t now_us) {
    (void)now_us;
    producer *self = endpoint;
    self->settings = *ss_srdo_settings_of(settings);
    self->host = *host;
    self->silent = true;
}

/* Nothing answers an SRDO, but within its SCT the consumer has either got a pair or gone safe.
 * Silence lasts a cycle longer, for the last pair may still have been on its way. */
static uint64_t hold_us(const producer *self) {
    const ss_srdo_settings *settings = &self->settings;
    uint32_t sct_ms = ss_srdo_consumer_sct_ms(settings);
    if (!self->silent) {
        return ss_ms_to_us(settings->hold_ms != 0 ? settings->hold_ms : sct_ms);
    }
    uint32_t silence_ms = sct_ms + settings->refresh_ms;
    return ss_ms_to_us(settings->hold_ms > silence_ms ? settings->hold_ms : silence_ms);
}

static void fail(producer *self, ss_srdo_cause cause, uint32_t value) {
    self->phase = SS_SRDO_SAFE;
    ss_report(&self->host, &ss_srdo_causes[cause], value, 0);
    self->host.deliver(self->host.context, SS_INPUT_FAULT, NULL);
}

static void supervise(void *endpoint, uint64_t now_us) {
    producer *self = endpoint;
    ss_carry_timer_supervise(&self->carry, &self->host, hold_us(self), now_us);
    uint32_t sct_ms = ss_srdo_consumer_sct_ms(&self->settings);
    if (self->phase == SS_SRDO_OPERATIONAL && self->refused &&
        now_us >= self->sent_us + ss_ms_to_us(sct_ms)) {
        fail(self, SS_SRDO_CAUSE_BLOCKED, sct_ms);
    }
}

static void receive(void *endpoint, const ss_frame *frame, uint64_t now_us) {
    (void)frame;
    supervise(endpoint, now_us);
}

/* Leaving Operational is a fault of a running connection (8.2.2). */
static void set_link_state(void *endpoint, uint32_t link, bool operational, uint64_t now_us) {
    (void)link;
    producer *self = endpoint;
    supervise(self, now_us);
    self->node_is_down = !operational;
    if (self->node_is_down && self->phase == SS_SRDO_OPERATIONAL) {
        fail(self, SS_SRDO_CAUSE_NMT, 0);
    }
}

static void enter(producer *self, ss_srdo_phase phase) {
    if (self->phase == SS_SRDO_SAFE) {
        self->host.deliver(self->host.context, SS_INPUT_WAITING, NULL);
    }
    self->phase = phase;
}

static void keep_silent(producer *self, uint64_t now_us) {
    if (!self->silent && self->settings.send_gfc) {
        ss_srdo_send_gfc(&self->host);
    }
    /* The fault lasts until the node is back, or it could be acknowledged ahead of that. */
    bool fault_lasts = self->phase == SS_SRDO_SAFE && self->node_is_down;
    if (self->phase != SS_SRDO_STOPPED && !fault_lasts) {
        enter(self, SS_SRDO_WAITING);
    }
    self->silent = true;
    self->refused = false;
    ss_carry_timer_sent(&self->carry, self->host.output->generation, now_us);
}

static bool send_pair(const producer *self) {
    const uint8_t *plain = self->host.output->octets;
    uint32_t octets = self->settings.common.send_octets;
    uint8_t inverted[SS_CAN_MAX_OCTETS];
    for (uint32_t i = 0; i < octets; i++) {
        inverted[i] = (uint8_t)~plain[i];
    }
    ss_frame pair[] = {{.octets = plain, .size = octets, .channel = self->settings.cob_id_1},
                       {.octets = inverted, .size = octets, .channel = self->settings.cob_id_2}};
    return self->host.send(self->host.context, pair, SS_COUNT(pair));
}

static bool output_is_on_the_bus(const producer *self) {
    return !self->silent &&
           ss_equal(self->sent, self->host.output->octets, self->settings.common.send_octets);
}

static uint64_t next_pair_us(const producer *self) {
    uint64_t due_us = self->cycle_us;
    if (self->settings.send_on_change && !output_is_on_the_bus(self)) {
        due_us = ss_earlier(due_us, self->change_us);
    }
    return due_us > self->retry_us ? due_us : self->retry_us;
}

static void produce(producer *self, uint64_t now_us) {
    uint64_t refresh_us = ss_ms_to_us(self->settings.refresh_ms);
    self->refused = !send_pair(self);
    if (self->refused) {
        self->retry_us = now_us + ss_earlier(refresh_us / RETRIES_PER_CYCLE, LONGEST_RETRY_US);
        return;
    }
    if (now_us < self->cycle_us) {
        self->change_us = now_us + ss_ms_to_us(self->settings.inhibit_ms);
    } else if (!self->silent && now_us < self->cycle_us + refresh_us) {
        self->cycle_us += refresh_us;
    } else {
        self->cycle_us = now_us + refresh_us; /* Missed cycles are not made up. */
    }
    ss_copy(self->sent, self->host.output->octets, self->settings.common.send_octets);
    self->sent_us = now_us;
    self->silent = false;
    enter(self, SS_SRDO_OPERATIONAL);
}

static uint64_t transmit(void *endpoint, uint64_t now_us) {
    producer *self = endpoint;
    uint64_t next_us = SS_NEVER;
    if (self->phase == SS_SRDO_STOPPED || !self->host.output->valid) {
        keep_silent(self, now_us);
    } else {
        if (now_us >= next_pair_us(self)) {
            produce(self, now_us);
        }
        if (output_is_on_the_bus(self) && !self->refused) {
            ss_carry_timer_sent(&self->carry, self->host.output->generation, now_us);
        }
        next_us = next_pair_us(self);
    }
    /* The hold time is shorter for data than for silence, so it may have run out just now. */
    ss_carry_timer_supervise(&self->carry, &self->host, hold_us(self), now_us);
    return ss_earlier(next_us, ss_carry_timer_deadline_us(&self->carry, hold_us(self)));
}

static void request(void *endpoint, ss_request wanted, uint64_t now_us) {
    (void)now_us;
    producer *self = endpoint;
    if (wanted == SS_REQUEST_STOP) {
        enter(self, SS_SRDO_STOPPED);
    } else if (self->phase == SS_SRDO_STOPPED) {
        self->phase = SS_SRDO_WAITING;
    }
}

static ss_status status(const void *endpoint) {
    const producer *self = endpoint;
    bool ready = self->phase == SS_SRDO_WAITING && !self->refused && !self->node_is_down;
    return (ss_status){.phase = self->phase,
                       .established = ready || self->phase == SS_SRDO_OPERATIONAL,
                       .awaits_restart = self->phase == SS_SRDO_STOPPED};
}

const ss_endpoint_operations ss_srdo_producer_operations = {
    .size = size,
    .start = start,
    .receive = receive,
    .supervise = supervise,
    .transmit = transmit,
    .request = request,
    .status = status,
    .set_link_state = set_link_state,
};
