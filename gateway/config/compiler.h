/* The stages that turn a document into a plan, and what they tell each other.
 *
 * Every stage runs whatever the earlier ones found, on all that is not in doubt, so that a user
 * sees every error at once. All tables are sorted by name, which makes the plan canonical. */
#ifndef GATEWAY_CONFIG_COMPILER_H
#define GATEWAY_CONFIG_COMPILER_H

#include "gateway/config/object.h"
#include "gateway/config/reaction.h"

typedef struct {
    const char *name;
    config_object object;
    const carrier *carrier; /* NULL if in doubt. */
    bool sound;             /* Its parameters are in range. */
    port described;         /* With the links that are sound. */
    size_t link_capacity;
    bool lacks_links; /* Some are in doubt. */
} config_port;

/* What a route or a logic block can read. */
typedef struct {
    uint32_t node;
    ss_type type;            /* Without bits if in doubt. */
    const config_flow *flow; /* NULL if in doubt. */
} config_source;

typedef struct {
    const char *name;
    config_object object;
    ss_type type; /* Without bits if in doubt. */
    ss_place place;
    bool placed; /* Type and place are known and fit. */
    ss_value safe_value;
    const char *validity_of;
    config_source source;       /* Of a received signal. */
    struct config_route *route; /* Into a sent signal. */
    bool perhaps_fed;           /* A route that is in doubt may have meant it. */
} config_signal;

/* One direction of a connection. */
typedef struct {
    uint32_t octets;
    config_signal *signals;
    size_t signal_count;
    bool sized;      /* `octets` is known and fits the role. */
    bool incomplete; /* It may have more signals. */
} config_data;

typedef struct {
    const char *name;
    uint32_t index;
    config_object object;
    const ss_protocol *protocol; /* Each of these is NULL if in doubt. */
    const ss_role *role;
    const ss_settings *settings;
    config_port *ports[SS_MAX_LINKS];
    config_timing timing; /* Without an analysis if in doubt. */
    config_data receive;
    config_data send;
    ss_model_connection *model;
} config_connection;

typedef struct {
    const char *name;
    config_object object;
    const config_function *function; /* NULL if in doubt. */
    config_logic_fields fields;
    enum {
        CONFIG_BLOCK_NEW,
        CONFIG_BLOCK_OPEN,
        CONFIG_BLOCK_DONE
    } progress;
    unsigned height; /* The blocks on the longest way to it, itself included. */
    config_source source;
} config_block;

typedef struct {
    config_loader *loader;
    plan *plan;
    config_object top;
    config_top_fields fields;

    config_port *ports;
    size_t port_count;
    config_connection *connections;
    size_t connection_count;
    config_block *blocks;
    size_t block_count;
    bool routes_incomplete;     /* Any sent signal may be meant by a route that is in doubt. */
    config_reaction *reactions; /* The result's. */

    /* The plan's graph, as far as it is built. */
    ss_node *nodes;
    const char **node_names;
    uint32_t *sources;
    size_t node_capacity;
    size_t node_name_capacity;
    size_t source_capacity;
} config_compiler;

/* The stages, in their order. */
void config_read_ports(config_compiler *compiler);
void config_read_connections(config_compiler *compiler);
void config_check_ports(config_compiler *compiler);
void config_add_inputs(config_compiler *compiler);
void config_read_logic(config_compiler *compiler);
void config_read_routes(config_compiler *compiler);
void config_read_groups(config_compiler *compiler);
void config_check_start_order(config_compiler *compiler); /* These two only on a complete plan. */
void config_time_stops(config_compiler *compiler);

/* Runs them all on the loader's document, and completes its result if there is no error. */
void config_compile(config_loader *loader);

/* Zeroed memory and text that last as long as the plan. */
void *config_plan_alloc(config_compiler *compiler, size_t count, size_t item_size);
const char *config_plan_text(config_compiler *compiler, const char *text);

/* Appends a zeroed node named "OWNER.NAME". The pointer lasts until the next call. */
ss_node *config_add_node(config_compiler *compiler, ss_node_kind kind, const char *owner,
                         const char *name);
uint32_t config_newest_node(const config_compiler *compiler);

/* Gives the newest node one more source. */
void config_add_source(config_compiler *compiler, uint32_t source);

/* Appends the node of a signal that a connection receives or sends. */
ss_node *config_add_signal_node(config_compiler *compiler, ss_node_kind kind,
                                const config_connection *connection, const config_signal *signal);

/* Reads a connection's "receive" or "send", whose size must lie in `range` unless that is NULL. */
config_data config_read_data(config_object *connection, const char *key,
                             const ss_octet_range *range);

/* Reads link number `which` of a connection, and puts it on its port if all is sound. */
void config_read_link(config_compiler *compiler, config_connection *connection, uint32_t which,
                      plan_link *link);

/* These find what a name refers to. If there is none they return NULL, and report that unless the
 * cause is in doubt already. */
config_connection *config_find_connection(config_compiler *compiler, const config_place *place,
                                          const char *name);
config_signal *config_find_destination(config_compiler *compiler, const config_place *place,
                                       const char *name);
const config_source *config_find_source(config_compiler *compiler, const config_place *place,
                                        const char *name);

/* The block that a name such as "logic.block" refers to, or NULL. Reports nothing. */
config_block *config_named_block(const config_compiler *compiler, const char *name);

#endif
