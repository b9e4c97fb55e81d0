/* The addresses of a UDP port: its own, its peer's, and any that a link names in place of that. */
#ifndef GATEWAY_CARRIERS_DATAGRAM_SETTINGS_H
#define GATEWAY_CARRIERS_DATAGRAM_SETTINGS_H

#include "gateway/carriers/carrier.h"
#include "gateway/support/address.h"

/* The first member of such a port's settings. */
typedef struct {
    char listen[ADDRESS_LENGTH + 1];
    char peer[ADDRESS_LENGTH + 1];
} datagram_port_settings;

/* The first member of its links' settings. */
typedef struct {
    char peer[ADDRESS_LENGTH + 1];
} datagram_link_settings;

#define DATAGRAM_ADDRESS_PARAMETER(key, title, explanation, is_required, place)                    \
    {                                                                                              \
        .name = (key), .label = (title), .help = (explanation), .type = SS_PARAMETER_TEXT,         \
        .required = (is_required), .minimum = 1, .maximum = ADDRESS_LENGTH, .offset = (place)      \
    }
#define DATAGRAM_LISTEN_PARAMETER                                                                  \
    DATAGRAM_ADDRESS_PARAMETER("listen", "Own address",                                            \
                               "The address and port to receive on, such as 192.168.0.2:34980.",   \
                               true, offsetof(datagram_port_settings, listen))
#define DATAGRAM_PEER_PARAMETER                                                                    \
    DATAGRAM_ADDRESS_PARAMETER(                                                                    \
        "peer", "Peer's address",                                                                  \
        "The address and port to send to, for connections that name no peer of their own.", false, \
        offsetof(datagram_port_settings, peer))
#define DATAGRAM_LINK_PEER_PARAMETER                                                               \
    DATAGRAM_ADDRESS_PARAMETER(                                                                    \
        "peer", "Peer's address",                                                                  \
        "This connection's own peer, where several connections share the port.", false,            \
        offsetof(datagram_link_settings, peer))

/* True if every address is usable and every link has a peer. The rest needs that. */
bool datagram_check(const port *described, const ss_problem_sink *problems);

/* The link's own peer, or else the port's. */
socket_address datagram_peer(const port *described, const port_link *link);

/* For carrier.resource. */
void datagram_resource(const port *described, char *text, size_t capacity);

/* Fills the addresses of the far end's port. */
void datagram_mirror(const port *described, const port_link *link, datagram_port_settings *far);

#endif
