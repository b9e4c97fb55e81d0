#include "gateway/carriers/datagram.h"

#include "gateway/carriers/port_causes.h"

#include <errno.h>
#include <stdalign.h>
#include <string.h>
#include <unistd.h>

enum {
    BATCH = 8,
    MAX_BATCHES = 64,
    /* Datagrams for a peer that does not answer ARP stay charged to the socket, up to 208 KiB for
     * each. The usual buffer is just as large, so one dead peer would silence all the others. */
    SEND_BUFFER_OCTETS = 64 << 20,
    OUTAGE_GAP_US = 5000000, /* Failed sends closer together than this are one outage. */
    CONTROL_OCTETS = RECEIVE_CLOCK_CONTROL_SIZE + SOCKET_OVERFLOW_CONTROL_SIZE,
};

typedef struct {
    struct iovec buffer;
    alignas(struct cmsghdr) uint8_t control[CONTROL_OCTETS];
    socket_address sender;
} slot;

/* Apart from the octets, so that one short datagram touches one page and not one for each slot. */
typedef struct {
    struct mmsghdr messages[BATCH];
    slot slots[BATCH];
    uint8_t octets[BATCH][DATAGRAM_MAX_OCTETS];
} batch;

void datagram_open(datagram_socket *self, port *owner) {
    const char *listen = ((const datagram_port_settings *)owner->settings)->listen;
    socket_address address;
    address_parse(listen, &address);
    int descriptor = socket(address.any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (descriptor < 0) {
        port_fail_errno(owner, listen, errno);
        return;
    }
    *self = (datagram_socket){.is_open = true, .descriptor = descriptor};
    socket_prepare_receiving(descriptor);
    socket_set_send_buffer(descriptor, SEND_BUFFER_OCTETS);
    receive_clock_start(&self->clock, descriptor);
    if (bind(descriptor, &address.any, address_size(&address)) != 0) {
        port_fail_errno(owner, listen, errno);
        return;
    }
    port_watch(owner, 0, descriptor, PORT_READABLE);
    port_up(owner);
}

void datagram_close(datagram_socket *self, port *owner) {
    if (self->is_open) {
        port_watch(owner, 0, -1, 0);
        close(self->descriptor);
        self->is_open = false;
    }
}

void datagram_read(datagram_socket *self, port *owner,
                   void (*handle)(port *owner, const datagram *received)) {
    batch room;
    slot *slots = room.slots;
    struct mmsghdr *messages = room.messages;
    for (int batches = 0, count = BATCH; count == BATCH && batches < MAX_BATCHES; batches++) {
        for (size_t i = 0; i < BATCH; i++) {
            slots[i].buffer = (struct iovec){room.octets[i], sizeof room.octets[i]};
            messages[i].msg_hdr = (struct msghdr){.msg_name = &slots[i].sender,
                                                  .msg_namelen = sizeof slots[i].sender,
                                                  .msg_iov = &slots[i].buffer,
                                                  .msg_iovlen = 1,
                                                  .msg_control = slots[i].control,
                                                  .msg_controllen = sizeof slots[i].control};
        }
        count = recvmmsg(self->descriptor, messages, BATCH, 0, NULL);
        if (count < 0 && !socket_error_passes(errno)) {
            port_fail_errno(owner, "receive", errno);
        }
        receive_clock_update(&self->clock);
        for (int i = 0; i < count; i++) {
            struct msghdr *message = &messages[i].msg_hdr;
            socket_note_overflow(&self->overflow, owner, message, self->clock.now_us);
            if ((message->msg_flags & MSG_TRUNC) == 0) {
                handle(owner, &(datagram){room.octets[i], messages[i].msg_len, &slots[i].sender,
                                          receive_clock_time_us(&self->clock, message)});
            }
        }
    }
}

/* Only a failure that hits every peer may close the socket that they share. */
static bool own_address_is_gone(const datagram_socket *self) {
    socket_address own = {0};
    socklen_t size = sizeof own;
    if (getsockname(self->descriptor, &own.any, &size) != 0) {
        return true;
    }
    int probe = socket(own.any.sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (probe < 0) {
        return false;
    }
    /* The port's place is the same in both families. */
    own.v4.sin_port = 0;
    bool gone = bind(probe, &own.any, size) != 0 && errno == EADDRNOTAVAIL;
    close(probe);
    return gone;
}

bool datagram_send(datagram_socket *self, port *owner, const socket_address *peer,
                   const uint8_t *octets, size_t size, uint64_t now_us) {
    if (sendto(self->descriptor, octets, size, 0, &peer->any, address_size(peer)) >= 0) {
        return true;
    }
    int error = errno;
    if (socket_error_passes(error)) {
        return false;
    }
    bool is_new_outage = self->send_failed_us == 0 || now_us - self->send_failed_us > OUTAGE_GAP_US;
    self->send_failed_us = now_us;
    if (is_new_outage && own_address_is_gone(self)) {
        port_fail_errno(owner, "send", error);
    } else if (is_new_outage) {
        port_report(
            owner, NULL,
            &(ss_event){.cause = &port_causes[PORT_CAUSE_UNREACHABLE], .detail = strerror(error)});
    }
    return false;
}
