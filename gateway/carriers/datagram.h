/* A port's UDP socket: bound, non-blocking, read in batches with the kernel's time stamps. */
#ifndef GATEWAY_CARRIERS_DATAGRAM_H
#define GATEWAY_CARRIERS_DATAGRAM_H

#include "gateway/carriers/datagram_settings.h"
#include "gateway/carriers/receive_clock.h"
#include "gateway/carriers/socket_options.h"

/* EAP's length word allows no more, and it is more than any safety PDU. */
enum {
    DATAGRAM_MAX_OCTETS = 2049
};

/* Zeroed, it is closed. */
typedef struct {
    bool is_open;
    int descriptor;
    receive_clock clock;
    socket_overflow overflow;
    uint64_t send_failed_us; /* 0 if no send has failed yet. */
} datagram_socket;

typedef struct {
    const uint8_t *octets;
    size_t size;
    const socket_address *sender;
    uint64_t received_us;
} datagram;

/* Binds to the port's `listen` and calls port_up or port_fail. */
void datagram_open(datagram_socket *self, port *owner);
void datagram_close(datagram_socket *self, port *owner);

/* Passes each waiting datagram that is not over-long to `handle`. */
void datagram_read(datagram_socket *self, port *owner,
                   void (*handle)(port *owner, const datagram *received));

/* False if it was dropped. Calls port_fail if the network itself has gone. */
bool datagram_send(datagram_socket *self, port *owner, const socket_address *peer,
                   const uint8_t *octets, size_t size, uint64_t now_us);

#endif
