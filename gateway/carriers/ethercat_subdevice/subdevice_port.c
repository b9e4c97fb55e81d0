#include "gateway/carriers/ethercat_subdevice/subdevice_port.h"

#include "adapters/fsoe/fsoe.h"
#include "adapters/fsoe/pdu.h"
#include "adapters/octets.h"

#include <stdio.h>

/* A frame holds the inputs of the devices before this one. A main device that has since used its
 * index again would take them for new. */
enum {
    MAX_FRAME_AGE_US = 50000
};

const ss_cause subdevice_causes[SUBDEVICE_CAUSE_COUNT] = {
    [SUBDEVICE_CAUSE_OPERATIONAL] = {"subdevice-operational", SS_EVENT_NOTICE,
                                     "the main device has taken the gateway to OP", NULL},
    [SUBDEVICE_CAUSE_LEFT_OP] = {"subdevice-left-op", SS_EVENT_FAULT, "the gateway has left OP",
                                 "Check that the main device runs, and the cable to it."},
    [SUBDEVICE_CAUSE_REFUSED] = {"subdevice-refused", SS_EVENT_WARNING,
                                 "the gateway refused the main device's change of state",
                                 "Export the ESI file again, and update the PLC's project."},
};

typedef struct {
    ecat_profile profile;
    size_t slot_links[ECAT_PROFILE_MAX_SLOTS];
} subdevice_tables;

static ecat_slot describe_slot(const port_link *link) {
    const ss_settings *connection = link->connection;
    bool is_slave = link->protocol == &ss_fsoe_protocol && connection->role == SS_FSOE_SLAVE;
    return (ecat_slot){{(uint32_t)ss_fsoe_frame_size(connection->receive_octets),
                        (uint32_t)ss_fsoe_frame_size(connection->send_octets)},
                       is_slave ? ((const ss_fsoe_settings *)connection)->slave_address : 0};
}

void subdevice_describe(const port *described, ecat_profile *profile, size_t *slot_links) {
    const subdevice_port_settings *settings = described->settings;
    *profile = (ecat_profile){.vendor = settings->vendor,
                              .product = settings->product,
                              .revision = settings->revision,
                              .serial = settings->serial};
    snprintf(profile->name, sizeof profile->name, "%s",
             settings->device_name[0] != '\0' ? settings->device_name : "Safespan");
    for (uint32_t slot = 0; slot < ECAT_PROFILE_MAX_SLOTS; slot++) {
        for (size_t i = 0; i < described->link_count; i++) {
            if (((const subdevice_link_settings *)described->links[i].settings)->slot == slot) {
                slot_links[profile->slot_count] = i;
                profile->slots[profile->slot_count++] = describe_slot(&described->links[i]);
                break;
            }
        }
    }
}

void *subdevice_bind(const port *described, arena *memory) {
    subdevice_tables *tables = arena_alloc(memory, 1, sizeof *tables);
    if (tables != NULL) {
        subdevice_describe(described, &tables->profile, tables->slot_links);
    }
    return tables;
}

static void answer(void *context, const uint8_t *request, uint8_t *mailbox) {
    const subdevice_port_state *state = ((port *)context)->state;
    ecat_profile_answer(&state->profile, request, mailbox);
}

static void note_change(void *context, uint16_t former_status, uint16_t status, uint16_t code) {
    port *self = context;
    subdevice_port_state *state = self->state;
    char detail[ECAT_DETAIL_SIZE];
    snprintf(detail, sizeof detail, "in %s with code 0x%04X: %s", ecat_state_name(status), code,
             code != 0 ? ecat_status_code_text(code) : "as the main device asked");
    ss_event event = {.detail = detail};
    if (status == ECAT_OP) {
        state->refusal_reported = 0;
        event = (ss_event){.cause = &subdevice_causes[SUBDEVICE_CAUSE_OPERATIONAL]};
    } else if (former_status == ECAT_OP) {
        event.cause = &subdevice_causes[SUBDEVICE_CAUSE_LEFT_OP];
    } else if (code != 0 && code != state->refusal_reported) {
        state->refusal_reported = code;
        event.cause = &subdevice_causes[SUBDEVICE_CAUSE_REFUSED];
    }
    if (event.cause != NULL) {
        port_report(self, NULL, &event);
    }
}

