/* A port's raw socket for EtherType 0x88A4: non-blocking, with the kernel's time stamps. */
#ifndef GATEWAY_CARRIERS_ETHERNET_H
#define GATEWAY_CARRIERS_ETHERNET_H

#include "gateway/carriers/carrier.h"
#include "gateway/carriers/receive_clock.h"
#include "gateway/carriers/socket_options.h"

enum {
    ETHERNET_INTERFACE_LENGTH = 15,
    ETHERNET_ADDRESS_OCTETS = 6,
    ETHERNET_GROUP = 0x01, /* In the first octet of a multicast address. */
    /* Subdevices set this bit in the first octet of the source address of a frame that passes. */
    ETHERNET_RETURNED = 0x02,
};

#define ETHERNET_INTERFACE_PARAMETER(explanation, is_required, place)                              \
    {                                                                                              \
        .name = "interface", .label = "Network interface", .help = (explanation),                  \
        .type = SS_PARAMETER_TEXT, .required = (is_required), .minimum = 1,                        \
        .maximum = ETHERNET_INTERFACE_LENGTH, .offset = (place)                                    \
    }

typedef struct {
    uint8_t octets[ETHERNET_ADDRESS_OCTETS];
} ethernet_address;

extern const ethernet_address ethernet_broadcast;

typedef struct {
    ethernet_address destination;
    ethernet_address source;
    uint8_t *payload;
    size_t size;
    uint64_t received_us;
} ethernet_frame;

/* Zeroed, it is closed. */
typedef struct {
    bool is_open;
    int descriptor;
    int claim; /* Keeps other processes of this program off the interface. */
    ethernet_address own;
    receive_clock clock;
    socket_overflow overflow;
} ethernet_socket;

/* Calls port_up and returns true, or calls port_fail. A promiscuous socket gets the frames for any
 * address, and another those for its own and for groups. */
bool ethernet_open(ethernet_socket *self, port *owner, const char *interface, bool promiscuous);
void ethernet_close(ethernet_socket *self, port *owner);

/* Passes each waiting frame to `handle`, which may change it. */
void ethernet_read(ethernet_socket *self, port *owner,
                   void (*handle)(port *owner, ethernet_frame *received));

/* A frame that cannot leave now is dropped. Calls port_fail if the interface has gone. */
void ethernet_send(ethernet_socket *self, port *owner, const ethernet_address *destination,
                   const ethernet_address *source, const uint8_t *payload, size_t size);

/* Reads "00:01:05:aa:bb:cc". An empty text leaves the address alone, and gives false. */
bool ethernet_parse_address(const char *text, ethernet_address *address);

/* For carrier.mirror, which it refuses: a frame sent on an interface does not come back to it. */
const char *ethernet_mirror(const port *described, const port_link *link, void *far_port_settings,
                            void *far_link_settings);

/* For carrier.check and carrier.resource. */
void ethernet_check(const char *interface, const ss_problem_sink *problems);
void ethernet_resource(const char *interface, char *text, size_t capacity);

#endif
