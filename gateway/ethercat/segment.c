#include "gateway/ethercat/segment.h"

#include "adapters/octets.h"
#include "adapters/parameter.h"

#include <stdio.h>

enum {
    FIRST_STATION = 0x1000,
    /* Counting tries, not time, keeps a stall of this computer from looking like a lost device. */
    RESEND_US = 20000,
    MAX_TRIES = 50,
    LOOK_AGAIN_US = 100000,
    RETRY_REFUSED_US = 1000000,
    CLEARING_INTERVAL_US = 1000000,
    /* A request's index is its member's number, then the low bits of its channel's sequence. */
    SEQUENCE_BITS = 2,
    SEQUENCE_MASK = (1 << SEQUENCE_BITS) - 1,
    CLEARING_NUMBER = ECAT_MAX_DEVICES + 1,
    /* A logical address is its member's number, the direction, then the offset. */
    MEMBER_SHIFT = 16,
    DIRECTION_SHIFT = 12,
    MAX_CYCLES_LATE = 127,
};

static void begin_member(ecat_segment *self, size_t number, const ecat_device_settings *settings,
                         uint32_t position) {
    ecat_member *member = &self->members[number];
    uint8_t sequence = member->device.channel.sequence;
    ss_zero(member, sizeof *member);
    member->is_active = true;
    member->reported = ECAT_CAUSE_COUNT;
    member->device.settings = settings;
    member->device.position = (uint16_t)position;
    member->device.channel.station = (uint16_t)(FIRST_STATION + position);
    member->device.channel.sequence = sequence;
    for (uint32_t i = 0; i < ECAT_DIRECTIONS; i++) {
        member->device.logical[i] = (uint32_t)number << MEMBER_SHIFT | i << DIRECTION_SHIFT;
    }
}

void ecat_segment_start(ecat_segment *self, const ecat_host *host,
                        const ecat_device_settings *devices, size_t count, uint64_t cycle_us) {
    ss_zero(self, sizeof *self);
    self->host = *host;
    self->cycle_us = cycle_us;
    self->member_count = count;
    /* Without devices only surveys follow, and they are to see the states as they are. */
    ecat_clearing_begin(&self->clearing, count > 0 ? ECAT_CLEAR_ALL : ECAT_CLEAR_ADDRESSES);
    for (size_t i = 0; i < count; i++) {
        begin_member(self, i, &devices[i], devices[i].position);
    }
}

void ecat_segment_survey(ecat_segment *self, uint16_t position) {
    for (size_t i = 0; i < self->member_count; i++) {
        ecat_member *member = &self->members[i];
        if (member->device.position == position && member->device.exchanging) {
            self->surveyed = member;
            return;
        }
        if (member->device.position == position) {
            ecat_device_restart(&member->device, 0);
            member->is_active = false;
        }
    }
    begin_member(self, self->member_count, NULL, position);
    self->surveyed = &self->members[self->member_count];
}

const ecat_member *ecat_segment_surveyed(const ecat_segment *self) {
    return self->members[self->member_count].is_active ? NULL : self->surveyed;
}

static void end_survey(ecat_segment *self, bool has_failed) {
    for (size_t i = 0; i <= self->member_count; i++) {
        self->members[i].is_active = i < self->member_count;
    }
    self->members[self->member_count].has_failed = has_failed;
}

static void report(ecat_segment *self, ecat_member *member, ecat_cause cause, const char *detail) {
    if (cause == member->reported) {
        return;
    }
    member->reported = cause;
    char text[ECAT_NAME_LENGTH + 2 + ECAT_DETAIL_SIZE];
    snprintf(text, sizeof text, "%s%s%s", member->device.settings->name,
             detail[0] != '\0' ? ": " : "", detail);
    self->host.report(self->host.context, &(ss_event){.cause = &ecat_causes[cause],
                                                      .values = {member->device.position},
                                                      .detail = text});
}

/* A device that was plugged in with another main device's set-up has answered too. Those that
 * exchange data are left running while all others are cleared. */
static void notice_newcomer(ecat_segment *self, const ecat_datagram *answer, uint64_t now_us) {
    if (answer->working_counter <= 1 || self->member_count == 0 || self->clearing.is_running ||
        now_us < self->next_clearing_us) {
        return;
    }
    self->next_clearing_us = now_us + CLEARING_INTERVAL_US;
    ecat_clearing_begin(&self->clearing, ECAT_CLEAR_EACH);
    for (size_t i = 0; i <= self->member_count; i++) {
        if (self->members[i].is_active && !self->members[i].device.exchanging) {
            ecat_device_restart(&self->members[i].device, 0);
        }
    }
}

