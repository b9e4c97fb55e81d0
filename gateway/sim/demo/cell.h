/* The demo's press cell: the real gateway as a child process, in a temporary state folder, with
 * simulated devices around it. The devices run whenever one of these functions waits. */
#ifndef GATEWAY_SIM_DEMO_CELL_H
#define GATEWAY_SIM_DEMO_CELL_H

#include "gateway/config/config.h"
#include "gateway/sim/simulator.h"

#include <limits.h>

enum {
    CELL_LINE_SIZE = 512
};

typedef struct {
    uv_loop_t loop;
    uv_timer_t heartbeat; /* Wakes the loop, so that a wait can look at files and children. */
    uv_signal_t signals[3];
    bool has_loop;
    bool has_folder;
    bool interrupted;
    char folder[PATH_MAX];
    config *loaded;
    simulator *devices;
    pid_t gateway; /* 0 while none runs. */
    bool gateway_failed;
} demo_cell;

/* `self` is zeroed. `web` is the gateway's --web, or NULL for a free port. False after saying why.
 * Call cell_close either way. */
bool cell_open(demo_cell *self, const char *web);

/* Ends the gateway and removes the folder. False if the gateway did not end well. */
bool cell_close(demo_cell *self);

/* Lets the devices take a turn. False once the time has come, the user has interrupted or the
 * gateway has ended. */
bool cell_run_before(demo_cell *self, uint64_t deadline_us);

/* Runs `safespan NAME [OPTION]` on the state folder. Returns its output, to be closed, if it
 * exited with 0; else NULL. */
FILE *cell_command(demo_cell *self, const char *name, const char *option);

/* The first line of a file in the state folder, without its end. False if there is none. */
bool cell_read_line(const demo_cell *self, const char *name, char line[CELL_LINE_SIZE]);

#endif
