#include "gateway/safety/run_options.h"

#include "adapters/parameter.h"
#include "gateway/support/state_dir.h"

#include <string.h>

void run_options(safety_options *chosen, option_spec table[RUN_OPTION_COUNT]) {
    *chosen = (safety_options){.web = RUN_DEFAULT_WEB, .realtime.cpu = REALTIME_ANY_CPU};
    const option_spec options[] = {
        {.name = "config",
         .value_name = "FILE",
         .help = "the configuration to run (default: the stored one)",
         .text = &chosen->config_path},
        state_dir_option(&chosen->state_dir),
        {.name = "web",
         .value_name = "HOST:PORT|off",
         .help = "where the page is served (default 127.0.0.1:8443)",
         .text = &chosen->web},
        {.name = "realtime",
         .value_name = "PRIORITY",
         .help = "run the safety loop under SCHED_FIFO, at 1 to 99",
         .number = &chosen->realtime.priority,
         .minimum = 1,
         .maximum = 99},
        {.name = "cpu",
         .value_name = "N",
         .help = "keep the safety loop on this processor, and the rest off it",
         .number = &chosen->realtime.cpu,
         .maximum = CPU_SETSIZE - 1},
        {.name = "lock-memory",
         .help = "keep the safety process's memory from being paged out",
         .flag = &chosen->realtime.lock_memory},
    };
    _Static_assert(SS_COUNT(options) == RUN_OPTION_COUNT, "the header counts the options");
    memcpy(table, options, sizeof options);
}
