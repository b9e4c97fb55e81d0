#include "gateway/carriers/udp/udp.h"

#include <stdio.h>
#include <stdlib.h>

static const ss_parameter port_parameters[] = {
    {.name = "listen",
     .label = "Own address",
     .help = "The address and port to receive on, such as 192.168.0.2:20002.",
     .type = SS_PARAMETER_TEXT,
     .required = true,
     .minimum = 1,
     .maximum = ADDRESS_LENGTH,
     .offset = offsetof(udp_port_settings, listen)},
    {.name = "peer",
     .label = "Peer's address",
     .help = "The address and port to send to, for connections that name no peer of their own.",
     .type = SS_PARAMETER_TEXT,
     .maximum = ADDRESS_LENGTH,
     .offset = offsetof(udp_port_settings, peer)},
};

static const ss_parameter link_parameters[] = {
    {.name = "peer",
     .label = "Peer's address",
     .help = "This connection's own peer, where several connections share the port.",
     .type = SS_PARAMETER_TEXT,
     .maximum = ADDRESS_LENGTH,
     .offset = offsetof(udp_link_settings, peer)},
};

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
        ss_add_problem(problems, (ss_problem){.cause = "there is not enough memory to check it",
                                              .remedy = "Free some memory and try again.",
                                              .subject = CARRIER_THE_PORT});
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
    const udp_port_settings *settings = described->settings;
    socket_address listen;
    socket_address peer;
    bool valid = datagram_check_address(settings->listen, NULL, "listen", CARRIER_THE_PORT,
                                        problems, &listen);
    const socket_address *own = valid ? &listen : NULL;
    if (settings->peer[0] != '\0') {
        valid &=
            datagram_check_address(settings->peer, own, "peer", CARRIER_THE_PORT, problems, &peer);
    }
    bool lacks_peer = false;
    for (size_t i = 0; i < described->link_count; i++) {
        const udp_link_settings *link = described->links[i].settings;
        if (link->peer[0] != '\0') {
            valid &= datagram_check_address(link->peer, own, "peer", i, problems, &peer);
        } else {
            lacks_peer |= settings->peer[0] == '\0';
        }
    }
    if (lacks_peer) {
        ss_add_problem(problems,
                       (ss_problem){.parameter = "peer",
                                    .cause = "it is missing, and a connection has none of its own",
                                    .remedy = "Give the address and port that the peer listens on.",
                                    .subject = CARRIER_THE_PORT});
    } else if (valid) {
        check_shared_peers(described, problems);
    }
}

static void resource(const port *described, char *text, size_t capacity) {
    datagram_resource(((const udp_port_settings *)described->settings)->listen, text, capacity);
}

static const char *mirror(const port *described, const port_link *link, void *far_port_settings,
                          void *far_link_settings) {
    (void)far_link_settings;
    udp_port_settings *far = far_port_settings;
    const char *peer = udp_peer_text(described, link);
    datagram_reachable_address(peer, peer, far->listen);
    datagram_reachable_address(((const udp_port_settings *)described->settings)->listen, peer,
                               far->peer);
    return NULL;
}

const carrier udp_carrier = {
    .name = "udp",
    .label = "UDP",
    .help = "One safety PDU a datagram, nothing added. It is Safespan's own and no fieldbus.",
    .medium = SS_MEDIUM_DATAGRAM,
    .max_frame_octets = SS_MAX_FRAME_OCTETS,
    .port_parameters = {port_parameters, SS_COUNT(port_parameters), sizeof(udp_port_settings)},
    .link_parameters = {link_parameters, SS_COUNT(link_parameters), sizeof(udp_link_settings)},
    .port_state_size = sizeof(datagram_socket),
    .link_state_size = sizeof(udp_link_state),
    .check = check,
    .resource = resource,
    .mirror = mirror,
    .bind = udp_bind,
    .open = udp_open,
    .close = udp_close,
    .ready = udp_ready,
    .send = udp_send,
};
