#include "gateway/carriers/socketcan/session.h"

#include "gateway/canopen/objects.h"
#include "gateway/carriers/background.h"
#include "gateway/carriers/can/listeners.h"
#include "gateway/carriers/port_causes.h"
#include "gateway/carriers/socketcan/errand.h"

#include <errno.h>
#include <linux/can/error.h>
#include <linux/can/raw.h>
#include <linux/sock_diag.h>
#include <stdalign.h>
#include <string.h>

enum {
    SOCKET_WATCH,
    ERRAND_WATCH,
};

enum {
    MAX_READS = 4096, /* More than the receive buffer holds. */
    WARNING_INTERVAL_US = 60000000,
};

typedef struct {
    const can_listeners *listeners;
    struct can_filter *filters;
    size_t filter_count; /* Of the links. Those of CANopen follow. */
    bool applied; /* To the socket that is open now, if the session says that it is filtered. */
} tables;

#define FOR_ANY_NODE(identifier)                                                                   \
    { (identifier), (CAN_SFF_MASK & ~(canid_t)CANOPEN_NODE_MASK) | CAN_EFF_FLAG }

/* The last two let a scan hear every SRDO. */
static const struct can_filter canopen_filters[] = {
    {CANOPEN_NMT_ID, CAN_SFF_MASK | CAN_EFF_FLAG},
    FOR_ANY_NODE(CANOPEN_EMCY_ID),
    FOR_ANY_NODE(CANOPEN_SDO_ANSWER_ID),
    FOR_ANY_NODE(CANOPEN_SDO_REQUEST_ID),
    FOR_ANY_NODE(CANOPEN_HEARTBEAT_ID),
    FOR_ANY_NODE(SS_SRDO_FIRST_COB_ID),
    {SS_SRDO_LAST_COB_ID, CAN_SFF_MASK | CAN_EFF_FLAG},
};

static void add_filters(tables *bound, const uint32_t *identifiers, uint32_t count, bool *added) {
    for (uint32_t i = 0; i < count; i++) {
        uint32_t identifier = identifiers[i] & SS_CAN_IDENTIFIER_MASK;
        if (!added[identifier]) {
            added[identifier] = true;
            /* 29-bit frames with the same low bits stay out. Remote frames pass, marked as such. */
            bound->filters[bound->filter_count++] =
                (struct can_filter){identifier, CAN_SFF_MASK | CAN_EFF_FLAG};
        }
    }
}

void *socketcan_bind(const port *described, arena *memory) {
    tables *bound = arena_alloc(memory, 1, sizeof *bound);
    const can_listeners *listeners = can_listeners_bind(described, memory);
    struct can_filter *filters =
        arena_alloc(memory, described->link_count * 2 * SS_MAX_CHANNELS + SS_COUNT(canopen_filters),
                    sizeof *filters);
    if (bound == NULL || listeners == NULL || filters == NULL) {
        return NULL;
    }
    *bound = (tables){.listeners = listeners, .filters = filters};
    bool added[CAN_IDENTIFIER_COUNT] = {false};
    for (size_t i = 0; i < described->link_count; i++) {
        ss_channels channels = port_link_channels(&described->links[i]);
        add_filters(bound, channels.receive, channels.receive_count, added);
        add_filters(bound, channels.send, channels.send_count, added); /* For their echoes. */
    }
    memcpy(filters + bound->filter_count, canopen_filters, sizeof canopen_filters);
    return bound;
}

static void warn(port *self, unsigned cause, const char *detail, uint64_t now_us) {
    socketcan_session *session = self->state;
    if (now_us >= session->quiet_until_us[cause]) {
        session->quiet_until_us[cause] = now_us + WARNING_INTERVAL_US;
        port_report(self, NULL, &(ss_event){.cause = &socketcan_causes[cause], .detail = detail});
    }
}

static bool start_errand(port *self, errand_kind kind) {
    const socketcan_settings *settings = self->settings;
    socketcan_session *session = self->state;
    errand request = {.kind = kind, .may_restart = settings->reset_interface, .socket = -1};
    memcpy(request.interface, settings->interface, sizeof request.interface);
    session->errand = errand_start(&request);
    session->has_errand = session->errand >= 0;
    if (session->has_errand) {
        port_watch(self, ERRAND_WATCH, session->errand, PORT_READABLE);
    }
    return session->has_errand;
}

static void end_errand(port *self) {
    socketcan_session *session = self->state;
    if (session->has_errand) {
        port_watch(self, ERRAND_WATCH, -1, 0);
        errand_end(session->errand);
        session->has_errand = false;
    }
}

