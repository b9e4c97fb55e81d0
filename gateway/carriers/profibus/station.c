#include "gateway/carriers/profibus/station_internal.h"

enum {
    TOKEN_TRIES = 3,
    CLAIM_TOKENS = 2,
};

uint64_t fdl_bits_to_us(const fdl_settings *settings, uint64_t bits) {
    return (bits * 1000000 + settings->bitrate - 1) / settings->bitrate;
}

static void transmit(fdl_station *self, const fdl_frame *frame, uint64_t now_us) {
    uint8_t octets[FDL_MAX_FRAME_OCTETS];
    size_t size = fdl_encode(frame, octets);
    self->quiet_since_us = now_us + fdl_bits_to_us(&self->settings, size * FDL_BITS_PER_OCTET);
    self->pause_us = idle_time_us(self, self->settings.min_station_delay_bits);
    self->spoke_last = true;
    self->was_echoed = false;
    self->host.write(self->host.context, octets, size);
}

void fdl_station_announce(fdl_station *self) {
    for (size_t address = 0; address < FDL_BROADCAST && self->ring.known; address++) {
        bool active = self->ring.active[address];
        if (self->announced[address] != active) {
            self->announced[address] = active;
            report(self, active ? FDL_EVENT_STATION_JOINED : FDL_EVENT_STATION_LOST, address);
        }
    }
}

void fdl_station_take_token(fdl_station *self, uint64_t now_us) {
    if (self->state == FDL_LISTEN_TOKEN) {
        fdl_ring_restart_gap(&self->ring);
        report(self, FDL_EVENT_RING_JOINED, 0);
    }
    self->state = FDL_USE_TOKEN;
    self->hold_until_us = self->token_us + ss_ms_to_us(self->settings.target_rotation_ms);
    self->token_us = now_us;
    self->may_send_late = true;
    self->may_poll = true;
    self->founding = false;
}

/* With high priority, because that is what a late token still lets through. */
static void send_message(fdl_station *self, uint64_t now_us) {
    const fdl_message *message = &self->message;
    uint8_t destination = fdl_channel_destination(message->channel);
    bool broadcast = destination == FDL_BROADCAST;
    uint8_t function =
        broadcast ? FDL_SDN_HIGH : FDL_SDA_HIGH | count_bits(&self->partners[destination]);
    transmit(self,
             &(fdl_frame){FDL_TELEGRAM, destination, self->ring.own, FDL_REQUEST | function,
                          (uint8_t)(message->channel >> 8), (uint8_t)message->channel,
                          message->data, message->size},
             now_us);
    if (broadcast) {
        self->pause_us = idle_time_us(self, self->settings.max_station_delay_bits);
    } else {
        self->addressee = destination;
        self->unanswered = true;
        self->state = FDL_AWAIT_DATA_RESPONSE;
    }
}

static void send_token(fdl_station *self, uint8_t destination, uint64_t now_us) {
    transmit(self,
             &(fdl_frame){.kind = FDL_TOKEN, .destination = destination, .source = self->ring.own},
             now_us);
}

static void give_message_up(fdl_station *self) {
    uint8_t destination = fdl_channel_destination(self->message.channel);
    self->partners[destination].next_sent = 0;
    self->unanswered = false;
    report(self, FDL_EVENT_UNACKNOWLEDGED, destination);
}

/* If the token was yielded before an answer came, that message goes first. The next would have the
 * same frame count bit, and could be taken for a repeat. */
static void use_token(fdl_station *self, uint64_t now_us) {
    bool has_time = self->may_send_late || now_us < self->hold_until_us;
    self->may_send_late = false;
    if (self->unanswered && now_us >= self->message.expires_us) {
        give_message_up(self);
    }
    if (has_time && (self->unanswered || fdl_queue_take(&self->queue, &self->message))) {
        self->tries = 1;
        send_message(self, now_us);
    } else {
        self->state = FDL_PASS_TOKEN;
    }
}

static void retry_message(fdl_station *self, uint64_t now_us) {
    if (self->tries++ <= self->settings.retries && now_us < self->message.expires_us) {
        send_message(self, now_us);
    } else {
        self->state = FDL_USE_TOKEN;
        give_message_up(self);
    }
}

static void pass_token(fdl_station *self, uint64_t now_us) {
    if (self->may_poll && fdl_ring_next_gap(&self->ring, &self->addressee)) {
        fdl_frame poll = bare_telegram(self, self->addressee, FDL_REQUEST | FDL_STATUS);
        transmit(self, &poll, now_us);
        self->may_poll = self->founding;
        self->state = FDL_AWAIT_STATUS_RESPONSE;
        return;
    }
    self->addressee = fdl_ring_successor(&self->ring);
    send_token(self, self->addressee, now_us);
    if (self->addressee == self->ring.own) {
        fdl_station_take_token(self, now_us);
        /* Alone on the bus, nothing is gained by spinning at the speed of the line. */
        self->pause_us = self->settings.slot_time_us;
    } else {
        self->tries = 1;
        self->state = FDL_CHECK_TOKEN_PASS;
    }
}

