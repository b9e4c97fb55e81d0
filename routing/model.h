/* What the routing core computes: a graph of signals without loops, and the groups that fail
 * together. The elements hold no pointers and refer to each other by index. */
#ifndef ROUTING_MODEL_H
#define ROUTING_MODEL_H

#include "routing/signal.h"

#define SS_NONE UINT32_MAX

/* Unless said otherwise a node is invalid while any of its sources is. */
typedef enum {
    SS_NODE_INPUT,    /* A signal that `connection` receives at `place`. No source. */
    SS_NODE_CONSTANT, /* `value`. No source. */
    SS_NODE_HEALTH,   /* Always valid; true while `connection` receives valid data. No source. */
    SS_NODE_AND,      /* Of one or more booleans. */
    SS_NODE_OR,
    SS_NODE_NOT,
    /* Two booleans. True while the first is true and the second agrees: by being equal or, if
     * `antivalent`, opposite. Once one has dropped, both must before it is true again. Not
     * reaching agreement within time_us is a fault, until both agree on false. */
    SS_NODE_TWO_CHANNEL,
    SS_NODE_LIMIT,     /* True while a number lies from `low` to `high`, which have its type. */
    SS_NODE_SCALE,     /* A number times `factor` plus `offset`. Overflow is a fault. */
    SS_NODE_ON_DELAY,  /* True once its source has been true for time_us. */
    SS_NODE_OFF_DELAY, /* True until its source has been false for time_us. */
    /* Carries its source, of the same type, to the signal that `connection` sends at `place`.
     * `value` is the safe value; that of an octet string is all zeros. */
    SS_NODE_ROUTE,
    /* A bit that `connection` sends at `place`: whether its source, a route, is valid. */
    SS_NODE_VALIDITY,
    /* Acknowledges `group`, or everything for SS_NONE, when a boolean goes from false to true and
     * back after time_us to max_time_us, valid throughout. */
    SS_NODE_ACKNOWLEDGE,
} ss_node_kind;

/* Fields that the kind does not name are zero. A node's sources come before it. */
typedef struct {
    uint32_t kind;         /* An ss_node_kind. */
    ss_type type;          /* Of its own value. */
    uint32_t first_source; /* In ss_model.sources. */
    uint32_t source_count;
    uint32_t connection;
    ss_place place;
    uint32_t group;
    bool automatic; /* A route flows again without an acknowledgement. */
    bool holds;     /* A route keeps each demand up until the connection has carried it. */
    bool antivalent;
    ss_value value;
    ss_value low;
    ss_value high;
    double factor;
    double offset;
    uint64_t time_us;
    uint64_t max_time_us;
} ss_node;

typedef struct {
    uint32_t receive_octets;
    uint32_t send_octets;
    uint32_t group;          /* SS_NONE if it is in none. */
    bool runs_on_fault;      /* An invalid signal takes its safe value and the rest stay valid. */
    bool owns_restart;       /* A fault of this connection latches the manual routes into it. */
    bool peer_safe_is_fault; /* The peer's own fail-safe latches as a fault does. */
} ss_model_connection;

/* A fault of a member trips its group and the groups that this one stops, but no further ones. A
 * tripped group's members receive and send nothing valid until it is acknowledged. */
typedef struct {
    uint32_t first_stopped; /* In ss_model.stopped_groups. */
    uint32_t stopped_count;
    bool disconnects; /* The host also stops the members' connections while it is tripped. */
} ss_group;

typedef struct {
    const ss_model_connection *connections;
    uint32_t connection_count;
    const ss_node *nodes;
    uint32_t node_count;
    const uint32_t *sources; /* Node indexes. */
    uint32_t source_count;
    const ss_group *groups;
    uint32_t group_count;
    const uint32_t *stopped_groups; /* Group indexes. */
    uint32_t stopped_group_count;
} ss_model;

/* Checks every index, order, type and place. Not checked: that sent signals do not overlap. */
bool ss_model_is_valid(const ss_model *model);

static inline uint32_t ss_node_source(const ss_model *model, const ss_node *node, uint32_t which) {
    return model->sources[node->first_source + which];
}

#endif
