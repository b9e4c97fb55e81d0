/* Turns the kernel's receive time stamps, which are wall-clock times, into monotonic ones, also
 * when the wall clock is set in between. Keep one for each socket. */
#ifndef GATEWAY_CARRIERS_RECEIVE_CLOCK_H
#define GATEWAY_CARRIERS_RECEIVE_CLOCK_H

#include <stdint.h>
#include <sys/socket.h>
#include <time.h>

/* The room that a time stamp needs among a message's control data. */
#define RECEIVE_CLOCK_CONTROL_SIZE CMSG_SPACE(sizeof(struct timespec))

typedef struct {
    uint64_t now_us;
    uint64_t newest_us;        /* No frame still to be read arrived before this. */
    int64_t offset_us;         /* Wall clock minus monotonic clock. */
    int64_t earlier_offset_us; /* The same before the wall clock was last set. */
} receive_clock;

/* Asks the kernel to stamp what the socket receives. */
void receive_clock_start(receive_clock *clock, int descriptor);

/* Reads the clocks. Call it after each read from the socket, before receive_clock_time_us. */
void receive_clock_update(receive_clock *clock);

/* When the message arrived; the time of the update if it has no stamp. */
uint64_t receive_clock_time_us(receive_clock *clock, const struct msghdr *message);

#endif
