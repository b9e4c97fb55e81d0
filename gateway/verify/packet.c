#include "gateway/verify/packet.h"

#include "adapters/octets.h"

#include <linux/can.h>
#include <linux/if_ether.h>
#include <netinet/in.h>
#include <string.h>
#include <sys/param.h>

enum {
    LINK_LOOPBACK = 0,
    LINK_ETHERNET = 1,
    LINK_RAW_IP = 101,
    LINK_LINUX_ANY = 113,
    LINK_SOCKETCAN = 227,
    LINK_UPPER_PDU = 252,
    LINK_LINUX_ANY_2 = 276,
    NO_TYPE = -1,
    VLAN_TAG_OCTETS = 4,
    IPV4_HEAD_OCTETS = 20,
    IPV4_FRAGMENT_MASK = 0x3FFF,
    IPV6_HEAD_OCTETS = 40,
    UDP_HEAD_OCTETS = 8,
    CAN_HEAD_OCTETS = 8,
};

static uint16_t be16_at(const uint8_t *octets) {
    return (uint16_t)(octets[0] << 8 | octets[1]);
}

static void skip(packet_payload *payload, size_t size) {
    payload->octets += size;
    payload->size -= size;
}

static bool unwrap_link(const capture_packet *packet, packet_payload *payload) {
    static const struct {
        uint16_t link_type;
        uint8_t head_octets;
        int type_offset;
    } links[] = {{LINK_ETHERNET, 14, 12},
                 {LINK_LINUX_ANY, 16, 14},
                 {LINK_LINUX_ANY_2, 20, 0},
                 {LINK_RAW_IP, 0, NO_TYPE},
                 {LINK_LOOPBACK, 4, NO_TYPE}};
    *payload = (packet_payload){.octets = packet->octets, .size = packet->size};
    for (size_t i = 0; i < sizeof links / sizeof links[0]; i++) {
        if (links[i].link_type != packet->interface->link_type ||
            packet->size <= links[i].head_octets) {
            continue;
        }
        skip(payload, links[i].head_octets);
        uint16_t ip_type = payload->octets[0] >> 4 == 6 ? ETH_P_IPV6 : ETH_P_IP;
        payload->ether_type = links[i].type_offset == NO_TYPE
                                  ? ip_type
                                  : be16_at(packet->octets + links[i].type_offset);
        return true;
    }
    return false;
}

/* The length of the IP header before a whole UDP datagram, or 0. */
static size_t read_ip(packet_payload *payload) {
    const uint8_t *head = payload->octets;
    if (payload->ether_type == ETH_P_IP && payload->size >= IPV4_HEAD_OCTETS &&
        head[9] == IPPROTO_UDP && (be16_at(head + 6) & IPV4_FRAGMENT_MASK) == 0) {
        payload->destination = head + 16;
        payload->destination_size = sizeof(struct in_addr);
        return (size_t)4 * (head[0] & 0x0FU);
    }
    if (payload->ether_type == ETH_P_IPV6 && payload->size >= IPV6_HEAD_OCTETS &&
        head[6] == IPPROTO_UDP) {
        payload->destination = head + 24;
        payload->destination_size = sizeof(struct in6_addr);
        return IPV6_HEAD_OCTETS;
    }
    return 0;
}

bool packet_unwrap(const capture_packet *packet, packet_payload *payload) {
    if (!unwrap_link(packet, payload)) {
        return false;
    }
    while ((payload->ether_type == ETH_P_8021Q || payload->ether_type == ETH_P_8021AD) &&
           payload->size >= VLAN_TAG_OCTETS) {
        payload->ether_type = be16_at(payload->octets + 2);
        skip(payload, VLAN_TAG_OCTETS);
    }
    size_t ip_octets = read_ip(payload);
    if (ip_octets > 0 && payload->size >= ip_octets + UDP_HEAD_OCTETS) {
        skip(payload, ip_octets);
        payload->is_udp = true;
        payload->destination_port = be16_at(payload->octets + 2);
        size_t stated = MAX(be16_at(payload->octets + 4), UDP_HEAD_OCTETS);
        payload->size = MIN(payload->size, stated);
        skip(payload, UDP_HEAD_OCTETS);
    }
    return true;
}

bool packet_unwrap_recorded(const capture_packet *packet, packet_payload *payload) {
    *payload = (packet_payload){.octets = packet->octets, .size = packet->size};
    while (packet->interface->link_type == LINK_UPPER_PDU && payload->size >= 4) {
        bool is_last_tag = be16_at(payload->octets) == 0;
        size_t tag_octets = (size_t)4 + be16_at(payload->octets + 2);
        skip(payload, MIN(tag_octets, payload->size));
        if (is_last_tag) {
            return true;
        }
    }
    return false;
}

bool packet_unwrap_can(const capture_packet *packet, candump_record *record) {
    packet_payload frame = {.octets = packet->octets, .size = packet->size};
    /* Behind the header of Linux's "any", the identifier is in the capturing host's order. */
    bool network_order = packet->interface->link_type == LINK_SOCKETCAN;
    if ((!network_order && !(unwrap_link(packet, &frame) && frame.ether_type == ETH_P_CAN &&
                             packet->interface->link_type != LINK_ETHERNET)) ||
        frame.size < CAN_HEAD_OCTETS) {
        return false;
    }
    uint32_t identifier = network_order
                              ? (uint32_t)be16_at(frame.octets) << 16 | be16_at(frame.octets + 2)
                              : ss_get_le32(frame.octets);
    bool remote = (identifier & CAN_RTR_FLAG) != 0;
    size_t size = remote ? 0 : frame.octets[4];
    if (size > frame.size - CAN_HEAD_OCTETS) {
        return false;
    }
    bool flexible = (frame.octets[5] & CANFD_FDF) != 0 || frame.size > CAN_MTU;
    *record =
        (candump_record){.time_us = packet->time_us,
                         .interface = packet->interface->name,
                         .classic = !flexible && (identifier & ~(CAN_RTR_FLAG | CAN_SFF_MASK)) == 0,
                         .channel = (identifier & CAN_SFF_MASK) | (remote ? SS_CAN_REMOTE : 0),
                         .size = MIN(size, SS_CAN_MAX_OCTETS)};
    memcpy(record->octets, frame.octets + CAN_HEAD_OCTETS, record->size);
    return true;
}
