/* A gateway that routes a number from one device to another, and the time that this takes. */
#ifndef GATEWAY_BENCH_CROSSING_H
#define GATEWAY_BENCH_CROSSING_H

#include "gateway/bench/device.h"

enum {
    CROSSING_SOURCE,
    CROSSING_DESTINATION,
    CROSSING_ENDS,
    /* Two of these outlast the shortest inhibit time of an SRDO. */
    CROSSING_SLOT_US = 1000,
};

/* Must not move once started. */
typedef struct {
    bench_device ends[CROSSING_ENDS];
    char destination_name[32];
    uint16_t number;
    double slot_us;
} crossing;

/* As subject_start, without connections. */
bool crossing_start_gateway(bench_subject *gateway, const bench_run *bench);

/* Gives the gateway the two connections in place of its others, and waits until a number has
 * crossed. Call crossing_stop either way. */
bool crossing_start(crossing *self, const bench_subject *gateway, const device_kind *source,
                    const device_kind *destination);
void crossing_stop(const crossing *self);

/* In the next slot, sends a new number and then any poll that the destination needs. The time runs
 * until the destination has read the frame that passes its checks and holds the number. False if a
 * connection fails or the number does not arrive. */
bool crossing_time(crossing *self, double *time_us);

/* In the next slot, sends the same frames along a bare path. */
bool crossing_time_bare(crossing *self, const bare_path *path, double *time_us);

#endif
