#include "gateway/carriers/profibus/port.h"

#include "gateway/carriers/port_causes.h"

enum {
    READ_OCTETS = 1024,
    READS_PER_TURN = 8,
    SETTLING_SLOTS = 2, /* Well below the silence after which a station claims the token. */
    /* A bad line would otherwise fill the history with the same warning. */
    WARNING_INTERVAL_US = 10000000,
};

const ss_cause profibus_causes[FDL_EVENT_COUNT] = {
    [FDL_EVENT_RING_JOINED] = {"ring-joined", SS_EVENT_NOTICE, "this station is in the token ring",
                               NULL},
    [FDL_EVENT_RING_LEFT] = {"ring-left", SS_EVENT_WARNING,
                             "the token passed this station by; it waits to be taken in again",
                             "It answered too late. Raise slot_time_us on all stations, or reduce "
                             "this computer's load."},
    [FDL_EVENT_STATION_JOINED] = {"station-joined", SS_EVENT_NOTICE,
                                  "station {0} is in the token ring", NULL},
    [FDL_EVENT_STATION_LOST] = {"station-lost", SS_EVENT_NOTICE,
                                "station {0} has left the token ring", NULL},
    [FDL_EVENT_ADDRESS_IN_USE] = {"address-in-use", SS_EVENT_WARNING,
                                  "another station has address {0}, so this one stays silent",
                                  "Give each station an address of its own."},
    [FDL_EVENT_UNACKNOWLEDGED] =
        {"unacknowledged", SS_EVENT_WARNING, "station {0} did not acknowledge a telegram",
         "Check that station and its cable, and that slot_time_us gives it time to answer."},
    [FDL_EVENT_REFUSED] = {"refused", SS_EVENT_WARNING, "station {0} refused a telegram",
                           "Check that both ends have the same addresses and SAPs."},
    [FDL_EVENT_TOKEN_LOST] =
        {"token-lost", SS_EVENT_WARNING,
         "the bus was silent for {0} ms, and this station made a new token",
         "A station failed while it held the token; the history names the one that left."},
    [FDL_EVENT_NOISE] = {"noise", SS_EVENT_WARNING, "{0} octets on the line were no frame",
                         "Check the bit rate, termination and shield."},
    [FDL_EVENT_EXPIRED] =
        {"expired", SS_EVENT_WARNING,
         "{0} telegrams waited too long for the token and were dropped",
         "Reduce the load on the bus, or raise target_rotation_ms or max_wait_ms."},
};

static const fdl_settings *bus_of(const port *described) {
    return &((const profibus_settings *)described->settings)->bus;
}

/* How long the kernel may take to get rid of what it held at some moment. */
static uint64_t drain_limit_us(const fdl_settings *bus) {
    return ss_ms_to_us(bus->max_wait_ms) / 2 +
           fdl_bits_to_us(bus, (uint64_t)FDL_MAX_FRAME_OCTETS * FDL_BITS_PER_OCTET);
}

/* An octet written just after one such moment is covered only by the next. */
uint64_t profibus_delay_us(const port *described) {
    return ss_ms_to_us(bus_of(described)->max_wait_ms) + 2 * drain_limit_us(bus_of(described));
}

/* The table has the channels of each link. */
void *profibus_bind(const port *described, arena *memory) {
    ss_channels *table = arena_alloc(memory, described->link_count, sizeof *table);
    for (size_t i = 0; table != NULL && i < described->link_count; i++) {
        table[i] = port_link_channels(&described->links[i]);
    }
    return table;
}

/* Closing discards what the kernel holds, so that it cannot leave later as if it were new. */
static void fail_blocked(port *self) {
    const profibus_port *state = self->state;
    int64_t blocked_ms = (int64_t)((state->now_us - state->watched_us) / SS_US_PER_MS);
    port_fail(self, &(ss_event){.cause = &port_causes[PORT_CAUSE_BLOCKED], .values = {blocked_ms}});
}

static void on_write(void *context, const uint8_t *octets, size_t size) {
    port *self = context;
    profibus_port *state = self->state;
    state->written_octets += size;
    if (stream_write(&state->line, self, octets, size) < size) {
        fail_blocked(self);
    }
}

