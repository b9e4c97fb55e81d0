#include "gateway/carriers/receive_clock.h"
#include "gateway/support/clock.h"

#include <criterion/criterion.h>
#include <stdalign.h>
#include <string.h>

static uint64_t arrival_us(receive_clock *clock, int64_t stamp_us) {
    alignas(struct cmsghdr) uint8_t control[RECEIVE_CLOCK_CONTROL_SIZE] = {0};
    struct cmsghdr *head = (struct cmsghdr *)control;
    head->cmsg_len = CMSG_LEN(sizeof(struct timespec));
    head->cmsg_level = SOL_SOCKET;
    head->cmsg_type = SCM_TIMESTAMPNS;
    struct timespec stamp = {stamp_us / US_PER_S, stamp_us % US_PER_S * 1000};
    memcpy(CMSG_DATA(head), &stamp, sizeof stamp);
    return receive_clock_time_us(
        clock, &(struct msghdr){.msg_control = control, .msg_controllen = sizeof control});
}

Test(receive_clock, a_frame_keeps_its_age_when_the_wall_clock_is_set) {
    const int64_t hour_us = 3600LL * US_PER_S;
    for (int64_t step_us = -hour_us; step_us <= hour_us; step_us += 2 * hour_us) {
        receive_clock clock = {.now_us = 900000,
                               .newest_us = 100000,
                               .earlier_offset_us = 5 * hour_us,
                               .offset_us = 5 * hour_us + step_us};
        cr_assert_eq(arrival_us(&clock, 5 * hour_us + 200000), 200000, "stamped before the step");
        cr_assert_eq(arrival_us(&clock, 5 * hour_us + step_us + 300000), 300000, "and after it");
        cr_assert_eq(receive_clock_time_us(&clock, &(struct msghdr){0}), 900000);
    }
}
