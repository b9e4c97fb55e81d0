/* Builds a small model by hand and runs a router on it. */
#ifndef TESTS_UNIT_ROUTING_RIG_H
#define TESTS_UNIT_ROUTING_RIG_H

#include "routing/router.h"

#include <criterion/criterion.h>

/* Connections 0 and 1 are the usual sources, 2 and 3 the usual destinations. */
enum {
    SENSOR,
    OTHER_SENSOR,
    DRIVE,
    OTHER_DRIVE,
    RIG_CONNECTIONS
};
enum {
    RIG_OCTETS = 16,
    RIG_NODES = 200,
    RIG_GROUPS = 4,
    RIG_EVENT_KINDS = 7
};
enum {
    FAULT_ORIGIN = 41,
    LOGIC_ORIGIN = 77
};

static const ss_type bool_type = {SS_TYPE_BOOL, 1};
static const ss_type u8_type = {SS_TYPE_UNSIGNED, 8};

typedef struct {
    const uint8_t *octets;
    bool valid;
    uint64_t generation;
    uint32_t origin;
} rig_output;

typedef struct {
    ss_model_connection connections[RIG_CONNECTIONS];
    ss_node nodes[RIG_NODES];
    uint32_t sources[RIG_NODES];
    ss_group groups[RIG_GROUPS];
    uint32_t stopped_groups[RIG_GROUPS];
    ss_model model;
    ss_router *router;
    uint64_t now_us;
    rig_output outputs[RIG_CONNECTIONS];
    unsigned events[RIG_EVENT_KINDS];
} routing_rig;

void rig_reset(routing_rig *rig);
void rig_free(routing_rig *rig);

/* Sources beyond the node's own are SS_NONE. Each returns the new node. */
uint32_t rig_add(routing_rig *rig, ss_node node, uint32_t first, uint32_t second);
uint32_t rig_input(routing_rig *rig, uint32_t connection, ss_type type, uint32_t bit);
uint32_t rig_block(routing_rig *rig, ss_node_kind kind, uint32_t first, uint32_t second);
/* A manual route without a hold; change the node for more. */
uint32_t rig_route(routing_rig *rig, uint32_t source, uint32_t connection, uint32_t bit);

void rig_init(routing_rig *rig);
void rig_start(routing_rig *rig); /* Calls rig_init if that has not been done. */

/* Valid data that begins with these bits. */
void rig_feed(routing_rig *rig, uint32_t connection, uint64_t bits);
void rig_invalidate(routing_rig *rig, uint32_t connection, ss_quality quality);
void rig_carry(routing_rig *rig, uint32_t connection);
/* Moves the time on, supervising only at the router's own deadlines. */
void rig_wait(routing_rig *rig, uint64_t time_us);

enum {
    INVALID = -1
};

/* The output's first octet, or a node's value; or INVALID. */
int rig_sent(const routing_rig *rig, uint32_t connection);
int64_t rig_value(const routing_rig *rig, uint32_t node);

#endif