static void handle_failure(ecat_segment *self, ecat_member *member) {
    ecat_device *device = &member->device;
    ecat_cause cause = device->channel.failure;
    bool may_be_back_soon = cause == ECAT_CAUSE_LOST || device->operational;
    report(self, member, member->has_answered ? cause : ECAT_CAUSE_ABSENT, device->channel.detail);
    ecat_device_restart(device, may_be_back_soon ? LOOK_AGAIN_US : RETRY_REFUSED_US);
}

static void advance(ecat_segment *self, ecat_member *member, uint64_t now_us) {
    ecat_device *device = &member->device;
    ecat_channel *channel = &device->channel;
    channel->now_us = now_us;
    bool is_silent = channel->phase == ECAT_CHANNEL_WAITING && channel->tries >= MAX_TRIES &&
                     now_us >= channel->send_us;
    ecat_progress progress = is_silent ? ecat_fail(channel, ECAT_CAUSE_LOST, "no frame comes back")
                                       : ecat_device_advance(device);
    if (device->settings == NULL && progress != ECAT_BUSY) {
        end_survey(self, progress == ECAT_FAILED);
    } else if (progress == ECAT_FAILED) {
        handle_failure(self, member);
    } else if (device->operational) {
        report(self, member, ECAT_CAUSE_OPERATIONAL, "");
    }
}

static bool take_answer(ecat_channel *channel, const ecat_datagram *answer) {
    const ecat_datagram *request = &channel->request;
    if (channel->phase != ECAT_CHANNEL_WAITING || channel->tries == 0 ||
        answer->index != request->index || answer->command != request->command ||
        answer->address >> 16 != request->address >> 16 || answer->size != request->size) {
        return false;
    }
    ss_copy(channel->buffer, answer->data, answer->size);
    channel->request.working_counter = answer->working_counter;
    channel->phase = ECAT_CHANNEL_ANSWERED;
    channel->send_us = 0;
    return true;
}

static void take_process_data(ecat_segment *self, const ecat_datagram *answer, uint64_t now_us) {
    size_t number = answer->address >> MEMBER_SHIFT;
    if (number >= self->member_count) {
        return;
    }
    ecat_member *member = &self->members[number];
    ecat_device *device = &member->device;
    ecat_direction direction = answer->command == ECAT_LWR ? ECAT_OUTPUTS : ECAT_INPUTS;
    if (!device->operational || answer->address != device->logical[direction] ||
        answer->size != ecat_layout_octets(&device->found.layouts[direction])) {
        return;
    }
    uint8_t age = (uint8_t)(member->cycle_sent - answer->index);
    if (age >= (uint8_t)(member->cycle_sent - member->cycle_taken)) {
        return; /* It has been overtaken. */
    }
    /* Octets that no device served come back as they were sent. */
    if (answer->working_counter != 1) {
        notice_newcomer(self, answer, now_us);
        return;
    }
    device->unserved_cycles[direction] = 0;
    if (direction == ECAT_INPUTS) {
        member->cycle_taken = answer->index;
        ss_copy(device->images[ECAT_INPUTS], answer->data, answer->size);
        self->host.take_inputs(self->host.context, device);
    }
}

void ecat_segment_receive(ecat_segment *self, uint8_t *frame, size_t size, uint64_t now_us) {
    ecat_reader reader;
    ecat_reader_begin(&reader, frame, size);
    for (ecat_datagram answer; ecat_reader_next(&reader, &answer);) {
        size_t number = answer.index >> SEQUENCE_BITS;
        if (answer.command == ECAT_LRD || answer.command == ECAT_LWR) {
            take_process_data(self, &answer, now_us);
        } else if (self->clearing.is_running) {
            take_answer(&self->clearing.channel, &answer);
        } else if (number <= self->member_count && self->members[number].is_active &&
                   take_answer(&self->members[number].device.channel, &answer)) {
            self->members[number].has_answered |= answer.working_counter > 0;
            advance(self, &self->members[number], now_us);
            notice_newcomer(self, &answer, now_us);
        }
    }
}

