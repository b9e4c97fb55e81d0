#include "gateway/carriers/ethercat/ethercat.h"

#include "adapters/octets.h"

_Static_assert(sizeof(ecat_findings) <= PORT_SCAN_OCTETS, "the findings must fit");

static void send_frame(void *context, const uint8_t *frame, size_t size) {
    port *self = context;
    ethernet_socket *socket = &((ethercat_port_state *)self->state)->socket;
    /* So that a capture tells frames that leave from those that return. */
    ethernet_address source = socket->own;
    source.octets[0] &= (uint8_t)~ETHERNET_RETURNED;
    ethernet_send(socket, self, &ethernet_broadcast, &source, frame, size);
}

static void report(void *context, const ss_event *event) {
    port_report(context, NULL, event);
}

void ethercat_open(port *self, uint64_t now_us) {
    (void)now_us;
    ethercat_port_state *state = self->state;
    const ethercat_port_settings *settings = self->settings;
    if (!ethernet_open(&state->socket, self, settings->interface, false)) {
        return;
    }
    state->settings = *settings;
    ecat_host host = {self, send_frame, ethercat_fill_outputs, ethercat_take_inputs, report};
    ecat_segment_start(&state->segment, &host, state->settings.devices, settings->device_count,
                       ss_ms_to_us(settings->cycle_ms));
}

void ethercat_close(port *self) {
    ethercat_port_state *state = self->state;
    ethernet_close(&state->socket, self);
    ss_zero(state->copy_places, sizeof state->copy_places);
    state->scan = ETHERCAT_SCAN_NONE;
    for (size_t i = 0; i < self->link_count; i++) {
        ss_zero(self->links[i].state, offsetof(ethercat_link_state, octets));
    }
}

static void take_frame(port *self, ethernet_frame *frame) {
    ethercat_port_state *state = self->state;
    state->received_us = frame->received_us;
    ecat_segment_receive(&state->segment, frame->payload, frame->size, state->socket.clock.now_us);
}

void ethercat_ready(port *self, unsigned watch, unsigned events, uint64_t now_us) {
    (void)watch;
    (void)events;
    (void)now_us;
    ethernet_read(&((ethercat_port_state *)self->state)->socket, self, take_frame);
}

bool ethercat_send(port *self, port_link *link, const ss_frame *frames, size_t count,
                   uint64_t now_us) {
    (void)now_us;
    ethercat_link_state *state = link->state;
    const ss_frame *newest = &frames[count - 1];
    if (newest->size > sizeof state->octets) {
        return false;
    }
    if (newest->size != state->size || !ss_equal(newest->octets, state->octets, newest->size)) {
        state->size = newest->size;
        ss_copy(state->octets, newest->octets, newest->size);
        ecat_segment_hurry(&((ethercat_port_state *)self->state)->segment);
    }
    return true;
}

uint64_t ethercat_service(port *self, uint64_t now_us) {
    ethercat_port_state *state = self->state;
    if (state->scan == ETHERCAT_SCAN_RUNNING &&
        ecat_findings_collect(&state->findings, &state->segment)) {
        state->scan = ETHERCAT_SCAN_ENDED;
    }
    return ecat_segment_service(&state->segment, now_us);
}

size_t ethercat_scan(port *self, port_scan_request request, void *findings, uint64_t now_us) {
    (void)now_us;
    ethercat_port_state *state = self->state;
    if (state->scan == ETHERCAT_SCAN_ENDED && request == PORT_SCAN_FETCH) {
        ss_copy(findings, &state->findings, sizeof state->findings);
        return sizeof state->findings;
    }
    if (state->scan != ETHERCAT_SCAN_RUNNING) {
        state->scan = ETHERCAT_SCAN_RUNNING;
        ss_zero(&state->findings, sizeof state->findings);
        ecat_segment_survey(&state->segment, 0);
    }
    return 0;
}
