/* Worst-case times from the source connections, through logic, to a route's destination.
 * docs/reaction-time.md gives the reasoning. */
#ifndef GATEWAY_CONFIG_REACTION_H
#define GATEWAY_CONFIG_REACTION_H

#include "gateway/config/loader.h"

/* The longest chain of terms that leads to some event. Zeroed, nothing leads to it. */
typedef struct {
    bool exists;
    const struct config_step *last;
    size_t length;
    uint64_t total_us;
    const config_term *assumed; /* One of those on any chain that was compared, or NULL. */
} config_path;

/* How soon a signal in the gateway shows what has happened outside. The index of an array is the
 * value that a boolean takes. */
typedef struct {
    config_path demand[2];   /* A peer's data changed. */
    config_path outage[2];   /* A link failed, and a health signal shows it as a value. */
    config_path fault;       /* Something failed, and the signal is invalid. */
    const char *unprotected; /* A source connection that has no safety measures, or NULL. */
} config_flow;

/* What the times need to know of a connection. */
typedef struct {
    const char *name;
    const ss_analysis *analysis;
    const char *port; /* The one whose carrier adds most. */
    uint64_t carrier_delay_us;
} config_timing;

config_path config_then(config_loader *loader, config_path path, const char *owner, ss_term term);

/* An assumption on the shorter path stays: if it is wrong, that path may be the longer one. */
config_path config_longer(config_path first, config_path second);

/* The connection's link fails, until the gateway knows. */
config_path config_path_of_fault(config_loader *loader, const config_timing *source);

config_flow *config_flow_of_input(config_loader *loader, const config_timing *source);
config_flow *config_flow_of_health(config_loader *loader, const config_timing *source);

/* `inputs` has one flow for each source of the node. */
const config_flow *config_flow_of_logic(config_loader *loader, const char *name,
                                        const ss_node *node, const config_flow *const *inputs);

typedef struct {
    config_path demand;
    config_path fault;
} config_route_paths;

config_route_paths config_paths_of_route(config_loader *loader, const config_flow *source,
                                         const ss_node *route, const config_timing *destination,
                                         uint64_t max_delay_us);

/* The path with its terms in the result's memory. */
config_bound config_path_bound(config_loader *loader, config_path path);

/* "120 ms", "0.25 ms" */
typedef struct {
    char text[32];
} config_time_text;
config_time_text config_time(uint64_t time_us);

#endif
