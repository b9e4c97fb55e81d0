#include "gateway/carriers/socketcan/transmitter.h"

#include <string.h>

enum {
    /* A CAN socket polls writable even while its queue is full, so room can only be asked for. */
    POLL_US = 500,
    STALLED_POLL_US = 10000,
};

bool transmitter_send(transmitter *self, port_link *link, const ss_frame *frames, size_t count,
                      uint64_t now_us) {
    return now_us >= self->resume_us && can_outbox_keep(link, frames, count, now_us) &&
           self->flowing;
}

void transmitter_echo(transmitter *self, const can_message *message) {
    for (size_t i = 0; i < self->unechoed_count; i++) {
        const can_message *written = &self->unechoed[i];
        if (written->channel == message->channel && written->size == message->size &&
            memcmp(written->octets, message->octets, message->size) == 0) {
            self->unechoed[i] = self->unechoed[--self->unechoed_count];
            return;
        }
    }
}

static void stall(transmitter *self, uint64_t now_us) {
    bool was_flowing = self->flowing;
    bool frames_in_flight = self->in_flight;
    *self = (transmitter){.interface = self->interface,
                          .owner = self->owner,
                          .background = self->background,
                          .max_queue_us = self->max_queue_us,
                          .resume_us = now_us + TRANSMITTER_PAUSE_US};
    can_outbox_clear(self->owner);
    self->interface->stalled(self->owner, was_flowing, frames_in_flight);
}

/* Returns when to look again. */
static uint64_t wait_for_interface(transmitter *self, uint64_t now_us) {
    if (!self->waiting) {
        self->waiting = true;
        self->waiting_us = now_us;
    }
    uint64_t give_up_us = self->waiting_us + self->max_queue_us;
    if (now_us >= give_up_us) {
        stall(self, now_us);
        return SS_NEVER;
    }
    /* An echo wakes the loop by itself. */
    return self->unechoed_count > 0 ? give_up_us : ss_earlier(give_up_us, now_us + POLL_US);
}

static bool write_frame(transmitter *self, const can_message *message) {
    if (!self->interface->write(self->owner, message)) {
        return false;
    }
    self->unechoed[self->unechoed_count++] = *message;
    self->in_flight = true;
    self->waiting = false;
    return true;
}

static can_batch *next_batch(const transmitter *self, uint64_t now_us) {
    can_batch *batch = can_outbox_next(self->owner, now_us);
    bool is_idle = batch == NULL && !self->in_flight && now_us >= self->resume_us;
    return is_idle && self->background != NULL && self->background->count > 0 ? self->background
                                                                              : batch;
}

/* False if the interface refused a frame. */
static bool write_next(transmitter *self, uint64_t now_us) {
    if (self->has_second) {
        bool too_late = now_us >= self->first_written_us + self->max_queue_us;
        /* One that was refused until too late is kept back, to end as a stall. */
        if (too_late ? self->waiting : !write_frame(self, &self->second)) {
            return false;
        }
        self->batch_written |= !too_late;
    }
    self->has_second = false;
    can_batch *batch = next_batch(self, now_us);
    if (batch == NULL) {
        return true;
    }
    if (!write_frame(self, &batch->messages[0])) {
        return false;
    }
    self->has_second = batch->count > 1;
    self->batch_written |= !self->has_second;
    self->second = batch->messages[1];
    self->first_written_us = now_us;
    can_outbox_served(batch);
    return true;
}

uint64_t transmitter_service(transmitter *self, uint64_t now_us) {
    if (self->in_flight) {
        /* Drivers without an echo of their own get one from the kernel at once, hence both tests.
         */
        if (self->unechoed_count > 0 || self->interface->queued(self->owner)) {
            return wait_for_interface(self, now_us);
        }
        self->in_flight = false;
        self->waiting = false;
        self->flowing = self->batch_written;
    } else if (!self->flowing && self->interface->queued(self->owner)) {
        return now_us + STALLED_POLL_US; /* Frames from before the stall could not be purged. */
    }
    if (!write_next(self, now_us) || self->in_flight) {
        return wait_for_interface(self, now_us);
    }
    self->waiting = false;
    return SS_NEVER;
}
