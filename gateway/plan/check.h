#ifndef GATEWAY_PLAN_CHECK_H
#define GATEWAY_PLAN_CHECK_H

#include "gateway/plan/plan.h"

/* The safety process's own look at a plan, whoever made it: names, indexes, ranges, each protocol's
 * checks and the routing model. Returns NULL, or what is wrong. */
const char *plan_check(const plan *compiled);

/* Describes a port with its links, as carriers want it, in `memory`. False if that runs out. The
 * result has plan.port_count entries, without state. */
bool plan_describe_ports(const plan *compiled, arena *memory, port **ports);

#endif
