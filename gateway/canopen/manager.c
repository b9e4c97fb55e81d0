#include "gateway/canopen/manager.h"

#include "adapters/octets.h"
#include "gateway/canopen/gate.h"
#include "gateway/canopen/objects.h"
#include "gateway/support/number.h"

#include <stdio.h>
#include <string.h>

enum {
    EMCY_REGISTER_OFFSET = 2,
    EMCY_VENDOR_OFFSET = 3,
    EMCY_VENDOR_OCTETS = 5,
};

/* One node at one moment. */
typedef struct {
    canopen_node *node;
    const canopen_node_settings *settings;
    port *owner;
    uint64_t now_us;
} visit;

static visit visit_of(canopen_manager *self, port *owner, size_t position, uint64_t now_us) {
    return (visit){&self->nodes[position], &canopen_port_of(owner)->nodes[position], owner, now_us};
}

/* The number of nodes if it is not among them. */
static size_t position_of(const port *owner, uint32_t node_id) {
    const canopen_port_settings *settings = canopen_port_of(owner);
    size_t position = 0;
    while (position < settings->node_count && settings->nodes[position].node_id != node_id) {
        position++;
    }
    return position;
}

static void report(const visit *at, canopen_cause cause, uint32_t value, const char *detail) {
    canopen_report(at->owner, &at->node->events,
                   (canopen_event){cause, at->settings->node_id, value, detail}, at->now_us);
}

static void begin_again(const visit *at, uint64_t delay_us) {
    at->node->phase = NODE_WAITING;
    at->node->retry_us = at->now_us + delay_us;
    at->node->setup.client.phase = SDO_IDLE;
    canopen_gate_close(at->owner, at->settings->node_id, at->now_us);
}

static void take_failure(const visit *at) {
    canopen_node *node = at->node;
    if (strcmp(node->reported, node->setup.detail) != 0) {
        memcpy(node->reported, node->setup.detail, sizeof node->reported);
        report(at, node->setup.cause, 0, node->setup.detail);
    }
    begin_again(at, node->setup.cause == CANOPEN_CAUSE_MISSING ? CANOPEN_MISSING_RETRY_US
                                                               : CANOPEN_REFUSED_RETRY_US);
}

static void advance(const visit *at) {
    canopen_node *node = at->node;
    setup_outcome outcome = canopen_setup_advance(&node->setup, at->owner, at->settings);
    if (outcome == SETUP_FAILED) {
        take_failure(at);
    } else if (outcome == SETUP_READY) {
        node->phase = NODE_READY;
    } else if (outcome == SETUP_DONE) {
        node->phase = NODE_RUNNING;
        node->reported[0] = '\0';
        report(at, CANOPEN_CAUSE_STARTED, 0, NULL);
    }
}

static bool is_monitored(const visit *at) {
    return at->node->phase >= NODE_CONFIRMING && at->settings->heartbeat_ms != 0;
}

static void take_heartbeat(const visit *at, uint8_t state) {
    canopen_node *node = at->node;
    if (state == CANOPEN_BOOT_UP) {
        report(at, CANOPEN_CAUSE_BOOTED, 0, NULL);
        node->reported[0] = '\0';
        begin_again(at, 0);
    } else if (node->phase < NODE_CONFIRMING) {
        return;
    } else if (state == CANOPEN_OPERATIONAL) {
        node->operational_us = at->now_us;
        node->seen_operational = true;
        node->other_state = 0;
    } else if (node->seen_operational) {
        report(at, CANOPEN_CAUSE_LEFT, 0, canopen_state_text(state));
        begin_again(at, CANOPEN_MISSING_RETRY_US);
    } else {
        node->other_state = state; /* It may have crossed the start command. */
    }
}

static void take_emergency(const visit *at, const can_message *message) {
    uint16_t code = ss_get_le16(message->octets);
    char vendor[2 * EMCY_VENDOR_OCTETS + 1];
    hex_format(message->octets + EMCY_VENDOR_OFFSET, EMCY_VENDOR_OCTETS, vendor);
    bool is_reset = code >> 8 == 0;
    char detail[CANOPEN_DETAIL_SIZE];
    snprintf(detail, sizeof detail, "%s%serror register 0x%02X, vendor's data %s",
             is_reset ? "" : canopen_emergency_text(code), is_reset ? "" : "; ",
             message->octets[EMCY_REGISTER_OFFSET], vendor);
    canopen_report(at->owner, &at->node->emergencies,
                   (canopen_event){is_reset ? CANOPEN_CAUSE_EMCY_RESET : CANOPEN_CAUSE_EMCY,
                                   at->settings->node_id, code, detail},
                   at->now_us);
}

void canopen_manager_receive(canopen_manager *self, port *owner, const can_message *message,
                             uint64_t now_us) {
    size_t position = position_of(owner, message->channel & CANOPEN_NODE_MASK);
    if (position == canopen_port_of(owner)->node_count) {
        return;
    }
    visit at = visit_of(self, owner, position, now_us);
    uint32_t service = message->channel & ~(uint32_t)CANOPEN_NODE_MASK;
    if (service == CANOPEN_HEARTBEAT_ID && message->size >= 1) {
        take_heartbeat(&at, message->octets[0] & CANOPEN_STATE_MASK);
    } else if (service == CANOPEN_EMCY_ID && message->size >= EMCY_REGISTER_OFFSET) {
        take_emergency(&at, message);
    } else {
        sdo_client_receive(&at.node->setup.client, message);
    }
}

