/* What the safety process tells the management process. The records hold no pointers. */
#ifndef GATEWAY_LINK_RECORDS_H
#define GATEWAY_LINK_RECORDS_H

#include "gateway/engine/state.h"
#include "gateway/plan/plan.h"
#include "routing/router.h"

enum {
    EVENT_CAUSE_SIZE = 48,
    EVENT_TEXT_SIZE = 320
};

/* Names are empty where they do not apply. Texts are UTF-8. */
typedef struct {
    uint64_t run_id;        /* Random, one for each life of the safety process. */
    uint32_t sequence;      /* From 1 in a run, without gaps unless events were lost. */
    uint32_t root_sequence; /* The event that this one is a consequence of, or 0. */
    int64_t time_us;        /* UTC. */
    uint64_t monotonic_us;
    uint32_t kind; /* An ss_event_kind. */
    char connection[PLAN_NAME_SIZE];
    char port[PLAN_NAME_SIZE];
    char signal[PLAN_SIGNAL_NAME_SIZE]; /* A node's or a group's name. */
    char cause[EVENT_CAUSE_SIZE];
    char text[EVENT_TEXT_SIZE]; /* Does not repeat the names above. */
    char remedy[EVENT_TEXT_SIZE];
    int64_t values[2];
} event_record;

typedef struct {
    bool up;
    uint64_t frames_received;
    uint64_t frames_sent;
    uint64_t frames_dropped;
    char problem[EVENT_TEXT_SIZE]; /* Why it is not up. */
} port_record;

/* A moment of the running plan, with arrays in the plan's order. */
typedef struct {
    const port_record *ports;
    const connection_status *connections;
    const ss_signal_state *nodes;
    const uint8_t *groups_tripped;
    const uint8_t *const *inputs; /* Each connection's safe data, for octet strings. */
    const uint8_t *const *outputs;
    engine_delays delays;
    uint64_t events_lost;
} status_snapshot;

typedef struct {
    uint64_t monotonic_us;
    uint32_t channel;
    uint16_t size; /* On the wire. The recorder keeps up to the protocol's longest frame. */
    uint16_t kept_size;
    uint8_t link;
    bool sent;
} recorded_frame;

#endif
