#include "gateway/canopen/gate.h"

static can_link_state *state_of(const port_link *link) {
    return link->state;
}

static void tell(port *owner, const port_link *link, uint32_t channel, uint64_t now_us) {
    port_deliver(owner, link, &(ss_frame){.channel = channel, .link = link->link_index}, now_us);
}

static bool needs_telling(const port_link *link) {
    return canopen_link_of(link)->srdo != 0 && link->connection->role == SS_SRDO_PRODUCER;
}

void canopen_gate_open(port *owner, uint32_t node_id, uint64_t now_us) {
    for (size_t i = 0; i < owner->link_count; i++) {
        const port_link *link = &owner->links[i];
        if (canopen_link_of(link)->node_id == node_id) {
            state_of(link)->open = true;
            if (needs_telling(link)) {
                tell(owner, link, SS_SRDO_NOW_OPERATIONAL, now_us);
            }
        }
    }
}

void canopen_gate_close(port *owner, uint32_t node_id, uint64_t now_us) {
    for (size_t i = 0; i < owner->link_count; i++) {
        port_link *link = &owner->links[i];
        if (canopen_link_of(link)->node_id == node_id && state_of(link)->open) {
            state_of(link)->open = false;
            can_outbox_withdraw(owner, link, now_us);
            tell(owner, link, SS_SRDO_NOT_OPERATIONAL, now_us);
        }
    }
}

bool canopen_gate_adopt(port *owner, const port_link *link, uint64_t now_us) {
    bool is_new = !state_of(link)->adopted;
    state_of(link)->adopted = true;
    if (is_new && needs_telling(link)) {
        tell(owner, link, SS_SRDO_NOT_OPERATIONAL, now_us);
    }
    return is_new;
}

void canopen_gate_reset(const port *owner) {
    for (size_t i = 0; i < owner->link_count; i++) {
        state_of(&owner->links[i])->open = false;
        state_of(&owner->links[i])->adopted = false;
    }
}
