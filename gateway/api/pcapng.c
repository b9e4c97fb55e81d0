/* The format is that of draft-ietf-opsawg-pcapng. It is written in this machine's byte order, which
 * the section header declares. */
#include "gateway/api/pcapng.h"

#include "adapters/medium.h"
#include "gateway/support/json_member.h"
#include "gateway/support/number.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
    BLOCK_SECTION = 0x0A0D0D0A,
    BLOCK_INTERFACE = 1,
    BLOCK_PACKET = 6,
    BYTE_ORDER_MAGIC = 0x1A2B3C4D,
    OPTION_COMMENT = 1,
    OPTION_SECTION_APPLICATION = 4,
    OPTION_INTERFACE_NAME = 2,
    OPTION_INTERFACE_DESCRIPTION = 3,
    OPTION_PACKET_FLAGS = 2,
    FLAG_INBOUND = 1,
    FLAG_OUTBOUND = 2,
    LINKTYPE_CAN_SOCKETCAN = 227,
    LINKTYPE_WIRESHARK_UPPER_PDU = 252,
};

static bool has_medium(const json_t *recording, const char *medium) {
    return strcmp(member_text(recording, "medium"), medium) == 0;
}

static void add_u16(web_buffer *buffer, uint16_t value) {
    web_buffer_append(buffer, &value, sizeof value);
}

static void add_u32(web_buffer *buffer, uint32_t value) {
    web_buffer_append(buffer, &value, sizeof value);
}

static void add_padded(web_buffer *buffer, const void *octets, size_t size) {
    web_buffer_append(buffer, octets, size);
    web_buffer_append(buffer, "\0\0\0", (4 - size % 4) % 4);
}

static void add_option(web_buffer *block, uint16_t code, const void *value, size_t size) {
    size = MIN(size, UINT16_MAX);
    add_u16(block, code);
    add_u16(block, (uint16_t)size);
    add_padded(block, value, size);
}

/* These two free their last argument. */

static void add_text_option(web_buffer *block, uint16_t code, web_buffer *text) {
    add_option(block, code, text->octets, text->size);
    block->failed |= text->failed;
    web_buffer_free(text);
}

static void add_block(web_buffer *file, uint32_t type, web_buffer *body) {
    add_option(body, 0, NULL, 0);
    uint32_t size = (uint32_t)(body->size + 3 * sizeof(uint32_t));
    add_u32(file, type);
    add_u32(file, size);
    web_buffer_append(file, body->octets, body->size);
    add_u32(file, size);
    file->failed |= body->failed;
    web_buffer_free(body);
}

static void add_section(web_buffer *file) {
    static const char application[] = "Safespan " SAFESPAN_VERSION;
    const int64_t unknown_length = -1;
    web_buffer block = {0};
    add_u32(&block, BYTE_ORDER_MAGIC);
    add_u16(&block, 1); /* Version 1.0. */
    add_u16(&block, 0);
    web_buffer_append(&block, &unknown_length, sizeof unknown_length);
    add_option(&block, OPTION_SECTION_APPLICATION, application, strlen(application));
    add_block(file, BLOCK_SECTION, &block);
}

static void add_interface(web_buffer *file, const json_t *recording) {
    const char *name = member_text(recording, "connection");
    web_buffer block = {0};
    web_buffer description = {0};
    add_u16(&block,
            has_medium(recording, "can") ? LINKTYPE_CAN_SOCKETCAN : LINKTYPE_WIRESHARK_UPPER_PDU);
    add_u16(&block, 0); /* Reserved. */
    add_u32(&block, 0); /* No limit on a packet's length. */
    add_option(&block, OPTION_INTERFACE_NAME, name, strlen(name));
    web_buffer_format(&description, "%s: %s %s", name, member_text(recording, "protocol"),
                      member_text(recording, "role"));
    add_text_option(&block, OPTION_INTERFACE_DESCRIPTION, &description);
    add_block(file, BLOCK_INTERFACE, &block);
}

