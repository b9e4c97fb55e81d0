/* A master and a slave of FSCP 8/1 on one clock, and a hand on the wire between them. */
#ifndef TESTS_CCLINK_SAFETY_PAIR_H
#define TESTS_CCLINK_SAFETY_PAIR_H

#include "tests/unit/cclink_safety/fixture.h"

enum {
    MASTER,
    SLAVE
};

extern test_host hosts[2];
extern ss_cclink_settings settings[2]; /* `prepare` makes them those of the fixture. */
static test_host *const master = &hosts[MASTER];
static test_host *const slave = &hosts[SLAVE];

void prepare(void);
void tear_down(void);

/* Starts one end, with a valid output. */
void start(int role, uint64_t now_us);

/* Starts both and runs for a second. Ends just after a poll and its response. */
void connect_pair(void);

void run_for(uint64_t duration_us);

/* Lets time pass with the wire cut. */
void wait_apart(uint64_t duration_us);

bool both_valid(void);

/* Takes all that this end has sent off the wire. */
test_frame newest_frame(test_host *from);

/* The next new image for this end, taken off the wire. */
test_frame intercept(int to);

ss_cclink_image image_of(const test_frame *frame);

/* The image as the peer of this end would send it. */
test_frame frame_for(int to, ss_cclink_image image);

/* Hands the frame to this end. True if it passed as data. */
bool passes(int to, const test_frame *frame);

#endif
