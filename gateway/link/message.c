#include "gateway/link/message.h"

#include <errno.h>
#include <stdalign.h>
#include <string.h>
#include <sys/socket.h>

uint32_t link_table_length(const plan *compiled, link_table table) {
    const ss_model *model = &compiled->model;
    const uint32_t lengths[LINK_TABLE_COUNT] = {
        [LINK_TABLE_PORTS] = compiled->port_count,
        [LINK_TABLE_CONNECTIONS] = model->connection_count,
        [LINK_TABLE_NODES] = model->node_count,
        [LINK_TABLE_GROUPS] = model->group_count,
        [LINK_TABLE_DATA] = model->connection_count,
        [LINK_TABLE_LATCHES] = model->node_count + model->group_count,
    };
    return lengths[table];
}

size_t link_item_size(const plan *compiled, link_table table, uint32_t item) {
    switch (table) {
    case LINK_TABLE_PORTS:
        return sizeof(port_record);
    case LINK_TABLE_CONNECTIONS:
        return sizeof(connection_status);
    case LINK_TABLE_NODES:
        return sizeof(ss_signal_state);
    case LINK_TABLE_DATA:
        return (size_t)compiled->model.connections[item].receive_octets +
               compiled->model.connections[item].send_octets;
    default:
        return 1;
    }
}

bool link_send(int socket, const link_head *head, const void *payload, size_t payload_size,
               int passed_descriptor) {
    alignas(struct cmsghdr) uint8_t control[CMSG_SPACE(sizeof(int))] = {0};
    struct iovec parts[] = {{(void *)head, sizeof *head}, {(void *)payload, payload_size}};
    struct msghdr packet = {.msg_iov = parts, .msg_iovlen = SS_COUNT(parts)};
    if (passed_descriptor >= 0) {
        packet.msg_control = control;
        packet.msg_controllen = sizeof control;
        struct cmsghdr *rights = (struct cmsghdr *)control;
        rights->cmsg_len = CMSG_LEN(sizeof(int));
        rights->cmsg_level = SOL_SOCKET;
        rights->cmsg_type = SCM_RIGHTS;
        memcpy(CMSG_DATA(rights), &passed_descriptor, sizeof(int));
    }
    return sendmsg(socket, &packet, MSG_DONTWAIT | MSG_NOSIGNAL) >= 0;
}

link_result link_receive(int socket, link_message *message, size_t *payload_size,
                         int *passed_descriptor) {
    alignas(struct cmsghdr) uint8_t control[CMSG_SPACE(sizeof(int))];
    struct iovec buffer = {message, sizeof *message};
    struct msghdr packet = {.msg_iov = &buffer,
                            .msg_iovlen = 1,
                            .msg_control = control,
                            .msg_controllen = sizeof control};
    *passed_descriptor = -1;
    ssize_t size = recvmsg(socket, &packet, MSG_DONTWAIT | MSG_CMSG_CLOEXEC);
    /* A peer that ended with messages unread shows as ECONNRESET once, before what it had sent. */
    if (size < 0 && (errno == EAGAIN || errno == EINTR || errno == ECONNRESET)) {
        return LINK_EMPTY;
    }
    if (size < (ssize_t)sizeof message->head) {
        return LINK_CLOSED;
    }
    const struct cmsghdr *rights = CMSG_FIRSTHDR(&packet);
    if (rights != NULL && rights->cmsg_type == SCM_RIGHTS) {
        memcpy(passed_descriptor, CMSG_DATA(rights), sizeof(int));
    }
    *payload_size = (size_t)size - sizeof message->head;
    return LINK_RECEIVED;
}
