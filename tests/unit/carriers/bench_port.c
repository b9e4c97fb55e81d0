#include "bench_port.h"

#include "gateway/support/number.h"

#include <criterion/criterion.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    PATIENCE_MS = 10000
};

bench_port bench;

static void note(const char *first, const char *second) {
    size_t length = strlen(bench.log);
    snprintf(bench.log + length, sizeof bench.log - length, "%s%s ", first, second);
}

void *port_tables(const port *self) {
    (void)self;
    return bench.tables;
}

void port_watch(port *self, unsigned watch, int descriptor, unsigned events) {
    (void)self;
    bench.descriptors[watch] = descriptor;
    bench.events[watch] = events;
}

void port_up(port *self) {
    (void)self;
    note("up", "");
}

void port_fail(port *self, const ss_event *event) {
    (void)self;
    note("fail:", event->cause->name);
}

void port_report(port *self, const port_link *link_or_null, const ss_event *event) {
    (void)self;
    (void)link_or_null;
    note("report:", event->cause->name);
}

void port_deliver(port *self, const port_link *link, const ss_frame *frame, uint64_t received_us) {
    (void)received_us;
    char head[32];
    char data[2 * SS_CAN_MAX_OCTETS + 1];
    snprintf(head, sizeof head, "%d<%03x#", (int)(link - self->links), frame->channel);
    hex_format(frame->octets, frame->size, data);
    note(head, data);
}

void port_set_link_state(port *self, const port_link *link, bool operational, uint64_t now_us) {
    (void)now_us;
    char head[32];
    snprintf(head, sizeof head, "%d:", (int)(link - self->links));
    note(head, operational ? "operational" : "not-operational");
}

void bench_start(const carrier *kind, const void *settings, uint32_t role, size_t link_count) {
    bench = (bench_port){.kind = kind, .descriptors = {-1, -1}};
    bench.port = (port){.settings = settings,
                        .links = bench.links,
                        .link_count = link_count,
                        .state = calloc(1, kind->port_state_size)};
    for (uint32_t i = 0; i < link_count; i++) {
        bench.connections[i] = (ss_srdo_settings){
            .common = {.role = role, .send_octets = 8, .receive_octets = 8, .link_count = 1},
            .cob_id_1 = 0x101 + 2 * i,
            .cob_id_2 = 0x102 + 2 * i,
            .sct_ms = 100,
            .refresh_ms = 100,
            .obey_gfc = true};
        bench.links[i] = (port_link){.protocol = &ss_canopen_safety_protocol,
                                     .connection = &bench.connections[i].common,
                                     .settings = &bench.link_settings[i],
                                     .state = &bench.link_states[i]};
    }
    bench.tables = kind->bind(&bench.port, &bench.memory);
}

void bench_finish(void) {
    bench.kind->close(&bench.port);
    free(bench.port.state);
    arena_free(&bench.memory);
}

void bench_await_ready(uint64_t now_us) {
    struct pollfd watches[PORT_MAX_WATCHES];
    for (unsigned i = 0; i < PORT_MAX_WATCHES; i++) {
        watches[i] = (struct pollfd){.fd = bench.descriptors[i],
                                     .events = bench.events[i] == PORT_WRITABLE ? POLLOUT : POLLIN};
    }
    cr_assert_gt(poll(watches, PORT_MAX_WATCHES, PATIENCE_MS), 0);
    unsigned watch = watches[0].revents != 0 ? 0 : 1;
    bench.kind->ready(&bench.port, watch, bench.events[watch], now_us);
}

const ss_frame *bench_pair(size_t link, uint8_t value) {
    static uint8_t octets[2];
    static ss_frame pair[2];
    octets[0] = value;
    octets[1] = (uint8_t)~value;
    pair[0] = (ss_frame){&octets[0], 1, bench.connections[link].cob_id_1, 0};
    pair[1] = (ss_frame){&octets[1], 1, bench.connections[link].cob_id_2, 0};
    return pair;
}
