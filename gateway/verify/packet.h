/* Takes the headers off a captured packet. No I/O. */
#ifndef GATEWAY_VERIFY_PACKET_H
#define GATEWAY_VERIFY_PACKET_H

#include "gateway/verify/candump.h"
#include "gateway/verify/capture.h"

enum {
    PACKET_ETHERCAT = 0x88A4 /* The EtherType, and the UDP port too. */
};

typedef struct {
    uint16_t ether_type;
    bool is_udp; /* Only then are the next three set. */
    const uint8_t *destination;
    size_t destination_size; /* 4 or 16. */
    uint16_t destination_port;
    const uint8_t *octets; /* What UDP carries, or else what the link does. */
    size_t size;
} packet_payload;

/* Knows Ethernet with any VLAN tags, Linux's "any" interface, raw IP and BSD loopback. */
bool packet_unwrap(const capture_packet *packet, packet_payload *payload);

/* The PDU in a packet of the flight recorder. */
bool packet_unwrap_recorded(const capture_packet *packet, packet_payload *payload);

/* False, with the record untouched, unless it is a whole SocketCAN frame. */
bool packet_unwrap_can(const capture_packet *packet, candump_record *record);

#endif
