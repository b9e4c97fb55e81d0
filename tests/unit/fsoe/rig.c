#include "tests/unit/fsoe/rig.h"

#include "adapters/octets.h"
#include "tests/support/reference_crc.h"

#include <string.h>

test_frame reference_pdu(uint8_t command, const uint8_t *data, size_t octets, uint16_t id,
                         uint16_t inherited, uint16_t sequence) {
    test_frame frame = {.octets = {command}, .size = 1};
    size_t width = octets == 1 ? 1 : 2;
    for (size_t block = 0; 2 * block < octets; block++) {
        uint8_t input[14] = {[6] = command};
        size_t size = block == 0 ? 7 : 9;
        ss_put_le16(input, inherited);
        ss_put_le16(input + 2, id);
        ss_put_le16(input + 4, sequence);
        ss_put_le16(input + 7, (uint16_t)block);
        memcpy(input + size, data + 2 * block, width);
        memcpy(frame.octets + frame.size, data + 2 * block, width);
        ss_put_le16(frame.octets + frame.size + width,
                    (uint16_t)reference_crc_msb_first(16, 0x39B7, 0, input, size + width + 3));
        frame.size += width + 2;
    }
    ss_put_le16(frame.octets + frame.size, id);
    frame.size += 2;
    return frame;
}

ss_fsoe_settings rig_settings(ss_fsoe_role role) {
    ss_fsoe_settings settings = {.common = {role, 1, 1, 1},
                                 .slave_address = RIG_ADDRESS,
                                 .application_parameter_count = 1,
                                 .application_parameters = {RIG_APPLICATION_OCTET}};
    if (role == SS_FSOE_MASTER) {
        settings.connection_id = RIG_ID;
        settings.watchdog_ms = RIG_WATCHDOG_MS;
        settings.cycle_ms = RIG_CYCLE_US / SS_US_PER_MS;
    }
    return settings;
}

void rig_start_with(rig *self, const ss_fsoe_settings *settings) {
    static const uint8_t script[AT_RUNNING] = {0,
                                               0x11,
                                               0x12,
                                               0x04,
                                               0x03,
                                               RIG_ADDRESS,
                                               0,
                                               2,
                                               0,
                                               RIG_WATCHDOG_MS,
                                               0,
                                               1,
                                               0,
                                               RIG_APPLICATION_OCTET,
                                               RIG_PEER_DATA};
    static const uint8_t session_ids[] = {0x51, 0x52, 0x61, 0x62};
    memcpy(self->script, script, sizeof script);
    self->position = AT_RESET;
    self->own = self->peer = (test_frame){0};
    self->host.blocked = false;
    self->host.scripted_random = session_ids;
    self->host.scripted_random_size = sizeof session_ids;
    test_host_start(&self->host, &ss_fsoe_protocol, &settings->common, 1000000);
    rig_collect(self);
}

void rig_start(rig *self, ss_fsoe_role role, unsigned position) {
    ss_fsoe_settings settings = rig_settings(role);
    rig_start_with(self, &settings);
    rig_play_to(self, position);
}

static uint8_t due_command(unsigned position) {
    if (position < AT_CONNECTION) {
        return position == AT_RESET ? RESET : SESSION;
    }
    if (position < AT_DATA) {
        return position < AT_PARAMETER ? CONNECTION : PARAMETER;
    }
    return PROCESS_DATA;
}

uint8_t rig_due_octet(const rig *self) {
    return self->script[self->position < AT_DATA ? self->position : AT_DATA];
}

void rig_play_to(rig *self, unsigned position) {
    bool is_master = self->host.settings.role == SS_FSOE_MASTER;
    while (self->position < position) {
        bool opens = !is_master && self->position == AT_SESSION;
        if (self->position <= AT_SESSION) {
            self->peer_sequence = 0;
        }
        rig_send(self, due_command(self->position), rig_due_octet(self),
                 opens ? UNCHAINED : FLAWLESS);
        if (rig_collect(self) == 0 && is_master) {
            rig_wait(self, RIG_CYCLE_US);
            rig_collect(self);
        }
    }
}

static uint16_t crc_0(const test_frame *frame) {
    return ss_get_le16(frame->octets + 2);
}

void rig_send(rig *self, uint8_t command, uint8_t octet, flaw defect) {
    rig_collect(self);
    bool chained = command != RESET && defect != UNCHAINED;
    uint16_t id = command == RESET || command == SESSION || defect == ZERO_ID ? 0 : RIG_ID;
    if (defect == BAD_ID) {
        id++;
    } else if (defect == BAD_DATA) {
        octet++;
    }
    uint16_t sequence = chained ? self->peer_sequence : 0;
    test_frame frame;
    do {
        sequence = (uint16_t)(sequence % 65535 + 1);
        frame = reference_pdu(command, &octet, 1, id, chained ? crc_0(&self->own) : 0, sequence);
    } while (chained && crc_0(&frame) == crc_0(&self->peer));
    if (defect == BAD_CRC) {
        frame.octets[2] ^= 1;
    } else {
        self->peer_sequence = command == RESET ? 0 : sequence;
        self->position++;
    }
    self->peer = frame;
    test_host_receive(&self->host, &frame);
}

void rig_send_reset(rig *self, uint8_t code) {
    rig_send(self, RESET, code, FLAWLESS);
    self->position = AT_SESSION;
}

void rig_wait(rig *self, uint64_t duration_us) {
    test_host_run_until(&self->host, self->host.now_us + duration_us);
}

size_t rig_collect(rig *self) {
    size_t count = 0;
    for (const test_frame *frame; (frame = test_host_take(&self->host)) != NULL; count++) {
        self->own = *frame;
    }
    return count;
}

bool rig_sent(rig *self, uint8_t command, uint8_t octet) {
    rig_collect(self);
    return self->own.octets[0] == command && self->own.octets[1] == octet;
}

const ss_event *newest_event(const test_host *host) {
    return &host->events[(host->event_count - 1) % TEST_HOST_EVENTS];
}
