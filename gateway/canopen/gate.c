#include "gateway/canopen/gate.h"

static can_link_state *state_of(const port_link *link) {
    return link->state;
}

void canopen_gate_open(const port *owner, uint32_t node_id) {
    for (size_t i = 0; i < owner->link_count; i++) {
        can_link_state *state = state_of(&owner->links[i]);
        if (canopen_link_of(&owner->links[i])->node_id == node_id) {
            state->open = state->adopted;
        }
    }
}

void canopen_gate_close(port *owner, uint32_t node_id, uint64_t now_us) {
    for (size_t i = 0; i < owner->link_count; i++) {
        port_link *link = &owner->links[i];
        if (canopen_link_of(link)->node_id == node_id && state_of(link)->open) {
            state_of(link)->open = false;
            can_outbox_withdraw(owner, link, now_us);
            port_deliver(owner, link,
                         &(ss_frame){.channel = SS_SRDO_NOT_OPERATIONAL, .link = link->link_index},
                         now_us);
        }
    }
}

bool canopen_gate_adopt(const port_link *link) {
    bool is_new = !state_of(link)->adopted;
    state_of(link)->adopted = true;
    return is_new;
}

void canopen_gate_reset(const port *owner) {
    for (size_t i = 0; i < owner->link_count; i++) {
        state_of(&owner->links[i])->open = false;
        state_of(&owner->links[i])->adopted = false;
    }
}
