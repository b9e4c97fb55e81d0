/* The benchmark's own sockets and its schedule. */
#ifndef GATEWAY_BENCH_LINE_H
#define GATEWAY_BENCH_LINE_H

#include "adapters/endpoint.h"

#include <poll.h>
#include <sys/types.h>

enum {
    LINE_SLOT_US = 500,
    LINE_PATIENCE_US = 5000000
};

/* What leaves on a socket together. */
typedef struct {
    uint8_t octets[SS_MAX_FRAME_OCTETS];
    size_t size;
    size_t packet_size; /* Of each write. */
} line_burst;

/* These give a blocking socket, or -1. This one is on loopback, and listens if it is a stream. With
 * a *port_number of 0 it takes a free port, and tells which. */
int line_open(int socket_type, unsigned *port_number);
int line_accept(int listener);
/* Hears a plain identifier and the one after it. */
int line_open_can(const char *interface, uint32_t identifier);

bool line_connect(int descriptor, unsigned port_number);

/* Two loopback sockets that are connected to each other. After a failure some are -1. */
bool line_open_pair(int socket_type, int *near, int *far);
void line_close(int descriptor);

/* Whether it has become readable within LINE_PATIENCE_US. */
bool line_await_input(int descriptor);

bool line_send(int descriptor, const line_burst *burst);

/* Whether any has become readable by that time, on the clock of bench_now_us. */
bool line_wait(struct pollfd *watched, size_t count, double until_us);

/* Sleeps until the slot after *slot_us, which becomes that one. Slots that have passed are given
 * up, so that whoever gets the next frame has always been asleep. */
void line_await_slot(double *slot_us, double length_us);

/* Frames are due every period_us, but each waited for the answer to the one before. Adds to each
 * time how late that made its start, so that a stall counts for every frame that it held up, and
 * only against the one that stalled. */
void line_count_late_starts(double *times_us, size_t count, double period_us);

/* As fork. Like the gateway, the child gets a session, and with that a scheduling group, of its
 * own; and it ends with its parent. */
pid_t line_fork(void);

#endif
