/* The plan of the devices around a gateway: the other end of each of its connections.
 *
 * Connections keep their indexes. What the gateway receives, the far end takes from constant nodes;
 * what the gateway sends, it reads into input nodes. Callers name both by the gateway's nodes. */
#ifndef GATEWAY_SIM_FAR_END_H
#define GATEWAY_SIM_FAR_END_H

#include "gateway/engine/engine.h"

typedef struct {
    const plan *gateway;
    const plan *current;
    uint32_t *nodes;         /* By the gateway's node: the constant or input here, or SS_NONE. */
    uint32_t *gateway_ports; /* By port: the one of the gateway that it faces. */
    /* A restart alternates between two plans, because an engine takes over from its old one. */
    plan plans[2];
    plan_connection *connections[2];
    const char **aliases; /* A second name for each connection. */
    arena memory;
} far_end;

/* `self` is zeroed and must not move; `gateway` outlives it. Without ports, the plan is for a bare
 * engine. Returns NULL, or why the far end cannot be played. Call far_end_free either way. */
const char *far_end_init(far_end *self, const plan *gateway, bool with_ports);
void far_end_free(far_end *self);

/* Makes `current` a plan in which this connection alone starts afresh. */
void far_end_restart(far_end *self, uint32_t connection);

/* The type that a signal has here: of an octet string, only the first 8 octets are played. */
ss_type far_end_type(const ss_node *node);

/* Restarts the connections that await a user, as their operator would. */
void far_end_attend(engine *devices, uint64_t now_us);

#endif
