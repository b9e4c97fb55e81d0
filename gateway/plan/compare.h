/* What stays the same from one plan to the next, and therefore runs on undisturbed. */
#ifndef GATEWAY_PLAN_COMPARE_H
#define GATEWAY_PLAN_COMPARE_H

#include "gateway/plan/plan.h"

/* For each element of the new plan, its index in the old one, or SS_NONE. */
typedef struct {
    uint32_t *ports;       /* Same name, carrier and parameters. */
    uint32_t *connections; /* Same name, protocol, parameters and sizes, on the same ports. */
    uint32_t *nodes;       /* Same name and kind. */
    uint32_t *groups;      /* Same name. */
} plan_matches;

/* `old` may be NULL. The arrays lie in `memory`. False if that runs out. Connections in a role that
 * is configured together match all or not at all. */
bool plan_match(const plan *fresh, const plan *old, arena *memory, plan_matches *matches);

#endif
