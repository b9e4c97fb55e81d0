#include "gateway/carriers/udp/udp.h"

#include <stdlib.h>

typedef struct {
    udp_route *sorted;
    socket_address *peers; /* By link. */
} udp_tables;

udp_route udp_route_of(const port *described, size_t link) {
    const port_link *entry = &described->links[link];
    udp_route route = {.peer = datagram_peer(described, entry), .link = (uint32_t)link};
    if (entry->protocol->connection_key != NULL) {
        route.key = entry->protocol->connection_key(entry->connection);
    }
    return route;
}

static int compare_peers(const void *first, const void *second) {
    return address_compare(&((const udp_route *)first)->peer, &((const udp_route *)second)->peer);
}

int udp_compare_routes(const void *first, const void *second) {
    uint32_t first_key = ((const udp_route *)first)->key;
    uint32_t second_key = ((const udp_route *)second)->key;
    int order = compare_peers(first, second);
    return order != 0 ? order : (first_key > second_key) - (first_key < second_key);
}

void *udp_bind(const port *described, arena *memory) {
    udp_tables *tables = arena_alloc(memory, 1, sizeof *tables);
    udp_route *sorted = arena_alloc(memory, described->link_count, sizeof *sorted);
    socket_address *peers = arena_alloc(memory, described->link_count, sizeof *peers);
    if (tables == NULL || sorted == NULL || peers == NULL) {
        return NULL;
    }
    for (size_t i = 0; i < described->link_count; i++) {
        sorted[i] = udp_route_of(described, i);
        peers[i] = sorted[i].peer;
    }
    qsort(sorted, described->link_count, sizeof *sorted, udp_compare_routes);
    *tables = (udp_tables){sorted, peers};
    return tables;
}

void udp_open(port *self, uint64_t now_us) {
    (void)now_us;
    datagram_open(self->state, self);
}

void udp_close(port *self) {
    datagram_close(self->state, self);
}

static port_link *find_link(const port *self, const socket_address *sender, const ss_frame *frame) {
    const udp_tables *tables = port_tables(self);
    udp_route wanted = {.peer = *sender};
    const udp_route *found =
        bsearch(&wanted, tables->sorted, self->link_count, sizeof wanted, compare_peers);
    if (found == NULL) {
        return NULL;
    }
    const ss_protocol *protocol = self->links[found->link].protocol;
    const udp_route *end = tables->sorted + self->link_count;
    bool is_shared = (found > tables->sorted && compare_peers(found - 1, found) == 0) ||
                     (found + 1 < end && compare_peers(found + 1, found) == 0);
    if (is_shared) {
        found = protocol->frame_key(frame, &wanted.key)
                    ? bsearch(&wanted, tables->sorted, self->link_count, sizeof wanted,
                              udp_compare_routes)
                    : NULL;
    }
    return found != NULL ? &self->links[found->link] : NULL;
}

/* Some devices send from another port than they listen on. A port with one connection takes those
 * datagrams too, unless the peer has shown that it is not such a device. */
static bool may_be_from_peer(const port *self, const socket_address *sender) {
    const udp_tables *tables = port_tables(self);
    return self->link_count == 1 && address_same_host(sender, &tables->peers[0]) &&
           !((const udp_link_state *)self->links[0].state)->heard_from_peer;
}

static void handle_datagram(port *self, const datagram *received) {
    ss_frame frame = {.octets = received->octets, .size = received->size};
    port_link *link = find_link(self, received->sender, &frame);
    if (link != NULL) {
        ((udp_link_state *)link->state)->heard_from_peer = true;
    } else if (may_be_from_peer(self, received->sender)) {
        link = &self->links[0];
    }
    if (link != NULL && frame.size <= SS_MAX_FRAME_OCTETS) {
        port_deliver(self, link, &frame, received->received_us);
    }
}

void udp_ready(port *self, unsigned watch, unsigned events, uint64_t now_us) {
    (void)watch;
    (void)events;
    (void)now_us;
    datagram_read(self->state, self, handle_datagram);
}

bool udp_send(port *self, port_link *link, const ss_frame *frames, size_t count, uint64_t now_us) {
    const udp_tables *tables = port_tables(self);
    bool sent = true;
    for (size_t i = 0; i < count && sent; i++) {
        sent = datagram_send(self->state, self, &tables->peers[link - self->links],
                             frames[i].octets, frames[i].size, now_us);
    }
    return sent;
}
