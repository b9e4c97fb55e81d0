/* The part of endpoint_fuzz that runs two endpoints over a wire, and judges what they do. */
#ifndef TESTS_FUZZ_SUPPORT_ENDPOINT_PAIR_H
#define TESTS_FUZZ_SUPPORT_ENDPOINT_PAIR_H

#include "tests/fuzz/support/endpoint_fuzz.h"

enum {
    PAIR_WIRE_FRAMES = 16,
    PAIR_OUTPUTS = 64,
};

typedef struct {
    uint8_t octets[SS_MAX_FRAME_OCTETS];
    uint64_t until_us; /* SS_NEVER for the present output. */
} pair_output;

typedef struct {
    test_host host;
    const ss_settings *settings;
    ss_analysis analysis;
    uint64_t oldest_input_us; /* By the analyses of both ends. */
    /* The wire towards this end. A frame's time_us is that of its arrival. */
    test_frame wire[PAIR_WIRE_FRAMES];
    size_t wire_count;
    uint64_t latency_us;
    uint32_t cut_links; /* A bit for each. */
    /* Every valid output so far. */
    pair_output outputs[PAIR_OUTPUTS];
    size_t output_count;
    /* As it was last judged. */
    ss_input_state input_state;
    bool awaited_restart;
    uint64_t rejected;
    size_t event_count;
    size_t fault_count;
} pair_end;

typedef struct {
    const endpoint_fuzz_target *target;
    pair_end ends[2];
    uint64_t now_us;
    unsigned steps_left;
    uint32_t errors; /* The ss_error_class bits of what the wire has done. */
    bool forged;     /* Nothing can be said about the data any more. */
    bool tracing;
    const char *wrong_data; /* The first property of the data that did not hold, or NULL. */
} endpoint_pair;

static inline pair_end *pair_other(endpoint_pair *pair, const pair_end *end) {
    return &pair->ends[end == &pair->ends[0]];
}

/* Begins anew with a sound wire. `seed` decides the endpoints' random numbers. */
void pair_start(endpoint_pair *pair, const endpoint_fuzz_target *target,
                const ss_settings *settings, const ss_settings *peer, uint64_t seed);
void pair_free(endpoint_pair *pair);

void pair_trace(const endpoint_pair *pair, const pair_end *end, const char *what, uint64_t value);

/* Each of these is a step, after which both ends are judged. */
void pair_reboot(endpoint_pair *pair, pair_end *end);
void pair_set_output(endpoint_pair *pair, pair_end *end, const uint8_t *octets);
void pair_request(endpoint_pair *pair, pair_end *end, ss_request request);
void pair_set_link_state(endpoint_pair *pair, pair_end *end, bool operational);
void pair_deliver(endpoint_pair *pair, pair_end *end, const test_frame *frame);
/* Neither end has a turn until the time is over. */
void pair_stall(endpoint_pair *pair, uint64_t duration_us);

/* Takes the next step, if there is one by until_us. */
bool pair_step(endpoint_pair *pair, uint64_t until_us);
void pair_run(endpoint_pair *pair, uint64_t duration_us);

/* Runs until a frame is about to reach `end`, and takes it off the wire. False if none comes. */
bool pair_intercept(endpoint_pair *pair, pair_end *end, test_frame *frame);

/* Puts a frame on the wire towards `end`, behind those that arrive no later. */
void pair_post(endpoint_pair *pair, pair_end *end, const test_frame *frame, uint64_t arrival_us);

#endif
