/* A PROFIBUS FDL master station: token passing, SDA and SDN.
 *
 * Like an endpoint it has no descriptor, clock or heap. Its host hands it all octets that have
 * arrived and then calls fdl_station_poll, the only function that writes. `deliver` may call
 * fdl_station_send; no other call may come from a callback. A line that echoes what the station
 * writes does no harm. */
#ifndef GATEWAY_CARRIERS_PROFIBUS_STATION_H
#define GATEWAY_CARRIERS_PROFIBUS_STATION_H

#include "adapters/endpoint.h"
#include "adapters/medium.h"
#include "gateway/carriers/profibus/queue.h"
#include "gateway/carriers/profibus/ring.h"

typedef struct {
    uint32_t address;
    uint32_t highest_address;
    uint32_t bitrate;
    uint32_t slot_time_us;
    uint32_t min_station_delay_bits;
    uint32_t max_station_delay_bits;
    uint32_t target_rotation_ms;
    uint32_t gap_factor;
    uint32_t retries;
    uint32_t max_wait_ms;
} fdl_settings;

typedef enum {
    FDL_EVENT_RING_JOINED,
    FDL_EVENT_RING_LEFT,
    FDL_EVENT_STATION_JOINED, /* The value is an address, for these five. */
    FDL_EVENT_STATION_LOST,
    FDL_EVENT_ADDRESS_IN_USE,
    FDL_EVENT_UNACKNOWLEDGED,
    FDL_EVENT_REFUSED,
    FDL_EVENT_TOKEN_LOST, /* Milliseconds of silence. */
    FDL_EVENT_NOISE,      /* Octets. */
    FDL_EVENT_EXPIRED,    /* Telegrams. */
    FDL_EVENT_COUNT,
} fdl_event;

typedef struct {
    void *context;
    void (*write)(void *context, const uint8_t *octets, size_t size);
    /* An SDA or SDN telegram with both SAPs. False if nobody listens to its channel. */
    bool (*deliver)(void *context, const ss_frame *frame);
    void (*report)(void *context, fdl_event event, uint64_t value);
} fdl_host;

typedef enum {
    FDL_LISTEN_TOKEN, /* Outside the ring. */
    FDL_ACTIVE_IDLE,
    FDL_CLAIM_TOKEN, /* From here on it holds the token. */
    FDL_USE_TOKEN,
    FDL_AWAIT_DATA_RESPONSE,
    FDL_PASS_TOKEN,
    FDL_AWAIT_STATUS_RESPONSE,
    FDL_CHECK_TOKEN_PASS,
} fdl_state;

/* The frame count bits, as FDL_FCB and FDL_FCV; 0 before the first exchange. */
typedef struct {
    uint8_t next_sent;
    uint8_t last_received;
    bool last_accepted;
} fdl_partner;

typedef struct {
    fdl_settings settings;
    fdl_host host;
    fdl_state state;
    fdl_scanner scanner;
    fdl_ring ring;
    fdl_queue queue;
    fdl_partner partners[FDL_BROADCAST];
    bool announced[FDL_BROADCAST]; /* The list of stations as last reported. */

    uint64_t
        quiet_since_us; /* The end of the last octet on the line; ours may end in the future. */
    uint64_t heard_us;
    uint64_t mute_until_us;
    uint64_t pause_us; /* To leave before our next request or token. */
    unsigned garbled;  /* Bursts of noise since the last frame of another station. */
    bool spoke_last;
    bool line_echoes; /* It has heard a frame of its own. */
    bool was_echoed;  /* Its last. */
    bool reply_due;
    fdl_frame reply;

    uint64_t token_us; /* When it last came. */
    uint64_t hold_until_us;
    bool may_send_late;
    bool may_poll;
    bool founding;      /* It scans its whole GAP before it passes the token on. */
    uint8_t offered_by; /* Who last offered the token out of turn; or FDL_BROADCAST. */
    uint8_t addressee;  /* Of the request or token that awaits its answer. */
    uint32_t tries;
    fdl_message message;
    bool unanswered; /* `message` is an SDA that was sent and neither acknowledged nor given up. */
} fdl_station;

void fdl_station_start(fdl_station *self, const fdl_settings *settings, const fdl_host *host,
                       uint64_t now_us);

void fdl_station_receive(fdl_station *self, const uint8_t *octets, size_t size, uint64_t now_us);

/* Runs timers and writes what is due. Returns the time, later than now_us, of the next call. */
uint64_t fdl_station_poll(fdl_station *self, uint64_t now_us);

/* Takes frames of one channel, all or none, to send when the token comes: by SDN to FDL_BROADCAST,
 * else by SDA. False unless both this station and the destination are in the ring and there is
 * room. Broadcasts replace those that still wait. What has waited for max_wait_ms is dropped. */
bool fdl_station_send(fdl_station *self, const ss_frame *frames, size_t count, uint64_t now_us);

/* Drops the channel's waiting frames if they are broadcasts. Others stay: their receiver counts on
 * getting every one. */
void fdl_station_withdraw(fdl_station *self, uint32_t channel);

uint64_t fdl_bits_to_us(const fdl_settings *settings, uint64_t bits);

static inline uint8_t fdl_channel_destination(uint32_t channel) {
    return (uint8_t)(channel >> 24);
}

static inline uint8_t fdl_channel_source(uint32_t channel) {
    return (uint8_t)(channel >> 16);
}

#endif
