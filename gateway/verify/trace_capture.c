#include "gateway/verify/trace_capture.h"

#include "adapters/octets.h"
#include "gateway/carriers/eap/telegram.h"
#include "gateway/support/log.h"
#include "gateway/verify/packet.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    FRAME_HEAD_OCTETS = 2,
    FRAME_TYPE_DATAGRAMS = 1,
    DATAGRAM_HEAD_OCTETS = 10,
    COUNTER_OCTETS = 2,
    LENGTH_MASK = 0x07FF,
    MORE_FOLLOW = 0x8000,
    LOGICAL_READ = 10,
    LOGICAL_WRITE = 11,
    LOGICAL_READ_WRITE = 12,
};

typedef struct {
    trace *recording;
    const pdu_place *place;
    uint8_t *file;
    capture reader;
    capture_packet packet;
    size_t capacity;
    trace_frame last[PLACE_WAYS];
    bool seen_outbound; /* An EtherCAT datagram that no device has served. */
    char interface[sizeof(((capture_interface *)NULL)->name)];
    const char *error;
} collector;

static bool grow(collector *self) {
    self->capacity = 2 * self->capacity + 256;
    trace_frame *frames = reallocarray(self->recording->frames, self->capacity, sizeof *frames);
    if (frames == NULL) {
        self->error = "not enough memory to read it";
        return false;
    }
    self->recording->frames = frames;
    return true;
}

static bool is_blank(const uint8_t *octets, size_t size) {
    return octets[0] == 0 && memcmp(octets, octets + 1, size - 1) == 0;
}

static void add(collector *self, int way, const uint8_t *octets, size_t size) {
    trace *recording = self->recording;
    trace_frame *last = &self->last[way];
    /* Process data is all zeros until its sender has written a first PDU. */
    bool is_cyclic = self->place->kind != PLACE_UDP_PORT && self->place->kind != PLACE_RECORDER;
    if (size == 0 || (last->size == size && memcmp(last->octets, octets, size) == 0) ||
        (last->size == 0 && is_cyclic && is_blank(octets, size))) {
        return;
    }
    if (recording->frame_count < self->capacity || grow(self)) {
        *last = (trace_frame){way == PLACE_TO_SLAVE, self->file + (octets - self->file), size,
                              self->packet.number};
        recording->frames[recording->frame_count++] = *last;
    }
}

/* Whether the payload can be going that way, as far as the slave's address tells. */
static bool may_go(const pdu_place *place, const packet_payload *payload, int way) {
    if (place->slave_host_size == 0 || !payload->is_udp) {
        return true;
    }
    bool to_slave = payload->destination_size == place->slave_host_size &&
                    memcmp(payload->destination, place->slave_host, place->slave_host_size) == 0;
    return to_slave == (way == PLACE_TO_SLAVE);
}

static void take_udp(collector *self, const packet_payload *payload) {
    for (int way = 0; way < PLACE_WAYS; way++) {
        if (payload->is_udp && payload->destination_port == self->place->numbers[way] &&
            may_go(self->place, payload, way)) {
            add(self, way, payload->octets, payload->size);
        }
    }
}

static void take_eap(collector *self, const packet_payload *payload) {
    eap_reader telegram;
    eap_variable variable;
    if ((!payload->is_udp && payload->ether_type != PACKET_ETHERCAT) ||
        !eap_reader_begin(&telegram, payload->octets, payload->size)) {
        return;
    }
    while (eap_reader_next(&telegram, &variable)) {
        for (int way = 0; way < PLACE_WAYS; way++) {
            if (variable.id == self->place->numbers[way] && may_go(self->place, payload, way)) {
                add(self, way, variable.octets, variable.size);
            }
        }
    }
}

/* Inputs count only once a device has served the datagram. Outputs count before that, because
 * inputs may overwrite them, unless the capture has only the frames that came back. */
static void take_datagram(collector *self, const uint8_t *datagram, size_t size, int way) {
    const pdu_place *place = self->place;
    bool served = ss_get_le16(datagram + DATAGRAM_HEAD_OCTETS + size) != 0;
    self->seen_outbound |= !served;
    uint32_t start = place->kind == PLACE_ETHERCAT_ADDRESS ? ss_get_le32(datagram + 2) : 0;
    uint64_t offset = (uint64_t)place->numbers[way] - start;
    bool counts = way == PLACE_TO_MASTER ? served : !served || !self->seen_outbound;
    if (counts && offset <= size && place->pdu_octets[way] <= size - offset) {
        add(self, way, datagram + DATAGRAM_HEAD_OCTETS + offset, place->pdu_octets[way]);
    }
}

