/* The formats are those of draft-ietf-opsawg-pcap and draft-ietf-opsawg-pcapng. */
#include "gateway/verify/capture.h"

#include "gateway/support/clock.h"

#include <stdio.h>

#define PCAP_MAGIC_US 0xA1B2C3D4U
#define PCAP_MAGIC_NS 0xA1B23C4DU

enum {
    PCAP_HEAD_OCTETS = 24,
    PCAP_RECORD_OCTETS = 16,
    BYTE_ORDER_MAGIC = 0x1A2B3C4D,
    BLOCK_SECTION = 0x0A0D0D0A,
    BLOCK_INTERFACE = 1,
    BLOCK_OBSOLETE_PACKET = 2,
    BLOCK_SIMPLE_PACKET = 3,
    BLOCK_PACKET = 6,
    BLOCK_FRAME_OCTETS = 12,
    INTERFACE_HEAD_OCTETS = 8,
    PACKET_HEAD_OCTETS = 20,
    OPTION_PACKET_FLAGS = 2,
    OPTION_INTERFACE_NAME = 2,
    OPTION_INTERFACE_DESCRIPTION = 3,
    OPTION_TIME_RESOLUTION = 9,
};

static const char truncated[] = "the capture is truncated";
static const char malformed[] = "the capture has a malformed block";

typedef struct {
    const uint8_t *octets;
    size_t size;
} span;

static uint32_t number_at(const uint8_t *octets, size_t size, bool big_endian) {
    uint32_t number = 0;
    for (size_t i = 0; i < size; i++) {
        number = number << 8 | octets[big_endian ? i : size - 1 - i];
    }
    return number;
}

static uint32_t u32_at(const capture *self, const uint8_t *octets) {
    return number_at(octets, 4, self->big_endian);
}

static bool is_pcap_magic(uint32_t magic) {
    return magic == PCAP_MAGIC_US || magic == PCAP_MAGIC_NS;
}

bool capture_recognise(const uint8_t *octets, size_t size) {
    if (size < 4) {
        return false;
    }
    /* A text could begin with the line ends that open a section, but no block's length follows. */
    uint32_t first = number_at(octets, 4, true);
    return is_pcap_magic(first) || is_pcap_magic(number_at(octets, 4, false)) ||
           (first == BLOCK_SECTION && size >= 8 && (octets[4] == 0 || octets[7] == 0));
}

static bool fail(capture *self, const char *cause) {
    self->error = cause;
    return false;
}

void capture_begin(capture *self, const uint8_t *octets, size_t size) {
    *self = (capture){.octets = octets, .size = size};
    if (!capture_recognise(octets, size)) {
        fail(self, "this is no pcap or pcapng file");
    } else if (size < PCAP_HEAD_OCTETS) {
        fail(self, truncated);
    } else if (number_at(octets, 4, true) == BLOCK_SECTION) {
        self->is_pcapng = true;
    } else {
        self->big_endian = is_pcap_magic(number_at(octets, 4, true));
        self->interfaces[self->interface_count++] = (capture_interface){
            .link_type = (uint16_t)u32_at(self, octets + PCAP_HEAD_OCTETS - 4),
            .ticks_per_s = u32_at(self, octets) == PCAP_MAGIC_NS ? 1000 * US_PER_S : US_PER_S};
        self->offset = PCAP_HEAD_OCTETS;
    }
}

static uint64_t to_us(uint64_t ticks, uint64_t ticks_per_s) {
    double fraction_us = (double)(ticks % ticks_per_s) * US_PER_S / (double)ticks_per_s;
    return ticks / ticks_per_s * US_PER_S + (uint64_t)fraction_us;
}

static bool next_record(capture *self, capture_packet *packet) {
    const uint8_t *head = self->octets + self->offset;
    size_t left = self->size - self->offset;
    if (left < PCAP_RECORD_OCTETS || u32_at(self, head + 8) > left - PCAP_RECORD_OCTETS) {
        return fail(self, truncated);
    }
    *packet =
        (capture_packet){.number = ++self->packet_count,
                         .time_us = (uint64_t)u32_at(self, head) * US_PER_S +
                                    to_us(u32_at(self, head + 4), self->interfaces[0].ticks_per_s),
                         .interface = &self->interfaces[0],
                         .octets = head + PCAP_RECORD_OCTETS,
                         .size = u32_at(self, head + 8),
                         .cut_short = u32_at(self, head + 8) < u32_at(self, head + 12)};
    self->offset += PCAP_RECORD_OCTETS + packet->size;
    return true;
}

static size_t padded(size_t size) {
    return (size + 3) / 4 * 4;
}