static bool on_deliver(void *context, const ss_frame *frame) {
    port *self = context;
    const profibus_port *state = self->state;
    const ss_channels *table = port_tables(self);
    bool wanted = false;
    for (size_t i = 0; i < self->link_count; i++) {
        for (size_t k = 0; k < table[i].receive_count; k++) {
            if (table[i].receive[k] == frame->channel) {
                port_deliver(self, &self->links[i], frame, state->station.heard_us);
                wanted = true;
            }
        }
    }
    return wanted;
}

static void on_report(void *context, fdl_event event, uint64_t value) {
    port *self = context;
    profibus_port *state = self->state;
    const ss_cause *cause = &profibus_causes[event];
    if (cause->kind == SS_EVENT_NOTICE || state->now_us >= state->silent_until_us[event]) {
        state->silent_until_us[event] = state->now_us + WARNING_INTERVAL_US;
        port_report(self, NULL, &(ss_event){.cause = cause, .values = {(int64_t)value}});
    }
}

static void start_station(port *self, uint64_t now_us) {
    profibus_port *state = self->state;
    state->settled_us = now_us + SETTLING_SLOTS * (uint64_t)bus_of(self)->slot_time_us;
    state->written_octets = 0;
    state->watched_octets = 0;
    state->watched_us = now_us;
    fdl_station_start(&state->station, bus_of(self),
                      &(fdl_host){self, on_write, on_deliver, on_report}, now_us);
    port_up(self);
}

void profibus_open(port *self, uint64_t now_us) {
    const profibus_settings *settings = self->settings;
    profibus_port *state = self->state;
    stream_options options = {settings->device, settings->bus.bitrate, .even_parity = true};
    if (stream_open(&state->line, self, &options, now_us)) {
        start_station(self, now_us);
    }
}

void profibus_close(port *self) {
    profibus_port *state = self->state;
    stream_close(&state->line, self);
}

void profibus_ready(port *self, unsigned watch, unsigned events, uint64_t now_us) {
    (void)watch;
    (void)events;
    profibus_port *state = self->state;
    state->now_us = now_us;
    if (state->line.phase != STREAM_OPEN) {
        if (stream_finish_opening(&state->line, self)) {
            start_station(self, now_us);
        }
        return;
    }
    uint8_t octets[READ_OCTETS];
    size_t size = sizeof octets;
    for (unsigned reads = 0; reads < READS_PER_TURN && size == sizeof octets; reads++) {
        uint64_t received_us = now_us;
        size = stream_read(&state->line, self, octets, sizeof octets, &received_us);
        if (size > 0 && received_us >= state->settled_us) {
            fdl_station_receive(&state->station, octets, size, received_us);
        }
    }
}

bool profibus_send(port *self, port_link *link, const ss_frame *frames, size_t count,
                   uint64_t now_us) {
    (void)link;
    profibus_port *state = self->state;
    return fdl_station_send(&state->station, frames, count, now_us);
}

void profibus_withdraw(port *self, port_link *link, uint64_t now_us) {
    (void)now_us;
    profibus_port *state = self->state;
    const ss_channels *channels = (const ss_channels *)port_tables(self) + (link - self->links);
    for (size_t i = 0; i < channels->send_count; i++) {
        fdl_station_withdraw(&state->station, channels->send[i]);
    }
}

uint64_t profibus_service(port *self, uint64_t now_us) {
    profibus_port *state = self->state;
    state->now_us = now_us;
    if (state->line.phase != STREAM_OPEN) {
        return stream_service(&state->line, self, now_us);
    }
    uint64_t limit_us = drain_limit_us(bus_of(self));
    if (now_us >= state->watched_us + limit_us) {
        if (stream_pending_octets(&state->line) > state->written_octets - state->watched_octets) {
            fail_blocked(self);
            return SS_NEVER;
        }
        state->watched_octets = state->written_octets;
        state->watched_us = now_us;
    }
    return ss_earlier(fdl_station_poll(&state->station, now_us), state->watched_us + limit_us);
}