static void retry_token(fdl_station *self, uint64_t now_us) {
    if (self->tries++ < TOKEN_TRIES) {
        send_token(self, self->addressee, now_us);
    } else {
        self->ring.active[self->addressee] = false;
        fdl_station_announce(self);
        self->may_poll = false;
        self->state = FDL_PASS_TOKEN;
    }
}

/* A member of the ring goes on with the stations that it knows. A newcomer founds a ring. */
static void claim_token(fdl_station *self, uint64_t now_us) {
    if (self->state == FDL_ACTIVE_IDLE) {
        report(self, FDL_EVENT_TOKEN_LOST, token_timeout_us(self) / SS_US_PER_MS);
        fdl_station_take_token(self, now_us);
        return;
    }
    if (self->state == FDL_LISTEN_TOKEN) {
        fdl_station_take_token(self, now_us);
        fdl_ring_witness(&self->ring, self->ring.own, self->ring.own);
        self->ring.known = true;
        fdl_station_announce(self);
        self->founding = true;
        self->tries = 0;
    }
    send_token(self, self->ring.own, now_us);
    self->state = ++self->tries < CLAIM_TOKENS ? FDL_CLAIM_TOKEN : FDL_PASS_TOKEN;
}

/* Noise after the token, unless it has come in place of the echo, may have been the successor's
 * first frame. That comes again after one slot time, just when the token would, and both would be
 * lost. */
static bool successor_may_repeat(const fdl_station *self) {
    return self->garbled > 0 && (self->was_echoed || !self->line_echoes);
}

/* How long the line must be quiet before the next step. */
static uint64_t patience_us(const fdl_station *self) {
    if (self->reply_due) {
        return fdl_bits_to_us(&self->settings, self->settings.min_station_delay_bits);
    }
    switch (self->state) {
    case FDL_LISTEN_TOKEN:
    case FDL_ACTIVE_IDLE:
        return token_timeout_us(self);
    case FDL_AWAIT_DATA_RESPONSE:
    case FDL_AWAIT_STATUS_RESPONSE:
        return self->settings.slot_time_us;
    case FDL_CHECK_TOKEN_PASS:
        return (successor_may_repeat(self) ? 2U : 1U) * (uint64_t)self->settings.slot_time_us;
    default:
        return self->pause_us;
    }
}

static void step(fdl_station *self, uint64_t now_us) {
    if (self->reply_due) {
        self->reply_due = false;
        /* After the slot time the asker is talking again, and a reply would collide. */
        if (now_us < self->quiet_since_us + self->settings.slot_time_us) {
            transmit(self, &self->reply, now_us);
        }
        return;
    }
    switch (self->state) {
    case FDL_LISTEN_TOKEN:
    case FDL_ACTIVE_IDLE:
    case FDL_CLAIM_TOKEN:
        claim_token(self, now_us);
        break;
    case FDL_USE_TOKEN:
        use_token(self, now_us);
        break;
    case FDL_AWAIT_DATA_RESPONSE:
        retry_message(self, now_us);
        break;
    case FDL_PASS_TOKEN:
        pass_token(self, now_us);
        break;
    case FDL_AWAIT_STATUS_RESPONSE:
        self->state = FDL_PASS_TOKEN;
        break;
    case FDL_CHECK_TOKEN_PASS:
        retry_token(self, now_us);
        break;
    }
}

uint64_t fdl_station_poll(fdl_station *self, uint64_t now_us) {
    fdl_station_notice_pause(self, now_us);
    size_t expired = fdl_queue_drop_expired(&self->queue, now_us);
    if (expired > 0) {
        report(self, FDL_EVENT_EXPIRED, expired);
    }
    while (now_us >= self->quiet_since_us + patience_us(self)) {
        step(self, now_us);
    }
    return ss_earlier(self->quiet_since_us + patience_us(self), frame_pause_due_us(self));
}

void fdl_station_start(fdl_station *self, const fdl_settings *settings, const fdl_host *host,
                       uint64_t now_us) {
    *self = (fdl_station){.settings = *settings,
                          .host = *host,
                          .ring = {.own = (uint8_t)settings->address,
                                   .highest = (uint8_t)settings->highest_address,
                                   .gap_factor = settings->gap_factor},
                          .quiet_since_us = now_us,
                          .offered_by = FDL_BROADCAST};
}

void fdl_station_withdraw(fdl_station *self, uint32_t channel) {
    if (fdl_channel_destination(channel) == FDL_BROADCAST) {
        fdl_queue_drop_channel(&self->queue, channel);
    }
}

bool fdl_station_send(fdl_station *self, const ss_frame *frames, size_t count, uint64_t now_us) {
    uint32_t channel = frames[0].channel;
    uint8_t destination = fdl_channel_destination(channel);
    bool possible = self->state != FDL_LISTEN_TOKEN &&
                    (destination == FDL_BROADCAST ||
                     (destination < FDL_BROADCAST && self->ring.active[destination]));
    for (size_t i = 0; i < count; i++) {
        possible = possible && frames[i].size <= FDL_MAX_DATA_OCTETS;
    }
    fdl_station_withdraw(self, channel);
    if (!possible || !fdl_queue_has_room(&self->queue, channel, count)) {
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        fdl_queue_add(&self->queue, channel, frames[i].octets, frames[i].size,
                      now_us + ss_ms_to_us(self->settings.max_wait_ms));
    }
    return true;
}