static uint64_t supervise_heartbeat(const visit *at) {
    if (!is_monitored(at)) {
        return SS_NEVER;
    }
    uint32_t limit_ms = CANOPEN_HEARTBEATS_UNTIL_LOST * at->settings->heartbeat_ms;
    uint64_t deadline_us = at->node->operational_us + ss_ms_to_us(limit_ms);
    if (at->now_us < deadline_us) {
        return deadline_us;
    }
    if (at->node->seen_operational) {
        report(at, CANOPEN_CAUSE_LOST, limit_ms, NULL);
        begin_again(at, CANOPEN_MISSING_RETRY_US);
        return SS_NEVER;
    }
    /* It has never run properly, so trying again soon would only switch it on and off. */
    if (at->node->other_state != 0) {
        report(at, CANOPEN_CAUSE_LEFT, 0, canopen_state_text(at->node->other_state));
    } else {
        report(at, CANOPEN_CAUSE_LOST, limit_ms,
               "none since its start; if it cannot send any, set its heartbeat_ms to 0");
    }
    begin_again(at, CANOPEN_REFUSED_RETRY_US);
    return SS_NEVER;
}

static uint64_t supervise_node(const visit *at) {
    canopen_node *node = at->node;
    sdo_client *client = &node->setup.client;
    uint64_t deadline_us =
        ss_earlier(supervise_heartbeat(at), sdo_client_supervise(client, at->now_us));
    if (client->phase == SDO_FINISHED) {
        advance(at);
    }
    uint32_t node_id = at->settings->node_id;
    deadline_us = ss_earlier(
        deadline_us, canopen_report_suppressed(at->owner, &node->events, node_id, at->now_us));
    deadline_us = ss_earlier(
        deadline_us, canopen_report_suppressed(at->owner, &node->emergencies, node_id, at->now_us));
    return node->phase == NODE_WAITING ? ss_earlier(deadline_us, node->retry_us) : deadline_us;
}

/* A link that is new or changed needs its device configured anew. */
static void adopt_links(canopen_manager *self, port *owner, uint64_t now_us) {
    for (size_t i = 0; i < owner->link_count; i++) {
        uint32_t node_id = canopen_link_of(&owner->links[i])->node_id;
        if (canopen_gate_adopt(owner, &owner->links[i], now_us) && node_id != 0) {
            visit at = visit_of(self, owner, position_of(owner, node_id), now_us);
            begin_again(&at, 0);
        }
    }
}

uint64_t canopen_manager_supervise(canopen_manager *self, port *owner, uint64_t now_us) {
    adopt_links(self, owner, now_us);
    uint64_t deadline_us = SS_NEVER;
    for (size_t i = 0; i < canopen_port_of(owner)->node_count; i++) {
        visit at = visit_of(self, owner, i, now_us);
        deadline_us = ss_earlier(deadline_us, supervise_node(&at));
    }
    return deadline_us;
}

static can_message nmt_command(uint8_t command, uint32_t node_id) {
    return (can_message){CANOPEN_NMT_ID, 2, {command, (uint8_t)node_id}};
}

static bool next_of_node(const visit *at, can_message *message) {
    canopen_node *node = at->node;
    if (node->phase == NODE_WAITING && at->now_us >= node->retry_us) {
        *message = nmt_command(CANOPEN_NMT_ENTER_PRE_OPERATIONAL, at->settings->node_id);
        node->phase = NODE_SETTING_UP;
        node->setup = (canopen_setup){0};
    } else if (node->phase == NODE_READY) {
        *message = nmt_command(CANOPEN_NMT_START, at->settings->node_id);
        node->phase = NODE_CONFIRMING;
        node->operational_us = at->now_us;
        node->seen_operational = false;
        node->other_state = 0;
        canopen_gate_open(at->owner, at->settings->node_id, at->now_us);
    } else {
        return sdo_client_next(&node->setup.client,
                               at->now_us + ss_ms_to_us(at->settings->sdo_timeout_ms), message);
    }
    advance(at);
    return true;
}

bool canopen_manager_next(canopen_manager *self, port *owner, uint32_t spared_node, uint64_t now_us,
                          can_message *message) {
    size_t node_count = canopen_port_of(owner)->node_count;
    for (size_t tried = 0; tried < node_count; tried++) {
        visit at = visit_of(self, owner, self->turn, now_us);
        self->turn = (self->turn + 1) % node_count;
        bool spared = at.node->phase == NODE_WAITING && at.settings->node_id == spared_node;
        if (!spared && next_of_node(&at, message)) {
            return true;
        }
    }
    return false;
}

bool canopen_manager_revokes(const canopen_manager *self, const port *owner,
                             const can_message *message) {
    return message->channel == CANOPEN_NMT_ID && message->octets[0] == CANOPEN_NMT_START &&
           self->nodes[position_of(owner, message->octets[1])].phase < NODE_CONFIRMING;
}

bool canopen_manager_is_busy(const canopen_manager *self, const port *owner, uint32_t node_id) {
    size_t position = position_of(owner, node_id);
    return position < canopen_port_of(owner)->node_count &&
           self->nodes[position].phase != NODE_WAITING &&
           self->nodes[position].phase != NODE_RUNNING;
}
