/* What the carriers' sockets have in common: their buffers, and the errors that pass. */
#ifndef GATEWAY_CARRIERS_SOCKET_OPTIONS_H
#define GATEWAY_CARRIERS_SOCKET_OPTIONS_H

#include "gateway/carriers/carrier.h"

#include <errno.h>
#include <sys/socket.h>

/* The room that the count of lost frames needs among a message's control data. */
#define SOCKET_OVERFLOW_CONTROL_SIZE CMSG_SPACE(sizeof(uint32_t))

/* The call has done nothing, and the descriptor is as good as before. */
static inline bool socket_error_passes(int error) {
    return error == EAGAIN || error == EINTR || error == ENOBUFS || error == ENOMEM;
}

/* For the options that a socket can do without. False if it was refused. */
bool socket_try_option(int descriptor, int level, int name, int value);

/* Without CAP_NET_ADMIN, the kernel silently cuts these to net.core.rmem_max and wmem_max. The
 * first also makes it count the frames that find no room. */
void socket_prepare_receiving(int descriptor);
void socket_set_send_buffer(int descriptor, int octets);

/* Zero it with each new socket. */
typedef struct {
    uint32_t reported_count;
    uint64_t quiet_until_us;
} socket_overflow;

/* Reports, at a limited rate, the frames that were lost before this message. */
void socket_note_overflow(socket_overflow *self, port *owner, struct msghdr *message,
                          uint64_t now_us);

#endif
