/* What docs/routing.md says, in the plainest way: after each event, every node is evaluated and
 * every output is built from nothing, a bit at a time. The router is tested against it. */
#ifndef TESTS_SUPPORT_ROUTING_REFERENCE_H
#define TESTS_SUPPORT_ROUTING_REFERENCE_H

#include "routing/router.h"

enum {
    REFERENCE_CONNECTIONS = 4,
    REFERENCE_GROUPS = 3,
    REFERENCE_NODES = 80,
    REFERENCE_OCTETS = 12,
};

typedef struct {
    ss_signal_state signal;
    bool timing;
    uint64_t since_us; /* Of a delay, a disagreement or a pulse. */
    bool has_been_on;  /* A route has flowed; two channels have both been on. */
    bool has_been_off; /* An acknowledgement's input. */
    bool failed;
    uint32_t cause;
    uint64_t held_generation;
} reference_node;

typedef struct {
    ss_quality quality;
    ss_quality earlier_quality;
    uint32_t origin;
    bool has_worked;
    uint8_t input[REFERENCE_OCTETS];
    uint8_t output[REFERENCE_OCTETS];
    bool output_valid;
    uint32_t output_origin;
    uint64_t generation;
    bool must_announce;
} reference_connection;

typedef struct {
    const ss_model *model;
    uint64_t now_us;
    reference_node nodes[REFERENCE_NODES];
    reference_connection connections[REFERENCE_CONNECTIONS];
    bool tripped[REFERENCE_GROUPS];
    uint32_t trip_origins[REFERENCE_GROUPS];
    uint64_t event_sum; /* Of reference_event_digest. */
} routing_reference;

/* Equal sums of these stand for the same events, in any order. */
uint64_t reference_event_digest(ss_router_event event, uint32_t subject, uint32_t origin);

/* The number that the host gives to the discrepancy or overflow of a node. */
static inline uint32_t reference_cause_of(uint32_t node) {
    return 1000 + node;
}

/* All but the first two end with an evaluation, as their namesakes in router.h do. */
void reference_init(routing_reference *self, const ss_model *model);
void reference_latch_route(routing_reference *self, uint32_t node);
/* Also stands for a new router that has adopted everything. */
void reference_start(routing_reference *self);
void reference_move_time(routing_reference *self, uint64_t now_us);
void reference_set_input(routing_reference *self, uint32_t connection, ss_quality quality,
                         const uint8_t *octets, uint32_t origin);
void reference_set_constant(routing_reference *self, uint32_t node, ss_quality quality,
                            ss_value value);
void reference_carried(routing_reference *self, uint32_t connection, uint64_t generation);
ss_ack_result reference_acknowledge_route(routing_reference *self, uint32_t node);
ss_ack_result reference_acknowledge_group(routing_reference *self, uint32_t group);

/* When the next timer expires, or SS_NO_DEADLINE. */
uint64_t reference_deadline_us(const routing_reference *self);

#endif
