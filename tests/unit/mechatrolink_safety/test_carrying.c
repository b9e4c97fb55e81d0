#include "tests/unit/mechatrolink_safety/bench.h"

#include <criterion/criterion.h>

Test(carrying, an_invalid_output_is_carried_two_watchdog_times_after_the_last_data,
     .fini = free_hosts) {
    slave_after(FIRST_DATA);
    wait_us(&slave, WATCHDOG_US / 2);
    feed(&slave, from_master(FIRST_DATA + 1));
    test_host_set_output(&slave, NULL);
    wait_us(&slave, 2 * WATCHDOG_US - 1);
    cr_assert_lt(slave.carried_generation, slave.output.generation);
    wait_us(&slave, 1);
    cr_assert_eq(slave.carried_generation, slave.output.generation);
}
