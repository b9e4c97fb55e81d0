#include "gateway/carriers/socket_options.h"

#include "gateway/carriers/port_causes.h"

#include <string.h>

enum {
    RECEIVE_BUFFER_OCTETS = 1 << 20,
    OVERFLOW_REPORT_INTERVAL_US = 10000000,
};

bool socket_try_option(int descriptor, int level, int name, int value) {
    return setsockopt(descriptor, level, name, &value, sizeof value) == 0;
}

void socket_prepare_receiving(int descriptor) {
    socket_try_option(descriptor, SOL_SOCKET, SO_RXQ_OVFL, 1);
    if (!socket_try_option(descriptor, SOL_SOCKET, SO_RCVBUFFORCE, RECEIVE_BUFFER_OCTETS)) {
        socket_try_option(descriptor, SOL_SOCKET, SO_RCVBUF, RECEIVE_BUFFER_OCTETS);
    }
}

void socket_set_send_buffer(int descriptor, int octets) {
    if (!socket_try_option(descriptor, SOL_SOCKET, SO_SNDBUFFORCE, octets)) {
        socket_try_option(descriptor, SOL_SOCKET, SO_SNDBUF, octets);
    }
}

void socket_note_overflow(socket_overflow *self, port *owner, struct msghdr *message,
                          uint64_t now_us) {
    for (struct cmsghdr *item = CMSG_FIRSTHDR(message); item != NULL;
         item = CMSG_NXTHDR(message, item)) {
        if (item->cmsg_level != SOL_SOCKET || item->cmsg_type != SO_RXQ_OVFL) {
            continue;
        }
        uint32_t count = 0;
        memcpy(&count, CMSG_DATA(item), sizeof count);
        if (count != self->reported_count && now_us >= self->quiet_until_us) {
            port_report(owner, NULL,
                        &(ss_event){.cause = &port_causes[PORT_CAUSE_OVERFLOW],
                                    .values = {count - self->reported_count}});
            *self = (socket_overflow){count, now_us + OVERFLOW_REPORT_INTERVAL_US};
        }
    }
}
