/* A configuration with many FSoE masters on one eap port, each routed to the next. */
#ifndef GATEWAY_BENCH_PLANT_H
#define GATEWAY_BENCH_PLANT_H

#include <jansson.h>

enum {
    PLANT_LARGE = 2048,
    PLANT_CYCLE_MS = 4,
    PLANT_WATCHDOG_MS = 100
};

/* On free loopback ports. NULL, after saying why, on failure. */
json_t *plant_configuration(int connection_count);

#endif
