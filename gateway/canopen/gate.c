#include "gateway/canopen/gate.h"

static can_link_state *state_of(const port_link *link) {
    return link->state;
}

/* A consumer learns from the data whether its node runs. */
static bool needs_telling(const port_link *link) {
    return canopen_link_of(link)->srdo != 0 && link->connection->role == SS_SRDO_PRODUCER;
}

void canopen_gate_open(port *owner, uint32_t node_id, uint64_t now_us) {
    for (size_t i = 0; i < owner->link_count; i++) {
        const port_link *link = &owner->links[i];
        if (canopen_link_of(link)->node_id == node_id) {
            state_of(link)->open = true;
            if (needs_telling(link)) {
                port_set_link_state(owner, link, true, now_us);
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
            port_set_link_state(owner, link, false, now_us);
        }
    }
}

bool canopen_gate_adopt(port *owner, const port_link *link, uint64_t now_us) {
    bool is_new = !state_of(link)->adopted;
    state_of(link)->adopted = true;
    if (is_new && needs_telling(link)) {
        port_set_link_state(owner, link, false, now_us);
    }
    return is_new;
}

void canopen_gate_reset(const port *owner) {
    for (size_t i = 0; i < owner->link_count; i++) {
        state_of(&owner->links[i])->open = false;
        state_of(&owner->links[i])->adopted = false;
    }
}
