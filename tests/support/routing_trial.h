/* Runs a router and routing_reference side by side on a drawn model and drawn events. */
#ifndef TESTS_SUPPORT_ROUTING_TRIAL_H
#define TESTS_SUPPORT_ROUTING_TRIAL_H

#include <stdint.h>

typedef struct {
    /* From 0 to bound - 1. */
    uint32_t (*below)(void *context, uint32_t bound);
    void *context;
} trial_dice;

/* NULL, or the first thing in which the two differed. */
const char *routing_trial(trial_dice dice);

#endif
