/* Runs a model: takes the connections' inputs and the time, and keeps their outputs up to date.
 *
 * It has no clock, heap or global. One thread calls it, never from inside one of its callbacks, and
 * now_us never decreases. Each call evaluates only the nodes that a change reaches. */
#ifndef ROUTING_ROUTER_H
#define ROUTING_ROUTER_H

#include "routing/model.h"

#define SS_NO_DEADLINE UINT64_MAX

/* Ordered so that the worst of several is the largest. */
typedef enum {
    SS_QUALITY_VALID,
    SS_QUALITY_PEER_SAFE, /* Invalid: the peer says so itself, or is just being restarted. */
    SS_QUALITY_WAITING,   /* Invalid: there has been no data yet. */
    SS_QUALITY_FAULT,     /* Invalid because of a fault. */
} ss_quality;

typedef struct {
    ss_value value;  /* Zero unless valid; for a route that is not valid, the safe value. */
    uint32_t origin; /* While invalid, a number that the host gave to the cause; or 0. */
    uint8_t quality; /* An ss_quality. */
    bool latched;    /* A route that awaits an acknowledgement. */
    bool holding;    /* A route that is keeping a demand up. */
} ss_signal_state;

typedef enum {
    SS_ROUTER_ROUTE_LATCHED, /* `subject` is a node, for these five. */
    SS_ROUTER_ROUTE_RELEASED,
    SS_ROUTER_DISCREPANCY,
    SS_ROUTER_OVERFLOW,
    SS_ROUTER_ACKNOWLEDGE_PULSE, /* The host is to carry the acknowledgement out, later. */
    SS_ROUTER_GROUP_TRIPPED,     /* `subject` is a group, for these two. */
    SS_ROUTER_GROUP_RELEASED,
} ss_router_event;

typedef struct {
    void *context;
    /* The connection's safe data to send has changed. `octets` stays where it is, and up to date,
     * for the router's life. The output starts as all zeros and invalid. If it is invalid, or a
     * signal in it has just become so, `origin` is the cause's number. */
    void (*output)(void *context, uint32_t connection, const uint8_t *octets, bool valid,
                   uint64_t generation, uint32_t origin);
    /* For a discrepancy or overflow, returns the number for this new cause. */
    uint32_t (*event)(void *context, ss_router_event event, uint32_t subject, uint32_t origin);
} ss_router_host;

typedef struct ss_router ss_router;

size_t ss_router_size(const ss_model *model);

/* Lays the router out in zeroed memory of ss_router_size octets, aligned for any type. The model
 * is valid and outlives it. Calls nothing back before ss_router_start. */
ss_router *ss_router_init(void *memory, const ss_model *model, const ss_router_host *host);

/* Before the start: restores a latch that an earlier run stored. */
void ss_router_latch_route(ss_router *router, uint32_t node);
void ss_router_trip_group(ss_router *router, uint32_t group);

/* Before the start: takes over the state of the same connection, of a route to the same signal, or
 * of a node of the same kind with the same sources, in the router that this one replaces. */
void ss_router_adopt_connection(ss_router *router, uint32_t connection, const ss_router *old,
                                uint32_t old_connection);
void ss_router_adopt_node(ss_router *router, uint32_t node, const ss_router *old,
                          uint32_t old_node);

/* Evaluates everything and announces every output. */
void ss_router_start(ss_router *router, uint64_t now_us);

/* `octets` is read if the quality is valid. `origin` numbers the cause if it is not. An input that
 * goes from valid back to waiting latches the routes from it, as a fault would. */
void ss_router_set_input(ss_router *router, uint32_t connection, ss_quality quality,
                         const uint8_t *octets, uint32_t origin, uint64_t now_us);

/* Valid data has left on the connection. From then on its fault counts for `owns_restart`, even if
 * nothing has come back yet. Not for a connection whose input is a fault. */
void ss_router_note_sending(ss_router *router, uint32_t connection);

/* Gives a constant node another value or quality; simulated devices are made of these. */
void ss_router_set_constant(ss_router *router, uint32_t node, ss_quality quality, ss_value value,
                            uint64_t now_us);

/* The connection's peer has had this generation of the output, which ends the holds up to it. */
void ss_router_carried(ss_router *router, uint32_t connection, uint64_t generation,
                       uint64_t now_us);

/* Whether any route into the connection waits for ss_router_carried. */
bool ss_router_is_holding(const ss_router *router, uint32_t connection);

/* Lets the timers of the logic expire. Call it by the deadline. */
void ss_router_supervise(ss_router *router, uint64_t now_us);
uint64_t ss_router_deadline_us(const ss_router *router);

typedef enum {
    SS_ACK_NOTHING, /* It was not latched. */
    SS_ACK_RELEASED,
    SS_ACK_REFUSED, /* The cause persists. The request is not remembered. */
} ss_ack_result;

/* The cause persists while a route's source, or a member that tripped a group, has failed or is not
 * there. A source in a tripped group counts as failed, so release groups first. */
ss_ack_result ss_router_acknowledge_route(ss_router *router, uint32_t node, uint64_t now_us);
ss_ack_result ss_router_acknowledge_group(ss_router *router, uint32_t group, uint64_t now_us);

ss_signal_state ss_router_signal(const ss_router *router, uint32_t node);
bool ss_router_group_is_tripped(const ss_router *router, uint32_t group);

/* The connection's last input: all zeros unless it is valid. */
const uint8_t *ss_router_input(const ss_router *router, uint32_t connection);

#endif