static void add_link_header(web_buffer *packet, const json_t *recording, const json_t *frame) {
    if (has_medium(recording, "can")) {
        /* SS_CAN_REMOTE is the bit that SocketCAN has for it. */
        uint32_t channel = (uint32_t)member_integer(frame, "channel");
        const uint8_t length_and_flags[4] = {(uint8_t)member_integer(frame, "size")};
        add_u32(packet, htonl(channel & (SS_CAN_IDENTIFIER_MASK | SS_CAN_REMOTE)));
        web_buffer_append(packet, length_and_flags, sizeof length_and_flags);
    } else {
        /* Tag 12 names the dissector, and tag 0 ends the tags. */
        static const uint8_t tags[] = {0, 12, 0, 4, 'd', 'a', 't', 'a', 0, 0, 0, 0};
        web_buffer_append(packet, tags, sizeof tags);
    }
}

static void add_comment(web_buffer *block, const json_t *recording, const json_t *frame) {
    const json_t *ports = json_object_get(recording, "ports");
    const char *port =
        json_string_value(json_array_get(ports, (size_t)member_integer(frame, "link")));
    web_buffer comment = {0};
    web_buffer_format(&comment, "%s %s on %s", member_text(recording, "connection"),
                      json_is_true(json_object_get(frame, "sent")) ? "sent" : "received",
                      port != NULL ? port : "its port");
    if (has_medium(recording, "fdl")) {
        uint32_t channel = (uint32_t)member_integer(frame, "channel");
        web_buffer_format(&comment, " (DA %u, SA %u, DSAP %u, SSAP %u)", channel >> 24,
                          channel >> 16 & 0xFFU, channel >> 8 & 0xFFU, channel & 0xFFU);
    }
    size_t i = 0;
    json_t *field = NULL;
    json_array_foreach(json_object_get(frame, "fields"), i, field) {
        web_buffer_format(&comment, "%s %s = %s", i == 0 ? ":" : ";", member_text(field, "label"),
                          member_text(field, "value"));
    }
    add_text_option(block, OPTION_COMMENT, &comment);
}

static void add_packet(web_buffer *file, size_t interface, const json_t *recording,
                       const json_t *frame) {
    web_buffer packet = {0};
    add_link_header(&packet, recording, frame);
    size_t wire_size = packet.size + (size_t)member_integer(frame, "size");
    for (const char *hex = member_text(frame, "octets"); hex[0] != '\0' && hex[1] != '\0';
         hex += 2) {
        web_buffer_append(&packet,
                          &(uint8_t){(uint8_t)(hex_digit(hex[0]) * 16 + hex_digit(hex[1]))}, 1);
    }
    uint64_t time_us = (uint64_t)member_integer(frame, "time_us");
    uint32_t flags = json_is_true(json_object_get(frame, "sent")) ? FLAG_OUTBOUND : FLAG_INBOUND;
    web_buffer block = {.failed = packet.failed};
    add_u32(&block, (uint32_t)interface);
    add_u32(&block, (uint32_t)(time_us >> 32));
    add_u32(&block, (uint32_t)time_us);
    add_u32(&block, (uint32_t)packet.size);
    add_u32(&block, (uint32_t)MAX(wire_size, packet.size));
    add_padded(&block, packet.octets, packet.size);
    add_option(&block, OPTION_PACKET_FLAGS, &flags, sizeof flags);
    add_comment(&block, recording, frame);
    add_block(file, BLOCK_PACKET, &block);
    web_buffer_free(&packet);
}

/* Of the frames that the recordings' positions point to, the earliest; NULL if all are used up. */
static const json_t *earliest_frame(const json_t *recordings, const size_t *positions,
                                    size_t *interface) {
    const json_t *earliest = NULL;
    for (size_t i = 0; i < json_array_size(recordings); i++) {
        const json_t *frames = json_object_get(json_array_get(recordings, i), "frames");
        const json_t *frame = json_array_get(frames, positions[i]);
        if (frame != NULL && (earliest == NULL || member_integer(frame, "time_us") <
                                                      member_integer(earliest, "time_us"))) {
            earliest = frame;
            *interface = i;
        }
    }
    return earliest;
}

void pcapng_write(web_buffer *file, const json_t *recordings) {
    size_t *positions = calloc(json_array_size(recordings) + 1, sizeof *positions);
    if (positions == NULL) {
        file->failed = true;
        return;
    }
    add_section(file);
    for (size_t i = 0; i < json_array_size(recordings); i++) {
        add_interface(file, json_array_get(recordings, i));
    }
    size_t interface = 0;
    const json_t *frame = NULL;
    while ((frame = earliest_frame(recordings, positions, &interface)) != NULL) {
        add_packet(file, interface, json_array_get(recordings, interface), frame);
        positions[interface]++;
    }
    free(positions);
}
