/* The options of `safespan run`, which `safespan doctor` takes too. */
#ifndef GATEWAY_SAFETY_RUN_OPTIONS_H
#define GATEWAY_SAFETY_RUN_OPTIONS_H

#include "gateway/safety/safety_process.h"
#include "gateway/support/options.h"

#define RUN_DEFAULT_WEB "default"

enum {
    RUN_OPTION_COUNT = 6
};

/* Sets *chosen to the defaults, and fills `table` with the options that change it. */
void run_options(safety_options *chosen, option_spec table[RUN_OPTION_COUNT]);

#endif
