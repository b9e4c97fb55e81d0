/* The inside of a router, shared by the files that make it up. Not for its users. */
#ifndef ROUTING_ROUTER_STATE_H
#define ROUTING_ROUTER_STATE_H

#include "routing/router.h"

typedef struct {
    ss_signal_state signal;
    uint64_t deadline_us;     /* Of a delay or a discrepancy. */
    uint64_t pressed_us;      /* When an acknowledgement's pulse began. */
    uint64_t hold_generation; /* The first output with the demand that a route holds. */
    uint32_t fault_origin;    /* Of a latch, a discrepancy or an overflow. */
    /* A route has flowed, so a fault stops it. An acknowledgement has seen its input false. */
    bool armed;
    bool pressed;
    bool must_open; /* A two-channel block has been true since both channels were last false. */
    bool failed;    /* A discrepancy or overflow stands. */
} ss_node_state;

typedef struct {
    uint8_t *input;
    uint8_t *output;
    uint64_t generation;
    uint32_t input_origin;
    uint32_t output_origin;
    uint32_t invalid_routes;
    uint32_t holding_routes;
    uint32_t next_changed;
    uint8_t quality; /* Of the input, whatever its group does. */
    bool has_worked;
    bool withdrawn; /* Its input was valid, and waits again. */
    bool changed;   /* In the list of outputs to announce. */
} ss_connection_state;

typedef struct {
    bool tripped;
    uint32_t origin;
} ss_group_state;

/* Lists of indexes, one after the other: list k is items[starts[k]] to before items[starts[k+1]].
 */
typedef struct {
    uint32_t *starts;
    uint32_t *items;
} ss_lists;

struct ss_router {
    const ss_model *model;
    ss_router_host host;
    uint64_t now_us;
    uint64_t deadline_us; /* No node's is earlier. */
    ss_node_state *nodes;
    ss_connection_state *connections;
    ss_group_state *groups;
    ss_lists followers; /* By node: the nodes that have it as a source. */
    ss_lists readers;   /* By connection: its input and health nodes. */
    ss_lists writers;   /* By connection: the routes into it. */
    uint64_t *stale;    /* A bit for each node that is to be evaluated. */
    uint32_t stale_count;
    uint32_t first_stale_word;
    uint32_t first_changed; /* A connection, or SS_NONE. */
};

enum {
    SS_STALE_WORD_BITS = 64
};

/* router.c */
void ss_router_mark_stale(ss_router *router, uint32_t node);
void ss_router_mark_list_stale(ss_router *router, const ss_lists *lists, uint32_t list);
void ss_router_mark_output_changed(ss_router *router, uint32_t connection);
/* Moves the time on and lets timers expire. Every call from outside begins with this... */
void ss_router_begin(ss_router *router, uint64_t now_us);
/* ...and ends with this, which evaluates the stale nodes and announces the changed outputs. */
void ss_router_propagate(ss_router *router);
uint32_t ss_router_report(const ss_router *router, ss_router_event event, uint32_t subject,
                          uint32_t origin);

/* Each gives a node's new state from those of its sources. */
ss_signal_state ss_evaluate_logic(ss_router *router, uint32_t index); /* logic.c */
ss_signal_state ss_evaluate_route(ss_router *router, uint32_t index); /* route.c */
ss_signal_state ss_evaluate_validity(ss_router *router, uint32_t index);

/* group.c */
void ss_trip_groups_of(ss_router *router, uint32_t connection);
/* The tripped group that the connection is in, or NULL. */
const ss_group_state *ss_tripped_group_of(const ss_router *router, uint32_t connection);

static inline ss_signal_state ss_source_signal(const ss_router *router, const ss_node *node,
                                               uint32_t which) {
    return router->nodes[ss_node_source(router->model, node, which)].signal;
}

#endif
