#include "adapters/carry_timer.h"

#include <criterion/criterion.h>

static void note_carried(void *carried, uint64_t generation) {
    *(uint64_t *)carried = generation;
}

Test(carry_timer, an_output_that_keeps_changing_is_still_carried) {
    uint64_t carried = 0;
    ss_host host = {.context = &carried, .carried = note_carried};
    ss_carry_timer timer = {0};
    cr_assert_eq(ss_carry_timer_deadline_us(&timer, 100), SS_NEVER);
    ss_carry_timer_sent(&timer, 1, 1000);
    ss_carry_timer_sent(&timer, 2, 1050);
    ss_carry_timer_supervise(&timer, &host, 100, 1099);
    cr_assert_eq(carried, 0);
    ss_carry_timer_supervise(&timer, &host, 100, 1100);
    cr_assert_eq(carried, 1);
    ss_carry_timer_supervise(&timer, &host, 100, 1200);
    cr_assert_eq(carried, 2);
    ss_carry_timer_sent(&timer, 2, 1300);
    cr_assert_eq(ss_carry_timer_deadline_us(&timer, 100), SS_NEVER);
}
