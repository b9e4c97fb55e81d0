/* Takes the place of the port's host, so that a carrier runs alone and under virtual time. */
#ifndef TESTS_UNIT_CAN_CARRIERS_BENCH_PORT_H
#define TESTS_UNIT_CAN_CARRIERS_BENCH_PORT_H

#include "gateway/canopen/settings.h"
#include "gateway/carriers/can/outbox.h"

#define MS ((uint64_t)SS_US_PER_MS)

enum {
    BENCH_LINKS = SS_SRDO_MAX_PER_BUS,
    BENCH_LOG_CAPACITY = 1024
};

typedef struct {
    const carrier *kind;
    port port;
    port_link links[BENCH_LINKS];
    ss_srdo_settings connections[BENCH_LINKS];
    canopen_link_settings link_settings[BENCH_LINKS];
    can_link_state link_states[BENCH_LINKS];
    arena memory;
    void *tables;
    int descriptors[PORT_MAX_WATCHES];
    unsigned events[PORT_MAX_WATCHES];
    /* What the carrier did: "up ", "fail:CAUSE ", "report:CAUSE ", "LINK<CHANNEL#DATA ". */
    char log[BENCH_LOG_CAPACITY];
} bench_port;

extern bench_port bench;

/* Link k is an SRDO of 8 octets on 0x101 + 2k, with a refresh time or SCT of 100 ms. */
void bench_start(const carrier *kind, const void *settings, uint32_t role, size_t link_count);
void bench_finish(void);

/* Waits for a watched descriptor and calls the carrier's `ready`. */
void bench_await_ready(uint64_t now_us);

/* A pair of one octet for that link. It lasts until the next call. */
const ss_frame *bench_pair(size_t link, uint8_t value);

#endif
