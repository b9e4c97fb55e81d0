/* The bare relay that is the benchmark's yardstick. */
#ifndef GATEWAY_BENCH_BARE_PATH_H
#define GATEWAY_BENCH_BARE_PATH_H

#include "gateway/bench/line.h"

/* Who decides when a frame leaves the gateway on a connection. */
typedef enum {
    PACE_AT_ONCE,
    PACE_POLLED,    /* It answers each of the peer's frames, and sends nothing else. */
    PACE_OWN_CYCLE, /* Both ends keep a cycle, which the protocol supervises. */
} line_pace;

/* A way from one socket to another that checks nothing. */
typedef struct {
    int source; /* The benchmark's two ends. */
    int destination;
    line_pace source_pace;
    line_pace destination_pace;
    /* The relay does what any gateway with watchdogs must: it waits for its socket together with a
     * timer, and learns from the kernel when each frame arrived. It still checks nothing. */
    bool watches;
    pid_t relay; /* 0 if the kernel does the work. */
} bare_path;

/* Starts a process that blocks on `from` and writes what comes to `to`. It answers and awaits polls
 * as the paces demand. Closes both descriptors here. */
bool bare_path_start_relay(bare_path *self, int from, int to);
/* The same between two new pairs of loopback sockets, of those types. */
bool bare_path_start_on_loopback(bare_path *self, int source_type, int destination_type);
void bare_path_stop(const bare_path *self);

/* Sends `data`, and `poll` from the destination unless that is served at once, and gives the time
 * until all the data has arrived. */
bool bare_path_time(const bare_path *self, const line_burst *data, const line_burst *poll,
                    double *time_us);

#endif
