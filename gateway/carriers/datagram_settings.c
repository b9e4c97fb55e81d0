#include "gateway/carriers/datagram_settings.h"

#include <stdio.h>

static bool check_address(const char *text, const socket_address *listen_or_null,
                          const char *parameter, size_t subject, const ss_problem_sink *problems) {
    socket_address address;
    const char *cause = address_parse(text, &address);
    const char *remedy = "Write it as in \"192.168.0.7:20002\".";
    if (cause == NULL && listen_or_null != NULL) {
        remedy = "Give the address and port that the peer listens on.";
        if (address.any.sa_family != listen_or_null->any.sa_family) {
            cause = "one of this and `listen` is IPv4 and the other IPv6";
        } else if (address_is_wildcard(&address)) {
            cause = "it names no host";
        } else if (address_compare(&address, listen_or_null) == 0) {
            cause = "it is the port's own address";
        }
    }
    if (cause != NULL) {
        ss_add_problem(problems, (ss_problem){.parameter = parameter,
                                              .cause = cause,
                                              .remedy = remedy,
                                              .subject = subject});
    }
    return cause == NULL;
}

bool datagram_check(const port *described, const ss_problem_sink *problems) {
    const datagram_port_settings *settings = described->settings;
    bool valid = check_address(settings->listen, NULL, "listen", CARRIER_THE_PORT, problems);
    socket_address listen;
    const socket_address *own = address_parse(settings->listen, &listen) == NULL ? &listen : NULL;
    if (settings->peer[0] != '\0') {
        valid &= check_address(settings->peer, own, "peer", CARRIER_THE_PORT, problems);
    }
    bool lacks_peer = false;
    for (size_t i = 0; i < described->link_count; i++) {
        const datagram_link_settings *link = described->links[i].settings;
        if (link->peer[0] != '\0') {
            valid &= check_address(link->peer, own, "peer", i, problems);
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
    }
    return valid && !lacks_peer;
}

socket_address datagram_peer(const port *described, const port_link *link) {
    const datagram_port_settings *shared = described->settings;
    const datagram_link_settings *own = link->settings;
    socket_address peer;
    address_parse(own->peer[0] != '\0' ? own->peer : shared->peer, &peer);
    return peer;
}

void datagram_resource(const port *described, char *text, size_t capacity) {
    const datagram_port_settings *settings = described->settings;
    socket_address address;
    char formatted[ADDRESS_LENGTH + 1];
    text[0] = '\0';
    if (address_parse(settings->listen, &address) == NULL) {
        address_format(&address, formatted);
        snprintf(text, capacity, "UDP address %s", formatted);
    }
}

void datagram_mirror(const port *described, const port_link *link, datagram_port_settings *far) {
    socket_address peer = datagram_peer(described, link);
    socket_address own;
    address_parse(((const datagram_port_settings *)described->settings)->listen, &own);
    address_format(&peer, far->listen);
    if (address_is_wildcard(&own)) {
        /* The port number has the same place in both families. */
        peer.v4.sin_port = own.v4.sin_port;
        own = peer;
    }
    address_format(&own, far->peer);
}
