#include "gateway/carriers/udp/udp.h"

#include <stdlib.h>

static const ss_parameter port_parameters[] = {DATAGRAM_LISTEN_PARAMETER, DATAGRAM_PEER_PARAMETER};
static const ss_parameter link_parameters[] = {DATAGRAM_LINK_PEER_PARAMETER};

static int compare_routes_then_links(const void *first, const void *second) {
    int order = udp_compare_routes(first, second);
    return order != 0
               ? order
               : (int)((const udp_route *)first)->link - (int)((const udp_route *)second)->link;
}

static bool can_share_peer(const port *described, const udp_route *one, const udp_route *other) {
    return described->links[one->link].protocol == described->links[other->link].protocol &&
           one->key != other->key;
}

static void check_shared_peers(const port *described, const ss_problem_sink *problems) {
    udp_route *routes = calloc(described->link_count + 1, sizeof *routes);
    if (routes == NULL) {
        ss_add_problem(problems, (ss_problem){.subject = CARRIER_NO_MEMORY});
        return;
    }
    for (size_t i = 0; i < described->link_count; i++) {
        routes[i] = udp_route_of(described, i);
    }
    qsort(routes, described->link_count, sizeof *routes, compare_routes_then_links);
    for (size_t i = 1; i < described->link_count; i++) {
        if (address_compare(&routes[i].peer, &routes[i - 1].peer) == 0 &&
            !can_share_peer(described, &routes[i], &routes[i - 1])) {
            ss_add_problem(problems,
                           (ss_problem){.cause =
                                            "its datagrams cannot be told from those of another "
                                            "connection with the same port and peer",
                                        .remedy = "Give it a port of its own, or a peer of its own "
                                                  "in `link`, or use the eap carrier.",
                                        .subject = routes[i].link,
                                        .clashes = true,
                                        .other = routes[i - 1].link});
        }
    }
    free(routes);
}

static void check(const port *described, const ss_problem_sink *problems) {
    if (datagram_check(described, problems)) {
        check_shared_peers(described, problems);
    }
}

static const char *mirror(const port *described, const port_link *link, void *far_port_settings,
                          void *far_link_settings) {
    (void)far_link_settings;
    datagram_mirror(described, link, far_port_settings);
    return NULL;
}

const carrier udp_carrier = {
    .name = "udp",
    .label = "UDP",
    .help = "One safety PDU a datagram, nothing added. It is Safespan's own and no fieldbus.",
    .medium = SS_MEDIUM_DATAGRAM,
    .max_frame_octets = SS_MAX_FRAME_OCTETS,
    .port_parameters = {port_parameters, SS_COUNT(port_parameters), sizeof(datagram_port_settings)},
    .link_parameters = {link_parameters, SS_COUNT(link_parameters), sizeof(datagram_link_settings)},
    .port_state_size = sizeof(datagram_socket),
    .link_state_size = sizeof(udp_link_state),
    .check = check,
    .resource = datagram_resource,
    .mirror = mirror,
    .bind = udp_bind,
    .open = udp_open,
    .close = udp_close,
    .ready = udp_ready,
    .send = udp_send,
};