static void take_ethercat(collector *self, const packet_payload *payload, int way) {
    if ((payload->is_udp ? payload->destination_port : payload->ether_type) != PACKET_ETHERCAT ||
        payload->size < FRAME_HEAD_OCTETS || payload->octets[1] >> 4 != FRAME_TYPE_DATAGRAMS) {
        return;
    }
    uint8_t one_way_command = way == PLACE_TO_SLAVE ? LOGICAL_WRITE : LOGICAL_READ;
    bool more = true;
    for (size_t offset = FRAME_HEAD_OCTETS;
         more && offset + DATAGRAM_HEAD_OCTETS <= payload->size;) {
        const uint8_t *datagram = payload->octets + offset;
        size_t size = ss_get_le16(datagram + 6) & LENGTH_MASK;
        more = (ss_get_le16(datagram + 6) & MORE_FOLLOW) != 0;
        offset += DATAGRAM_HEAD_OCTETS + size + COUNTER_OCTETS;
        if (offset <= payload->size &&
            (datagram[0] == LOGICAL_READ_WRITE || datagram[0] == one_way_command)) {
            take_datagram(self, datagram, size, way);
            more = more && self->place->kind == PLACE_ETHERCAT_ADDRESS;
        }
    }
}

static bool describes(const capture_interface *interface, const char *protocol, const char *role) {
    char expected[2 * sizeof interface->description];
    snprintf(expected, sizeof expected, "%s: %s %s", interface->name, protocol, role);
    return strcmp(interface->description, expected) == 0;
}

static void take_recorded(collector *self, const packet_payload *payload) {
    const capture_interface *interface = self->packet.interface;
    bool is_master = describes(interface, self->place->protocol, "master");
    if (!is_master && !describes(interface, self->place->protocol, "slave")) {
        return;
    }
    if (self->interface[0] != '\0' && strcmp(self->interface, interface->name) != 0) {
        self->error = "the recording has a second such connection; name one with --interface";
        return;
    }
    memcpy(self->interface, interface->name, sizeof self->interface);
    bool sent = self->packet.direction == CAPTURE_OUTBOUND;
    add(self, sent == is_master ? PLACE_TO_SLAVE : PLACE_TO_MASTER, payload->octets, payload->size);
}

static void take_packet(collector *self) {
    packet_payload payload;
    place_kind kind = self->place->kind;
    size_t count_before = self->recording->frame_count;
    if (kind == PLACE_RECORDER ? !packet_unwrap_recorded(&self->packet, &payload)
                               : !packet_unwrap(&self->packet, &payload)) {
        return;
    }
    if (kind == PLACE_RECORDER) {
        take_recorded(self, &payload);
    } else if (kind == PLACE_UDP_PORT) {
        take_udp(self, &payload);
    } else if (kind == PLACE_EAP_VARIABLE) {
        take_eap(self, &payload);
    } else {
        take_ethercat(self, &payload, PLACE_TO_SLAVE);
        take_ethercat(self, &payload, PLACE_TO_MASTER);
    }
    bool may_hold_pdu = self->recording->frame_count > count_before ||
                        payload.ether_type == PACKET_ETHERCAT ||
                        payload.destination_port == PACKET_ETHERCAT;
    if (self->packet.cut_short && may_hold_pdu) {
        self->error = "only the start of this frame was captured";
    }
}

static bool collect(collector *self) {
    const char *path = self->recording->path;
    const pdu_place *place = self->place;
    while (self->error == NULL && capture_next(&self->reader, &self->packet)) {
        if (place->interface == NULL ||
            strcmp(self->packet.interface->name, place->interface) == 0) {
            take_packet(self);
        }
    }
    if (self->error != NULL) {
        log_error("%s: frame %zu: %s", path, self->packet.number, self->error);
    } else if (self->reader.error != NULL) {
        log_error("%s: after frame %zu: %s", path, self->reader.packet_count, self->reader.error);
    } else if (self->recording->frame_count == 0 && place->kind == PLACE_RECORDER) {
        log_error("%s: this is no flight recording of such a connection; for a capture, give the "
                  "PDUs' place (see --help)",
                  path);
    } else if (self->last[PLACE_TO_SLAVE].size == 0 || self->last[PLACE_TO_MASTER].size == 0) {
        log_error("%s: no verdict: none of its %zu frames has a PDU from the %s at that place",
                  path, self->reader.packet_count,
                  self->last[PLACE_TO_SLAVE].size == 0 ? "master" : "slave");
    } else {
        return true;
    }
    return false;
}

bool trace_take_capture(trace *recording, uint8_t *octets, size_t size, const pdu_place *place) {
    collector self = {.recording = recording, .place = place, .file = octets};
    capture_begin(&self.reader, octets, size);
    return collect(&self);
}
