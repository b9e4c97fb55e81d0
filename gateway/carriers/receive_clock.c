#include "gateway/carriers/receive_clock.h"

#include "gateway/support/clock.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* Less than this is the time between reading the two clocks, not a step of one. */
enum {
    STEP_US = 1000
};

void receive_clock_start(receive_clock *clock, int descriptor) {
    int on = 1;
    /* Without stamps, frames count as arriving when they are read. */
    (void)setsockopt(descriptor, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof on);
    receive_clock_update(clock);
    clock->earlier_offset_us = clock->offset_us;
    clock->newest_us = clock->now_us;
}

void receive_clock_update(receive_clock *clock) {
    clock->now_us = monotonic_us();
    int64_t offset_us = wall_clock_us() - (int64_t)clock->now_us;
    if (llabs(offset_us - clock->offset_us) > STEP_US) {
        /* A real step shows again; being descheduled between the two reads does not. */
        clock->now_us = monotonic_us();
        offset_us = wall_clock_us() - (int64_t)clock->now_us;
    }
    if (llabs(offset_us - clock->offset_us) > STEP_US) {
        clock->earlier_offset_us = clock->offset_us;
        clock->offset_us = offset_us;
    }
}

static bool is_possible(const receive_clock *clock, int64_t time_us) {
    return time_us + STEP_US >= (int64_t)clock->newest_us &&
           time_us <= (int64_t)clock->now_us + STEP_US;
}

uint64_t receive_clock_time_us(receive_clock *clock, const struct msghdr *message) {
    uint64_t received_us = clock->now_us;
    for (struct cmsghdr *control = CMSG_FIRSTHDR(message); control != NULL;
         control = CMSG_NXTHDR((struct msghdr *)message, control)) {
        if (control->cmsg_level != SOL_SOCKET || control->cmsg_type != SCM_TIMESTAMPNS) {
            continue;
        }
        struct timespec stamp;
        memcpy(&stamp, CMSG_DATA(control), sizeof stamp);
        int64_t time_us = timespec_to_us(stamp) - clock->offset_us;
        if (!is_possible(clock, time_us)) {
            time_us = timespec_to_us(stamp) - clock->earlier_offset_us;
        }
        if (is_possible(clock, time_us) && (uint64_t)time_us < received_us) {
            received_us = (uint64_t)time_us;
            clock->newest_us = received_us;
        }
    }
    return received_us;
}
