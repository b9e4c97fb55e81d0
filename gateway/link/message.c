#include "gateway/link/message.h"

#include <errno.h>
#include <stdalign.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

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

#define IS_TERMINATED(text) (memchr(text, '\0', sizeof(text)) != NULL)

static bool are_events(const link_message *message, size_t payload_size) {
    const event_record *events = (const void *)message->payload;
    bool valid = payload_size % sizeof *events == 0;
    for (const event_record *at = events; valid && at < events + payload_size / sizeof *at; at++) {
        valid = IS_TERMINATED(at->connection) && IS_TERMINATED(at->port) &&
                IS_TERMINATED(at->signal) && IS_TERMINATED(at->cause) && IS_TERMINATED(at->text) &&
                IS_TERMINATED(at->remedy);
    }
    return valid;
}

static bool is_recording(const link_message *message, size_t payload_size) {
    size_t offset = sizeof(uint64_t);
    recorded_frame frame;
    for (int i = 0; i < LINK_MAX_RECORDED_FRAMES && offset + sizeof frame <= payload_size; i++) {
        memcpy(&frame, message->payload + offset, sizeof frame);
        offset += sizeof frame + frame.kept_size;
    }
    return offset == payload_size;
}

bool link_is_well_formed(const link_message *message, size_t payload_size) {
    switch (message->head.type) {
    case LINK_ACTIVATED:
        return payload_size == 0 || message->payload[payload_size - 1] == '\0';
    case LINK_ACKNOWLEDGED:
        return payload_size == sizeof(acknowledgement);
    case LINK_EVENTS:
        return are_events(message, payload_size);
    case LINK_STATUS_SENT:
        return payload_size == sizeof(link_totals);
    case LINK_RECORDING:
        return is_recording(message, payload_size);
    case LINK_TABLE:
    case LINK_LATCHES_SENT:
    case LINK_SCANNED:
        return true;
    default:
        return false;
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

/* The buffer's padding has room for a second one, which nobody would close. */
static int take_descriptor(const struct msghdr *packet) {
    const struct cmsghdr *rights = CMSG_FIRSTHDR(packet);
    size_t count = rights != NULL && rights->cmsg_type == SCM_RIGHTS
                       ? (rights->cmsg_len - CMSG_LEN(0)) / sizeof(int)
                       : 0;
    int descriptor = -1;
    while (count > 0) {
        if (descriptor >= 0) {
            close(descriptor);
        }
        memcpy(&descriptor, CMSG_DATA(rights) + --count * sizeof(int), sizeof(int));
    }
    return descriptor;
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
    int descriptor = size >= 0 ? take_descriptor(&packet) : -1;
    if (size < (ssize_t)sizeof message->head || (packet.msg_flags & MSG_TRUNC) != 0) {
        if (descriptor >= 0) {
            close(descriptor);
        }
        return LINK_CLOSED;
    }
    *passed_descriptor = descriptor;
    *payload_size = (size_t)size - sizeof message->head;
    return LINK_RECEIVED;
}