static void flush(ecat_segment *self, ecat_frame *frame) {
    if (frame->size > 0) {
        self->host.send(self->host.context, frame->octets, frame->size);
    }
    frame->size = 0;
}

static void add(ecat_segment *self, ecat_frame *frame, const ecat_datagram *datagram) {
    if (!ecat_frame_add(frame, datagram)) {
        flush(self, frame);
        ecat_frame_add(frame, datagram);
    }
}

/* Returns when the channel is due again. */
static uint64_t add_request(ecat_segment *self, ecat_frame *frame, ecat_channel *channel,
                            size_t number, uint64_t now_us) {
    if (channel->phase == ECAT_CHANNEL_WAITING && now_us >= channel->send_us) {
        channel->request.index =
            (uint8_t)(number << SEQUENCE_BITS | (channel->sequence & SEQUENCE_MASK));
        channel->tries++;
        channel->send_us = now_us + RESEND_US;
        add(self, frame, &channel->request);
    }
    return channel->send_us > now_us ? channel->send_us : now_us + 1;
}

/* LWR and LRD in place of one LRW: every device serves them. */
static void add_process_data(ecat_segment *self, ecat_frame *frame, ecat_member *member) {
    ecat_device *device = &member->device;
    self->host.fill_outputs(self->host.context, device);
    member->cycle_sent++;
    if ((uint8_t)(member->cycle_sent - member->cycle_taken) > MAX_CYCLES_LATE) {
        member->cycle_taken++;
    }
    for (size_t i = 0; i < ECAT_DIRECTIONS; i++) {
        ecat_datagram datagram = {.command = i == ECAT_OUTPUTS ? ECAT_LWR : ECAT_LRD,
                                  .index = member->cycle_sent,
                                  .address = device->logical[i],
                                  .data = i == ECAT_OUTPUTS ? device->images[i] : NULL,
                                  .size = (uint16_t)ecat_layout_octets(&device->found.layouts[i])};
        if (datagram.size > 0) {
            device->unserved_cycles[i]++;
            add(self, frame, &datagram);
        }
    }
}

static bool is_exchanging(const void *context, uint16_t position) {
    const ecat_segment *self = context;
    for (size_t i = 0; i < self->member_count; i++) {
        if (self->members[i].device.position == position) {
            return self->members[i].device.exchanging;
        }
    }
    return false;
}

static void advance_clearing(ecat_segment *self) {
    ecat_clearing_advance(&self->clearing, is_exchanging, self);
    if (!self->clearing.is_running || self->clearing.channel.tries < MAX_TRIES) {
        return;
    }
    for (size_t i = 0; i < self->member_count; i++) {
        ecat_member *member = &self->members[i];
        report(self, member, member->has_answered ? ECAT_CAUSE_LOST : ECAT_CAUSE_ABSENT,
               "no frame comes back");
        ecat_device_restart(&member->device, 0);
    }
    end_survey(self, true);
    ecat_clearing_begin(&self->clearing,
                        self->member_count > 0 ? ECAT_CLEAR_ALL : ECAT_CLEAR_ADDRESSES);
    ecat_clearing_advance(&self->clearing, is_exchanging, self);
}

uint64_t ecat_segment_service(ecat_segment *self, uint64_t now_us) {
    ecat_frame frame;
    frame.size = 0;
    bool is_cycle = now_us >= self->next_cycle_us;
    self->next_cycle_us = is_cycle ? now_us + self->cycle_us : self->next_cycle_us;
    advance_clearing(self);
    bool is_clearing = self->clearing.is_running;
    uint64_t due_us =
        is_clearing ? add_request(self, &frame, &self->clearing.channel, CLEARING_NUMBER, now_us)
                    : SS_NEVER;
    for (size_t i = 0; i <= self->member_count; i++) {
        ecat_member *member = &self->members[i];
        if (member->is_active && !is_clearing) {
            advance(self, member, now_us);
        }
        if (member->device.exchanging && is_cycle) {
            add_process_data(self, &frame, member);
        }
        if (member->is_active && !is_clearing) {
            due_us =
                ss_earlier(due_us, add_request(self, &frame, &member->device.channel, i, now_us));
        }
        due_us = member->device.exchanging ? ss_earlier(due_us, self->next_cycle_us) : due_us;
    }
    flush(self, &frame);
    return due_us;
}
