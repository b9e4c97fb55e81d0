/* Reads the packets of a pcap or pcapng capture that is in memory. No I/O.
 *
 * libpcap cannot serve here: it hides a packet's interface and direction, and refuses a file with
 * several link types. The flight recorder's files need all three. */
#ifndef GATEWAY_VERIFY_CAPTURE_H
#define GATEWAY_VERIFY_CAPTURE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    CAPTURE_MAX_INTERFACES = 256
};

typedef struct {
    uint16_t link_type;
    uint64_t ticks_per_s;
    char name[64];         /* Empty if the file gives none. */
    char description[128]; /* Likewise. */
} capture_interface;

typedef enum {
    CAPTURE_ANY_WAY,
    CAPTURE_INBOUND,
    CAPTURE_OUTBOUND
} capture_direction;

typedef struct {
    size_t number; /* From 1, as Wireshark counts. */
    uint64_t time_us;
    const capture_interface *interface; /* Valid until the next packet is read. */
    capture_direction direction;
    const uint8_t *octets; /* Points into the file. */
    size_t size;
    bool cut_short; /* It was longer on the wire. */
} capture_packet;

typedef struct {
    const uint8_t *octets;
    size_t size;
    size_t offset;
    bool is_pcapng;
    bool big_endian;
    size_t packet_count;
    size_t interface_count;
    capture_interface interfaces[CAPTURE_MAX_INTERFACES];
    const char *error; /* What is wrong after packet number `packet_count`; NULL if nothing. */
} capture;

/* Whether the octets begin as a capture does. */
bool capture_recognise(const uint8_t *octets, size_t size);

/* The octets must outlive the reader. */
void capture_begin(capture *self, const uint8_t *octets, size_t size);

/* False at the end of the file, or with `error` set. */
bool capture_next(capture *self, capture_packet *packet);

#endif
