#include "rig.h"

#include "adapters/octets.h"
#include "gateway/safety/event_text.h"
#include "gateway/support/number.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define APPEND(log, ...) snprintf((log) + strlen(log), RIG_LOG_SIZE - strlen(log), __VA_ARGS__)

canopen_rig rig;

void port_report(port *self, const port_link *link_or_null, const ss_event *event) {
    (void)self;
    (void)link_or_null;
    char text[320];
    event_text(text, sizeof text, event);
    APPEND(rig.events, "%s: %s\n", event->cause->name, text);
}

void port_set_link_state(port *self, const port_link *link, bool operational, uint64_t now_us) {
    (void)now_us;
    size_t position = (size_t)(link - self->links);
    bool was_up = rig.producer_is_up || link->connection->role == SS_SRDO_CONSUMER;
    if (link->connection->role == SS_SRDO_PRODUCER) {
        rig.producer_is_up = operational;
    }
    if (was_up && !operational) {
        APPEND(rig.events, "interrupted %zu\n", position);
    }
}

void rig_start(void) {
    memset(&rig, 0, sizeof rig);
    rig.connections[0] = (ss_srdo_settings){.common = {SS_SRDO_PRODUCER, 2, 0, 1},
                                            .cob_id_1 = 0x111,
                                            .cob_id_2 = 0x112,
                                            .refresh_ms = 10,
                                            .consumer_sct_ms = 50};
    rig.connections[1] = (ss_srdo_settings){.common = {SS_SRDO_CONSUMER, 0, 1, 1},
                                            .cob_id_1 = 0x113,
                                            .cob_id_2 = 0x114,
                                            .sct_ms = 100,
                                            .srvt_ms = 30};
    for (size_t i = 0; i < SS_COUNT(rig.links); i++) {
        rig.links[i] = (port_link){.protocol = &ss_canopen_safety_protocol,
                                   .connection = &rig.connections[i].common,
                                   .settings = &rig.link_settings[i],
                                   .state = &rig.link_states[i]};
    }
    rig.port = (port){.settings = &rig.settings, .links = rig.links, .link_count = 1};
}

static void add_entry(uint16_t index, uint8_t subindex, uint8_t size, uint32_t value) {
    rig.entries[rig.entry_count++] = (rig_entry){index, subindex, size, value, false, false};
}

void rig_start_manager(void) {
    rig_start();
    rig.settings.node_count = 1;
    ss_parameters_reset(&canopen_node_parameters, 0, &rig.settings.nodes[0]);
    rig.settings.nodes[0].node_id = RIG_NODE_ID;
    rig.settings.nodes[0].identity[1] = 0x77;
    rig.link_settings[0] =
        (canopen_link_settings){.node_id = RIG_NODE_ID,
                                .srdo = 1,
                                .mapping_count = 4,
                                .mapping = {0x60100108, 0x60110108, 0x60100208, 0x60110208}};
    rig.link_settings[1] = (canopen_link_settings){.node_id = RIG_NODE_ID, .srdo = 2};
    add_entry(0x1017, 0, 2, 0);
    add_entry(0x1018, 1, 4, 0x1234);
    add_entry(0x1018, 2, 4, 0x77);
    add_entry(0x13FE, 0, 1, 0);
    add_entry(0x13FF, 0, 1, 2);
    for (uint8_t number = 1; number <= 2; number++) {
        add_entry(0x13FF, number, 2, 0);
        add_entry(0x1300 + number, 1, 1, 0);
        add_entry(0x1300 + number, 2, 2, 25);
        add_entry(0x1300 + number, 3, 1, 20);
        add_entry(0x1300 + number, 5, 4, 0x109);
        add_entry(0x1300 + number, 6, 4, 0x10A);
        add_entry(0x1380 + number, 0, 1, 2);
        for (uint8_t subindex = 1; subindex <= 4; subindex++) {
            add_entry(0x1380 + number, subindex, 4, 0x20000008U | (uint32_t)subindex << 8);
        }
    }
}

rig_entry *rig_entry_at(uint16_t index, uint8_t subindex) {
    for (size_t i = 0; i < rig.entry_count; i++) {
        if (rig.entries[i].index == index && rig.entries[i].subindex == subindex) {
            return &rig.entries[i];
        }
    }
    return NULL;
}

can_message rig_message(const char *text) {
    char *data = NULL;
    can_message message = {.channel = (uint32_t)strtoul(text, &data, 16)};
    size_t size = 0;
    if (!hex_parse(data + 1, message.octets, sizeof message.octets, &size)) {
        cr_assert_fail("%s is no frame", text);
    }
    message.size = (uint8_t)size;
    return message;
}

static void hear(const can_message *message) {
    canopen_receive(&rig.layer, &rig.port, message, rig.now_us);
    rig.deadline_us = rig.now_us;
}

void rig_hear(const char *text) {
    can_message message = rig_message(text);
    hear(&message);
}

static void answer(const uint8_t *request) {
    can_message reply = {0x580 + RIG_NODE_ID, 8, {0x80, request[1], request[2], request[3]}};
    rig_entry *entry = rig_entry_at(ss_get_le16(request + 1), request[3]);
    uint32_t data = 0;
    if (entry == NULL) {
        data = 0x06020000;
    } else if (request[0] == 0x40) {
        reply.octets[0] = (uint8_t)(0x43 | (4 - entry->size) << 2);
        data = entry->value;
    } else if (entry->read_only || request[0] != (0x23 | (4 - entry->size) << 2)) {
        data = entry->read_only ? 0x06010002 : 0x06070010;
    } else {
        reply.octets[0] = 0x60;
        entry->value = entry->forgets ? entry->value : ss_get_le32(request + 4);
        APPEND(rig.writes, "%X.%u=%X ", entry->index, entry->subindex, ss_get_le32(request + 4));
    }
    ss_put_le32(reply.octets + 4, data);
    hear(&reply);
}

static void transmit(const can_message *message) {
    char data[2 * SS_CAN_MAX_OCTETS + 1];
    hex_format(message->octets, message->size, data);
    APPEND(rig.frames, "%03x#%s ", message->channel, data);
    if (message->channel == 0) {
        APPEND(rig.writes, "nmt=%X ", message->octets[0]);
    } else if (message->channel == 0x600 + RIG_NODE_ID && rig.entry_count > 0) {
        answer(message->octets);
    }
}

void rig_run_for(uint64_t duration_us) {
    uint64_t end_us = rig.now_us + duration_us;
    while (rig.deadline_us <= end_us) {
        rig.now_us = rig.deadline_us > rig.now_us ? rig.deadline_us : rig.now_us;
        rig.deadline_us = canopen_service(&rig.layer, &rig.port, rig.now_us);
        if (rig.deadline_us <= rig.now_us) {
            cr_assert_fail("the loop would spin");
        }
        if (rig.layer.outgoing.count > 0) {
            can_message message = rig.layer.outgoing.messages[0];
            can_outbox_served(&rig.layer.outgoing);
            transmit(&message);
        }
    }
    rig.now_us = end_us;
}

void rig_clear_logs(void) {
    rig.frames[0] = rig.writes[0] = rig.events[0] = '\0';
}

size_t rig_count(const char *log, const char *text) {
    size_t count = 0;
    for (; (log = strstr(log, text)) != NULL; log++) {
        count++;
    }
    return count;
}
