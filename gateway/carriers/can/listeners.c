#include "gateway/carriers/can/listeners.h"

#include "gateway/canopen/gate.h"

can_listeners *can_listeners_bind(const port *described, arena *memory) {
    can_listeners *listeners = arena_alloc(memory, 1, sizeof *listeners);
    can_listener *unused =
        arena_alloc(memory, described->link_count * SS_MAX_CHANNELS, sizeof *unused);
    if (listeners == NULL || unused == NULL) {
        return NULL;
    }
    /* Backwards, so that each list is in the order of the links. */
    for (size_t i = described->link_count; i-- > 0;) {
        ss_channels channels = port_link_channels(&described->links[i]);
        for (uint32_t k = 0; k < channels.receive_count; k++) {
            uint32_t identifier = channels.receive[k] & SS_CAN_IDENTIFIER_MASK;
            *unused = (can_listener){&described->links[i], listeners->first[identifier]};
            listeners->first[identifier] = unused++;
        }
    }
    return listeners;
}

static bool is_end_of_a_missed_pair(const port_link *link, uint32_t channel) {
    can_link_state *state = link->state;
    if (state->has_heard || channel == SS_SRDO_GFC_ID) {
        return false;
    }
    state->has_heard = true;
    return channel == canopen_srdo_of(link)->cob_id_2;
}

void can_listeners_deliver(const can_listeners *listeners, port *owner, const can_message *message,
                           uint64_t received_us) {
    ss_frame frame = {
        .octets = message->octets, .size = message->size, .channel = message->channel};
    const can_listener *listener = listeners->first[message->channel & SS_CAN_IDENTIFIER_MASK];
    for (; listener != NULL; listener = listener->next) {
        frame.link = listener->link->link_index;
        if (!is_end_of_a_missed_pair(listener->link, message->channel) &&
            canopen_gate_is_open(listener->link)) {
            port_deliver(owner, listener->link, &frame, received_us);
        }
    }
}

void can_listeners_reset(const port *owner) {
    for (size_t i = 0; i < owner->link_count; i++) {
        ((can_link_state *)owner->links[i].state)->has_heard = false;
    }
}