static bool write_message(port *self, const can_message *message) {
    const socketcan_session *session = self->state;
    struct can_frame frame = {.can_id = message->channel, .can_dlc = message->size};
    memcpy(frame.data, message->octets, sizeof frame.data);
    if (send(session->socket, &frame, sizeof frame, 0) == sizeof frame) {
        return true;
    }
    if (!socket_error_passes(errno)) {
        port_fail_errno(self, "send", errno);
    }
    return false;
}

/* A frame counts against its socket's memory until a driver has taken it. */
static bool is_queued(port *self) {
    const socketcan_session *session = self->state;
    uint32_t memory[SK_MEMINFO_VARS] = {0};
    socklen_t size = sizeof memory;
    getsockopt(session->socket, SOL_SOCKET, SO_MEMINFO, memory, &size);
    return memory[SK_MEMINFO_WMEM_ALLOC] > 0;
}

/* The port stays up, for its consumers may still be receiving. */
static void on_stalled(port *self, bool was_flowing, bool frames_in_flight) {
    const socketcan_settings *settings = self->settings;
    if (was_flowing) {
        port_report(self, NULL,
                    &(ss_event){.cause = &port_causes[PORT_CAUSE_BLOCKED],
                                .values = {settings->max_queue_ms}});
    }
    if (frames_in_flight && settings->reset_interface) {
        start_errand(self, ERRAND_PURGE);
    }
}

static const transmitter_interface through_socket = {write_message, is_queued, on_stalled};

void socketcan_open(port *self, uint64_t now_us) {
    (void)now_us;
    if (!start_errand(self, ERRAND_OPEN)) {
        port_fail_errno(self, "start a thread", errno);
    }
}

void socketcan_close(port *self) {
    socketcan_session *session = self->state;
    end_errand(self);
    if (session->has_socket) {
        port_watch(self, SOCKET_WATCH, -1, 0);
        background_close(session->socket);
    }
    can_outbox_clear(self);
    can_listeners_reset(self);
    canopen_gate_reset(self);
    memset(session, 0, sizeof *session);
}

static void begin(port *self, int can_socket) {
    const socketcan_settings *settings = self->settings;
    socketcan_session *session = self->state;
    session->has_socket = true;
    session->socket = can_socket;
    session->sender = (transmitter){.interface = &through_socket,
                                    .owner = self,
                                    .background = &session->canopen.outgoing,
                                    .max_queue_us = ss_ms_to_us(settings->max_queue_ms)};
    receive_clock_start(&session->clock, can_socket);
    port_watch(self, SOCKET_WATCH, can_socket, PORT_READABLE);
    port_up(self);
}

