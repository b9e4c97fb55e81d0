#include "gateway/carriers/can/outbox.h"

#include "adapters/octets.h"

/* A frame without data, such as the global fail-safe command, is urgent and holds no output. */
static bool is_command(const can_batch *batch) {
    return batch->count == 1 && batch->messages[0].size == 0;
}

bool can_outbox_keep(port_link *link, const ss_frame *frames, size_t count, uint64_t now_us) {
    can_batch *batch = link->state;
    batch->count = 0;
    if (count > CAN_BATCH_FRAMES) {
        return false;
    }
    for (size_t i = 0; i < count; i++) {
        if (frames[i].size > SS_CAN_MAX_OCTETS || frames[i].channel > SS_CAN_IDENTIFIER_MASK) {
            return false;
        }
        batch->messages[i] =
            (can_message){.channel = frames[i].channel, .size = (uint8_t)frames[i].size};
        ss_copy(batch->messages[i].octets, frames[i].octets, frames[i].size);
    }
    batch->count = count;
    batch->kept_us = now_us;
    if (!batch->in_line) {
        batch->in_line = true;
        batch->in_line_us = now_us;
    }
    return true;
}

void can_outbox_withdraw(port *owner, port_link *link, uint64_t now_us) {
    (void)owner;
    (void)now_us;
    can_batch *batch = link->state;
    if (!is_command(batch)) {
        batch->count = 0;
    }
}

can_batch *can_outbox_next(const port *owner, uint64_t now_us) {
    can_batch *next = NULL;
    for (size_t i = 0; i < owner->link_count; i++) {
        can_batch *batch = owner->links[i].state;
        if (batch->count == 0 || now_us >= batch->kept_us + CAN_BATCH_LIFETIME_US) {
            continue;
        }
        if (is_command(batch)) {
            return batch;
        }
        if (next == NULL || batch->in_line_us < next->in_line_us) {
            next = batch;
        }
    }
    return next;
}

void can_outbox_served(can_batch *batch) {
    *batch = (can_batch){0};
}

void can_outbox_clear(const port *owner) {
    for (size_t i = 0; i < owner->link_count; i++) {
        can_outbox_served(owner->links[i].state);
    }
}
