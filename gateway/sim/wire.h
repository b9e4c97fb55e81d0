/* One direction of one connection's black channel, which can commit each communication error of
 * IEC 61784-3, 5.3. It knows no protocol and reads no clock. */
#ifndef GATEWAY_SIM_WIRE_H
#define GATEWAY_SIM_WIRE_H

#include "gateway/plan/plan.h"
#include "gateway/sim/dice.h"

/* In the order of the bits of ss_error_class. */
typedef enum {
    WIRE_CORRUPTION, /* One to three bits flip, or the size changes, in every other frame. */
    WIRE_REPETITION, /* The last few frames come over and over in place of new ones. */
    WIRE_ORDER,      /* Neighbours change places. */
    WIRE_LOSS,
    WIRE_DELAY,      /* Frames are late, by a fixed time or by more and more. */
    WIRE_INSERTION,  /* Frames that were recorded earlier come between the real ones. */
    WIRE_MASQUERADE, /* A message without safety measures comes in place of each. */
    WIRE_ADDRESSING, /* The frames of another wire come in place of its own. */
    WIRE_ERROR_COUNT
} wire_error;

extern const char *const wire_error_names[WIRE_ERROR_COUNT];

typedef struct wire wire;

typedef struct {
    wire_error error;
    /* It hits the next frame in any case, and every one before this time. With 0, a forged frame
     * comes before the real one instead of replacing it. */
    uint64_t until_us;
    uint64_t delay_us;       /* For WIRE_DELAY. */
    bool creeping;           /* Each frame adds delay_us. */
    const wire *neighbour;   /* For WIRE_ADDRESSING. */
    bool spares_second_link; /* Of a redundant connection. */
} wire_fault;

/* A wire for either direction of the connection, in `memory`. NULL if that runs out. */
wire *wire_new(const plan_connection *connection, arena *memory);

/* Empties and mends it. Every frame then takes latency_us. */
void wire_reset(wire *self, uint64_t seed, uint64_t latency_us);
void wire_set_latency(wire *self, uint64_t latency_us);

void wire_start_fault(wire *self, wire_fault fault);
void wire_end_fault(wire *self);

/* How many frames have been put on it, and how many of those a fault has hit. */
uint64_t wire_frame_count(const wire *self);
uint64_t wire_hit_count(const wire *self);

/* Whether a frame could go past the wire: no fault would hit it, and it would overtake none. */
bool wire_is_clear(const wire *self, uint64_t now_us);

/* Records a frame that goes past the wire, as material for later faults. */
void wire_overhear(wire *self, const ss_frame *frame);

/* A full wire loses the frame. */
void wire_put(wire *self, const ss_frame *frame, uint64_t now_us);

/* When the first frame on it arrives, or SS_NEVER; and when the last does, or 0. */
uint64_t wire_next_arrival_us(const wire *self);
uint64_t wire_last_arrival_us(const wire *self);

/* Takes the first frame off a wire that has one. It stays valid until the next wire_put. */
ss_frame wire_take(wire *self);

/* The connection whose frames are most easily mistaken for this one's, or SS_NONE. */
uint32_t wire_find_neighbour(const plan *compiled, uint32_t connection);

#endif