static void power_up(port *self) {
    subdevice_port_state *state = self->state;
    state->profile = ((const subdevice_tables *)port_tables(self))->profile;
    ecat_profile_write_sii(&state->profile, state->sii);
    ecat_application application = {.context = self,
                                    .sii = state->sii,
                                    .sii_size = sizeof state->sii,
                                    .answer = answer,
                                    .changed = note_change};
    for (size_t i = 0; i < ECAT_SUBDEVICE_SYNC_MANAGERS; i++) {
        application.areas[i] = ecat_profile_area(&state->profile, i);
    }
    ecat_subdevice_start(&state->device, &application);
}

/* A plan with other slots makes it another device, which the main device must start anew. */
static void follow_plan(port *self) {
    const subdevice_port_state *state = self->state;
    const subdevice_tables *tables = port_tables(self);
    if (!ss_equal(&state->profile, &tables->profile, sizeof state->profile)) {
        power_up(self);
    }
}

void subdevice_open(port *self, uint64_t now_us) {
    (void)now_us;
    const subdevice_port_settings *settings = self->settings;
    if (ethernet_open(&((subdevice_port_state *)self->state)->socket, self, settings->interface,
                      true)) {
        power_up(self);
    }
}

void subdevice_close(port *self) {
    ethernet_close(&((subdevice_port_state *)self->state)->socket, self);
    for (size_t i = 0; i < self->link_count; i++) {
        ss_zero(self->links[i].state, sizeof(subdevice_link_state));
    }
}

static void fill_inputs(port *self) {
    subdevice_port_state *state = self->state;
    const subdevice_tables *tables = port_tables(self);
    uint8_t *place = ecat_subdevice_image(&state->device, ECAT_INPUTS);
    for (size_t i = 0; i < state->profile.slot_count; i++) {
        const subdevice_link_state *link = self->links[tables->slot_links[i]].state;
        size_t size = state->profile.slots[i].pdu_octets[ECAT_INPUTS];
        ss_copy(place, link->pdu, size);
        place += size;
    }
}

static void deliver_outputs(port *self, uint64_t received_us) {
    subdevice_port_state *state = self->state;
    const subdevice_tables *tables = port_tables(self);
    const uint8_t *place = ecat_subdevice_image(&state->device, ECAT_OUTPUTS);
    for (size_t i = 0; i < state->profile.slot_count; i++) {
        ss_frame pdu = {.octets = place, .size = state->profile.slots[i].pdu_octets[ECAT_OUTPUTS]};
        /* Zeros are what a main device sends before it has anything to say. */
        if (!ss_all_zero(pdu.octets, pdu.size)) {
            port_deliver(self, &self->links[tables->slot_links[i]], &pdu, received_us);
        }
        place += pdu.size;
    }
}

/* The whole segment waits for the frame, so it goes back before anything else is done. */
static void take_frame(port *self, ethernet_frame *frame) {
    subdevice_port_state *state = self->state;
    fill_inputs(self);
    if (!ecat_subdevice_process(&state->device, frame->payload, frame->size, frame->received_us)) {
        return;
    }
    if (state->socket.clock.now_us < frame->received_us + MAX_FRAME_AGE_US) {
        frame->source.octets[0] |= ETHERNET_RETURNED;
        ethernet_send(&state->socket, self, &frame->destination, &frame->source, frame->payload,
                      frame->size);
    }
    if (state->device.has_new_outputs) {
        deliver_outputs(self, frame->received_us);
    }
}

void subdevice_ready(port *self, unsigned watch, unsigned events, uint64_t now_us) {
    (void)watch;
    (void)events;
    (void)now_us;
    follow_plan(self);
    ethernet_read(&((subdevice_port_state *)self->state)->socket, self, take_frame);
}

bool subdevice_send(port *self, port_link *link, const ss_frame *frames, size_t count,
                    uint64_t now_us) {
    (void)self;
    (void)now_us;
    subdevice_link_state *state = link->state;
    const ss_frame *newest = &frames[count - 1];
    if (newest->size > sizeof state->pdu) {
        return false;
    }
    ss_copy(state->pdu, newest->octets, newest->size);
    return true;
}

uint64_t subdevice_service(port *self, uint64_t now_us) {
    follow_plan(self);
    return ecat_subdevice_supervise(&((subdevice_port_state *)self->state)->device, now_us);
}
