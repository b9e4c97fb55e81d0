/* Octets that the kernel has taken can be withdrawn only all together, by closing. So the session
 * hands over few, knows the age of each, and fails the port when one has waited too long. */
#include "gateway/carriers/slcan/session.h"

#include "gateway/carriers/can/listeners.h"
#include "gateway/carriers/port_causes.h"

#include <stdio.h>
#include <string.h>
#include <sys/param.h>

enum {
    SERIAL_MAX_QUEUE_MS = 100,
    TCP_MAX_QUEUE_MS = 250, /* A healthy peer may delay its acknowledgement by 200 ms. */
    TCP_MAX_PENDING_OCTETS = 8192,
    SERIAL_BATCHES_AT_ONCE = 4, /* Eight frames, the smallest queue among common adapters. */
    BUS_LEAD_US = 2000,
    POLL_US = 500,
    SET_UP_ANSWER_US = 250000,
    READ_OCTETS = 1024,
    MAX_READS = 256,
    US_PER_SECOND = 1000000,
};

static bool starts_with(const char *text, const char *prefix) {
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

static bool plays_the_adapter(const slcan_settings *settings) {
    return starts_with(settings->device, "tcp-listen://");
}

static bool is_tcp(const slcan_settings *settings) {
    return starts_with(settings->device, "tcp://") || plays_the_adapter(settings);
}

uint64_t slcan_max_queue_us(const slcan_settings *settings) {
    if (settings->max_queue_ms != 0) {
        return ss_ms_to_us(settings->max_queue_ms);
    }
    return ss_ms_to_us(is_tcp(settings) ? TCP_MAX_QUEUE_MS : SERIAL_MAX_QUEUE_MS);
}

static void begin(port *self) {
    slcan_session *session = self->state;
    session->set_up_due = !plays_the_adapter(self->settings);
    session->settled_us = session->set_up_due ? SS_NEVER : 0;
    port_up(self);
}

void slcan_open(port *self, uint64_t now_us) {
    const slcan_settings *settings = self->settings;
    slcan_session *session = self->state;
    stream_options options = {.device = settings->device, .baud = settings->baud};
    if (stream_open(&session->line, self, &options, now_us)) {
        begin(self);
    }
}

void slcan_close(port *self) {
    slcan_session *session = self->state;
    stream_close(&session->line, self);
    can_outbox_clear(self);
    can_listeners_reset(self);
    canopen_gate_reset(self);
    memset(session, 0, sizeof *session);
}

static void warn_once(port *self, unsigned cause) {
    slcan_session *session = self->state;
    if (!session->reported[cause]) {
        session->reported[cause] = true;
        port_report(self, NULL, &(ss_event){.cause = &slcan_causes[cause]});
    }
}

static void take_octet(port *self, uint8_t octet, uint64_t received_us) {
    slcan_session *session = self->state;
    can_message message;
    slcan_item item = slcan_read(&session->reader, octet, &message);
    if (item == SLCAN_FRAME) {
        if (received_us >= session->settled_us) {
            can_listeners_deliver(port_tables(self), self, &message, received_us);
        }
        canopen_receive(&session->canopen, self, &message, received_us);
    } else if (item == SLCAN_MALFORMED) {
        warn_once(self, SLCAN_CAUSE_MALFORMED);
    } else if (item == SLCAN_REFUSAL && !session->set_up_due &&
               received_us >= session->set_up_us + SET_UP_ANSWER_US) {
        /* Refusals of the set-up itself are normal. A later one means that the adapter was reset,
         * or that its queue is full of old frames; closing its channel empties that. */
        warn_once(self, SLCAN_CAUSE_REFUSED);
        session->set_up_due = !plays_the_adapter(self->settings);
    }
}

void slcan_ready(port *self, unsigned watch, unsigned events, uint64_t now_us) {
    (void)watch;
    (void)events;
    slcan_session *session = self->state;
    if (session->line.phase != STREAM_OPEN) {
        if (stream_finish_opening(&session->line, self)) {
            begin(self);
        }
        return;
    }
    uint8_t octets[READ_OCTETS];
    size_t size = sizeof octets;
    for (unsigned reads = 0; reads < MAX_READS && size > 0; reads++) {
        uint64_t received_us = now_us;
        size = stream_read(&session->line, self, octets, sizeof octets, &received_us);
        for (size_t i = 0; i < size; i++) {
            take_octet(self, octets[i], received_us);
        }
        /* A short first read has taken all. Behind a backlog, a terminal may hand over in parts. */
        if (reads == 0 && size < sizeof octets) {
            break;
        }
    }
}

/* Returns how many octets the kernel still holds. */
static size_t forget_departed_writes(slcan_session *session) {
    size_t pending = session->write_count > 0 ? stream_pending_octets(&session->line) : 0;
    size_t departed = 0;
    while (departed < session->write_count &&
           session->writes[departed].end + pending <= session->accepted_octets) {
        departed++;
    }
    session->departed_octets = session->accepted_octets - MIN(pending, session->accepted_octets);
    session->write_count -= departed;
    memmove(session->writes, session->writes + departed,
            session->write_count * sizeof(slcan_write));
    return pending;
}

static void track_write(slcan_session *session, uint64_t now_us) {
    /* With no room left, the octets count as part of the write before, and so as older. */
    bool joins_last =
        session->write_count == SLCAN_TRACKED_WRITES ||
        (session->write_count > 0 && session->writes[session->write_count - 1].time_us == now_us);
    if (!joins_last) {
        session->writes[session->write_count++].time_us = now_us;
    }
    session->writes[session->write_count - 1].end = session->accepted_octets + session->tail_length;
}

/* Leaves what the kernel did not take as the tail, which `text` may be. */
static size_t write_through_tail(port *self, const char *text, size_t length) {
    slcan_session *session = self->state;
    size_t taken = stream_write(&session->line, self, (const uint8_t *)text, length);
    session->accepted_octets += taken;
    session->tail_length = length - taken;
    memmove(session->tail, text + taken, session->tail_length);
    return taken;
}

/* False if the kernel took none of it; nothing of it is kept then. */
static bool write_text(port *self, const char *text, size_t length, uint64_t now_us) {
    slcan_session *session = self->state;
    if (write_through_tail(self, text, length) == 0) {
        session->tail_length = 0;
        session->refusing_us = session->refusing ? session->refusing_us : now_us;
        session->refusing = true;
        return false;
    }
    session->refusing = false;
    track_write(session, now_us);
    return true;
}

static bool write_set_up(port *self, uint64_t now_us) {
    const slcan_settings *settings = self->settings;
    slcan_session *session = self->state;
    char text[SLCAN_LINE_CAPACITY];
    /* On a serial port, the first CR ends whatever an earlier opening left unfinished. */
    const char *start = session->line.is_serial ? "\r" : "";
    int length = settings->bitrate != 0 ? snprintf(text, sizeof text, "%sC\rS%d\rO\r", start,
                                                   slcan_bitrate_code(settings->bitrate))
                                        : snprintf(text, sizeof text, "%sC\rO\r", start);
    session->set_up_due = !write_text(self, text, (size_t)length, now_us);
    session->set_up_us = now_us;
    if (!session->set_up_due) {
        session->settled_us = ss_earlier(session->settled_us, now_us + SLCAN_SETTLING_US);
    }
    return !session->set_up_due;
}

static bool write_batch(port *self, can_batch *batch, uint64_t now_us) {
    const slcan_settings *settings = self->settings;
    slcan_session *session = self->state;
    char text[sizeof session->tail];
    size_t length = 0;
    uint64_t bits = 0;
    for (size_t i = 0; i < batch->count; i++) {
        length += slcan_format(&batch->messages[i], text + length);
        bits += can_frame_bits(batch->messages[i].size);
    }
    if (!write_text(self, text, length, now_us)) {
        return false;
    }
    can_outbox_served(batch);
    /* A serial adapter has no flow control, so it gets frames no faster than its bus takes them. */
    if (session->line.is_serial && settings->bitrate != 0) {
        uint64_t start_us = session->bus_free_us > now_us ? session->bus_free_us : now_us;
        session->bus_free_us = start_us + bits * US_PER_SECOND / settings->bitrate;
    }
    return true;
}

/* True if nothing is left to write. */
static bool flush(port *self, size_t pending_octets, uint64_t now_us) {
    slcan_session *session = self->state;
    if (session->tail_length > 0) {
        write_through_tail(self, session->tail, session->tail_length);
    }
    if (session->tail_length > 0 || (session->set_up_due && !write_set_up(self, now_us))) {
        return false;
    }
    bool serial = session->line.is_serial;
    bool congested = pending_octets > (serial ? 0 : TCP_MAX_PENDING_OCTETS);
    for (unsigned written = 0; session->tail_length == 0; written++) {
        can_batch *batch = can_outbox_next(self, now_us);
        if (batch == NULL && session->canopen.outgoing.count > 0) {
            batch = &session->canopen.outgoing;
        }
        if (batch == NULL) {
            session->refusing = false;
            return true;
        }
        if (congested || (serial && written == SERIAL_BATCHES_AT_ONCE) ||
            session->bus_free_us > now_us + BUS_LEAD_US || !write_batch(self, batch, now_us)) {
            break;
        }
    }
    return false;
}

static uint64_t give_up_us(const port *self) {
    const slcan_session *session = self->state;
    uint64_t since_us = ss_earlier(session->write_count > 0 ? session->writes[0].time_us : SS_NEVER,
                                   session->refusing ? session->refusing_us : SS_NEVER);
    return since_us == SS_NEVER ? SS_NEVER : since_us + slcan_max_queue_us(self->settings);
}

/* Asking the kernel what it still holds takes a system call, which a frame need not wait for if no
 * answer could keep it back. */
static bool may_write_unasked(const port *self, uint64_t now_us) {
    const slcan_session *session = self->state;
    return !session->line.is_serial && now_us < give_up_us(self) &&
           session->accepted_octets - session->departed_octets <= TCP_MAX_PENDING_OCTETS;
}

bool slcan_send(port *self, port_link *link, const ss_frame *frames, size_t count,
                uint64_t now_us) {
    if (!canopen_may_send(link, frames) || !can_outbox_keep(link, frames, count, now_us)) {
        return false;
    }
    /* With several links, the end of the turn decides which goes first. */
    const slcan_session *session = self->state;
    if (self->link_count == 1 && session->canopen.outgoing.count == 0 &&
        may_write_unasked(self, now_us)) {
        flush(self, 0, now_us);
    }
    return true;
}

uint64_t slcan_service(port *self, uint64_t now_us) {
    slcan_session *session = self->state;
    if (session->line.phase != STREAM_OPEN) {
        return stream_service(&session->line, self, now_us);
    }
    bool asks_first = !may_write_unasked(self, now_us);
    size_t pending_octets = asks_first ? forget_departed_writes(session) : 0;
    if (now_us >= give_up_us(self)) {
        int64_t waited_ms = (int64_t)(slcan_max_queue_us(self->settings) / SS_US_PER_MS);
        port_fail(self,
                  &(ss_event){.cause = &port_causes[PORT_CAUSE_BLOCKED], .values = {waited_ms}});
        return SS_NEVER;
    }
    uint64_t deadline_us = canopen_service(&session->canopen, self, now_us);
    if (!flush(self, pending_octets, now_us)) {
        deadline_us = ss_earlier(deadline_us, now_us + POLL_US);
    }
    if (!asks_first) {
        forget_departed_writes(session);
    }
    return ss_earlier(deadline_us, give_up_us(self));
}

size_t slcan_scan(port *self, port_scan_request request, void *findings, uint64_t now_us) {
    slcan_session *session = self->state;
    return canopen_scan(&session->canopen, self, request, findings, now_us);
}
