/* Shared by the station's two halves: station.c speaks and station_receive.c listens. */
#ifndef GATEWAY_CARRIERS_PROFIBUS_STATION_INTERNAL_H
#define GATEWAY_CARRIERS_PROFIBUS_STATION_INTERNAL_H

#include "gateway/carriers/profibus/station.h"

enum {
    SYNC_BITS = 33
};

/* Reports how the list of stations has changed. */
void fdl_station_announce(fdl_station *self);
void fdl_station_take_token(fdl_station *self, uint64_t now_us);

/* Ends an unfinished frame once the line has paused, and draws the conclusions from noise. */
void fdl_station_notice_pause(fdl_station *self, uint64_t now_us);

static inline void report(const fdl_station *self, fdl_event event, uint64_t value) {
    self->host.report(self->host.context, event, value);
}

static inline uint64_t idle_time_us(const fdl_station *self, uint32_t delay_bits) {
    return fdl_bits_to_us(&self->settings, delay_bits > SYNC_BITS ? delay_bits : SYNC_BITS);
}

/* Staggered by address, so that only one station claims a lost token. */
static inline uint64_t token_timeout_us(const fdl_station *self) {
    return (uint64_t)(6 + 2 * self->settings.address) * self->settings.slot_time_us;
}

/* A host sees octets in bursts, so the 33 bit times that end a frame on the wire are too short. */
static inline uint64_t frame_pause_due_us(const fdl_station *self) {
    return fdl_scanner_awaits_pause(&self->scanner)
               ? self->heard_us + self->settings.slot_time_us / 2
               : SS_NEVER;
}

static inline fdl_frame bare_telegram(const fdl_station *self, uint8_t destination,
                                      uint8_t control) {
    return (fdl_frame){FDL_TELEGRAM, destination, self->ring.own, control,
                       FDL_NO_SAP,   FDL_NO_SAP,  NULL,           0};
}

static inline uint8_t count_bits(const fdl_partner *partner) {
    return partner->next_sent != 0 ? partner->next_sent : FDL_FCB;
}

#endif
