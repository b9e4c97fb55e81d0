/* One safety PDU a datagram, nothing added. Connections that share a port are told apart by their
 * peer's address or, for protocols whose frames name their connection, by that name. */
#ifndef GATEWAY_CARRIERS_UDP_UDP_H
#define GATEWAY_CARRIERS_UDP_UDP_H

#include "gateway/carriers/datagram.h"

typedef struct {
    bool heard_from_peer; /* From exactly its address, port included. */
} udp_link_state;

/* How frames find a link. */
typedef struct {
    socket_address peer;
    uint32_t key; /* 0 unless the protocol has one. */
    uint32_t link;
} udp_route;

udp_route udp_route_of(const port *described, size_t link);

/* By peer, then key. */
int udp_compare_routes(const void *first, const void *second);

void *udp_bind(const port *described, arena *memory);
void udp_open(port *self, uint64_t now_us);
void udp_close(port *self);
void udp_ready(port *self, unsigned watch, unsigned events, uint64_t now_us);
bool udp_send(port *self, port_link *link, const ss_frame *frames, size_t count, uint64_t now_us);

#endif
