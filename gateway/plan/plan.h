/* A compiled configuration: all that the safety process runs, with every name resolved. */
#ifndef GATEWAY_PLAN_PLAN_H
#define GATEWAY_PLAN_PLAN_H

#include "adapters/protocol.h"
#include "gateway/carriers/carrier.h"
#include "gateway/support/arena.h"
#include "routing/model.h"

enum {
    PLAN_NAME_SIZE = 64,                        /* Of any name, with its terminator. */
    PLAN_SIGNAL_NAME_SIZE = 2 * PLAN_NAME_SIZE, /* Of "connection.signal". */
    PLAN_DEFAULT_MAX_DELAY_MS = 100,
};

typedef struct {
    const char *name;
    const carrier *carrier;
    const void *settings; /* carrier->port_parameters.struct_size octets. */
} plan_port;

typedef struct {
    uint32_t port;
    const void *settings; /* carrier->link_parameters.struct_size octets. */
} plan_link;

typedef struct {
    const char *name;
    const ss_protocol *protocol;
    const ss_settings *settings;   /* protocol->parameters.struct_size octets. */
    plan_link links[SS_MAX_LINKS]; /* settings->link_count of them. */
} plan_connection;

/* Everything that it points to is constant storage or lies in its arena. */
typedef struct {
    const char *name;
    const char *checksum; /* Of the configuration's meaning, as users see it. */
    /* The gateway's own share of every reaction time. If the loop stalls for longer, all routed
     * input is treated as failed. */
    uint32_t max_delay_us;
    bool plays_separate_devices; /* In a simulator: each connection stands for one of its own. */
    const plan_port *ports;
    uint32_t port_count;
    const plan_connection *connections; /* model.connection_count of them. */
    ss_model model;
    /* "connection.signal" for an input, a route (by its destination) or a validity bit,
     * "logic.block" for logic. Unique among nodes of one kind. */
    const char *const *node_names;
    const char *const *group_names;
    const uint8_t *image; /* What it was decoded from, if it was. */
    size_t image_size;
    arena memory;
} plan;

/* An empty plan, which is valid, to be filled from its own arena. NULL if memory runs out. */
plan *plan_new(void);
void plan_free(plan *compiled);

/* SS_NONE if there is none. These search linearly. */
uint32_t plan_find_port(const plan *compiled, const char *name);
uint32_t plan_find_connection(const plan *compiled, const char *name);
uint32_t plan_find_group(const plan *compiled, const char *name);
uint32_t plan_find_node(const plan *compiled, ss_node_kind kind, const char *name);

#endif