static void finish_errand(port *self, uint64_t now_us) {
    socketcan_session *session = self->state;
    errand result;
    if (!session->has_errand || !errand_result(session->errand, &result)) {
        return;
    }
    end_errand(self);
    /* Not every bus-off is seen as an error frame, and only opening again ends one. */
    if (result.kind == ERRAND_PURGE && !result.is_unusable) {
        /* Reading the error that stopping the controller left on the socket clears it. */
        int error = 0;
        getsockopt(session->socket, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
        if (error != 0 && error != ENETDOWN) {
            port_fail_errno(self, "receive", error);
        } else if (result.error != 0) {
            warn(self, SOCKETCAN_CAUSE_NOT_PURGED, strerror(result.error), now_us);
        }
    } else if (result.error != 0) {
        port_fail_errno(self, result.failed_action, result.error);
    } else {
        begin(self, result.socket);
    }
}

void socketcan_take_error(port *self, const struct can_frame *frame, uint64_t now_us) {
    const socketcan_session *session = self->state;
    uint8_t controller = (frame->can_id & CAN_ERR_CRTL) != 0 ? frame->data[1] : 0;
    if ((frame->can_id & CAN_ERR_BUSOFF) != 0) {
        port_fail(self, &(ss_event){.cause = &socketcan_causes[SOCKETCAN_CAUSE_BUS_OFF]});
    } else if ((controller & CAN_ERR_CRTL_RX_OVERFLOW) != 0) {
        warn(self, SOCKETCAN_CAUSE_OVERRUN, NULL, now_us);
    } else if ((controller & CAN_ERR_CRTL_RX_PASSIVE) != 0 ||
               /* The only node on a bus that is not up yet turns passive as a matter of course. */
               ((controller & CAN_ERR_CRTL_TX_PASSIVE) != 0 && session->sender.flowing)) {
        warn(self, SOCKETCAN_CAUSE_ERROR_PASSIVE, NULL, now_us);
    }
}

static can_message message_of(const struct can_frame *frame) {
    can_message message = {.channel = frame->can_id & CAN_SFF_MASK};
    if ((frame->can_id & CAN_RTR_FLAG) != 0) {
        message.channel |= SS_CAN_REMOTE;
    } else {
        message.size = (uint8_t)ss_earlier(frame->can_dlc, SS_CAN_MAX_OCTETS);
        memcpy(message.octets, frame->data, message.size);
    }
    return message;
}

/* False when nothing is left to read. */
static bool read_frame(port *self, uint64_t now_us) {
    socketcan_session *session = self->state;
    struct can_frame frame;
    alignas(struct cmsghdr)
        uint8_t control[RECEIVE_CLOCK_CONTROL_SIZE + SOCKET_OVERFLOW_CONTROL_SIZE];
    struct msghdr header = {.msg_iov = &(struct iovec){&frame, sizeof frame},
                            .msg_iovlen = 1,
                            .msg_control = control,
                            .msg_controllen = sizeof control};
    ssize_t size = recvmsg(session->socket, &header, 0);
    if (size < 0) {
        bool own_purge = errno == ENETDOWN && session->has_errand;
        if (!socket_error_passes(errno) && !own_purge) {
            port_fail_errno(self, "receive", errno);
        }
        return false;
    }
    if (size != sizeof frame) {
        return true;
    }
    socket_note_overflow(&session->overflow, self, &header, now_us);
    can_message message = message_of(&frame);
    if ((frame.can_id & CAN_ERR_FLAG) != 0) {
        socketcan_take_error(self, &frame, now_us);
    } else if ((header.msg_flags & MSG_CONFIRM) != 0) {
        transmitter_echo(&session->sender, &message);
    } else if ((frame.can_id & CAN_EFF_FLAG) == 0) {
        const tables *bound = port_tables(self);
        receive_clock_update(&session->clock);
        uint64_t received_us = receive_clock_time_us(&session->clock, &header);
        can_listeners_deliver(bound->listeners, self, &message, received_us);
        canopen_receive(&session->canopen, self, &message, received_us);
    }
    return true;
}

void socketcan_ready(port *self, unsigned watch, unsigned events, uint64_t now_us) {
    (void)events;
    if (watch == ERRAND_WATCH) {
        finish_errand(self, now_us);
        return;
    }
    unsigned reads = 0;
    while (reads < MAX_READS && read_frame(self, now_us)) {
        reads++;
    }
}

bool socketcan_send(port *self, port_link *link, const ss_frame *frames, size_t count,
                    uint64_t now_us) {
    socketcan_session *session = self->state;
    return !session->has_errand && canopen_may_send(link, frames) &&
           transmitter_send(&session->sender, link, frames, count, now_us);
}

static bool apply_filters(port *self) {
    socketcan_session *session = self->state;
    tables *bound = port_tables(self);
    /* A frame of CANopen that is still on its way needs its echo. */
    bool with_canopen = canopen_is_active(&session->canopen, self) ||
                        session->canopen.outgoing.count > 0 ||
                        (session->hears_canopen && session->sender.unechoed_count > 0);
    if (session->filtered && bound->applied && with_canopen == session->hears_canopen) {
        return true;
    }
    session->filtered = bound->applied = true;
    session->hears_canopen = with_canopen;
    size_t count = bound->filter_count + (with_canopen ? SS_COUNT(canopen_filters) : 0);
    return setsockopt(session->socket, SOL_CAN_RAW, CAN_RAW_FILTER, bound->filters,
                      (socklen_t)(count * sizeof *bound->filters)) == 0;
}

uint64_t socketcan_service(port *self, uint64_t now_us) {
    socketcan_session *session = self->state;
    if (!session->has_socket) {
        return SS_NEVER;
    }
    uint64_t deadline_us = canopen_service(&session->canopen, self, now_us);
    if (session->has_errand) {
        return deadline_us;
    }
    if (!apply_filters(self)) {
        port_fail_errno(self, "set the CAN filters", errno);
        return SS_NEVER;
    }
    return ss_earlier(deadline_us, transmitter_service(&session->sender, now_us));
}

size_t socketcan_scan(port *self, port_scan_request request, void *findings, uint64_t now_us) {
    socketcan_session *session = self->state;
    return canopen_scan(&session->canopen, self, request, findings, now_us);
}