/* Empty if there is no such option from `offset` on. */
static span find_option(const capture *self, span body, size_t offset, uint32_t code) {
    while (offset + 4 <= body.size) {
        size_t size = number_at(body.octets + offset + 2, 2, self->big_endian);
        if (number_at(body.octets + offset, 2, self->big_endian) == code &&
            size <= body.size - offset - 4) {
            return (span){body.octets + offset + 4, size};
        }
        offset += 4 + padded(size);
    }
    return (span){body.octets, 0};
}

static void copy_text(span option, char *text, size_t capacity) {
    snprintf(text, capacity, "%.*s", (int)option.size, (const char *)option.octets);
}

/* 0 if it is beyond 64 bits. The top bit chooses between powers of 10 and of 2. */
static uint64_t ticks_per_s(span resolution) {
    if (resolution.size == 0) {
        return US_PER_S;
    }
    uint64_t ticks = 1;
    uint64_t base = (resolution.octets[0] & 0x80U) != 0 ? 2 : 10;
    for (unsigned i = 0; i < (resolution.octets[0] & 0x7FU); i++) {
        ticks = ticks <= UINT64_MAX / base ? ticks * base : 0;
    }
    return ticks;
}

static bool add_interface(capture *self, span body) {
    if (self->interface_count == CAPTURE_MAX_INTERFACES) {
        return fail(self, "the capture has more than 256 interfaces");
    }
    capture_interface *added = &self->interfaces[self->interface_count++];
    added->ticks_per_s =
        ticks_per_s(find_option(self, body, INTERFACE_HEAD_OCTETS, OPTION_TIME_RESOLUTION));
    if (body.size < INTERFACE_HEAD_OCTETS || added->ticks_per_s == 0) {
        return fail(self, malformed);
    }
    added->link_type = (uint16_t)number_at(body.octets, 2, self->big_endian);
    copy_text(find_option(self, body, INTERFACE_HEAD_OCTETS, OPTION_INTERFACE_NAME), added->name,
              sizeof added->name);
    copy_text(find_option(self, body, INTERFACE_HEAD_OCTETS, OPTION_INTERFACE_DESCRIPTION),
              added->description, sizeof added->description);
    return true;
}

static bool read_packet(capture *self, span body, capture_packet *packet) {
    if (body.size < PACKET_HEAD_OCTETS || u32_at(self, body.octets) >= self->interface_count ||
        u32_at(self, body.octets + 12) > body.size - PACKET_HEAD_OCTETS) {
        return fail(self, malformed);
    }
    const capture_interface *interface = &self->interfaces[u32_at(self, body.octets)];
    uint64_t ticks = (uint64_t)u32_at(self, body.octets + 4) << 32 | u32_at(self, body.octets + 8);
    size_t size = u32_at(self, body.octets + 12);
    span flags = find_option(self, body, PACKET_HEAD_OCTETS + padded(size), OPTION_PACKET_FLAGS);
    uint32_t direction = flags.size == 4 ? u32_at(self, flags.octets) & 3U : CAPTURE_ANY_WAY;
    *packet = (capture_packet){
        .number = ++self->packet_count,
        .time_us = to_us(ticks, interface->ticks_per_s),
        .interface = interface,
        .direction = direction <= CAPTURE_OUTBOUND ? (capture_direction)direction : CAPTURE_ANY_WAY,
        .octets = body.octets + PACKET_HEAD_OCTETS,
        .size = size,
        .cut_short = size < u32_at(self, body.octets + 16)};
    return true;
}

static bool next_block(capture *self, uint32_t *type, span *body) {
    const uint8_t *head = self->octets + self->offset;
    size_t left = self->size - self->offset;
    if (left < BLOCK_FRAME_OCTETS) {
        return fail(self, truncated);
    }
    *type = u32_at(self, head);
    if (*type == BLOCK_SECTION) {
        self->big_endian = number_at(head + 8, 4, true) == BYTE_ORDER_MAGIC;
        self->interface_count = 0;
    }
    size_t size = u32_at(self, head + 4);
    if (size > left) {
        return fail(self, truncated);
    }
    if (size < BLOCK_FRAME_OCTETS || size % 4 != 0 || u32_at(self, head + size - 4) != size) {
        return fail(self, malformed);
    }
    *body = (span){head + 8, size - BLOCK_FRAME_OCTETS};
    self->offset += size;
    return true;
}

bool capture_next(capture *self, capture_packet *packet) {
    while (self->error == NULL && self->offset < self->size) {
        uint32_t type = 0;
        span body;
        if (!self->is_pcapng) {
            return next_record(self, packet);
        }
        if (!next_block(self, &type, &body)) {
            return false;
        }
        if (type == BLOCK_PACKET) {
            return read_packet(self, body, packet);
        }
        if (type == BLOCK_INTERFACE) {
            add_interface(self, body);
        } else if (type == BLOCK_OBSOLETE_PACKET || type == BLOCK_SIMPLE_PACKET) {
            fail(self, "the capture has packets of a rare kind; save it again with Wireshark");
        }
    }
    return false;
}
