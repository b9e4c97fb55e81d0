#include "tests/unit/fsoe/rig.h"

#include <criterion/criterion.h>

Test(first_data, a_slave_acts_on_it_only_if_it_follows_the_set_up_in_time) {
    for (uint64_t late_us = RIG_WATCHDOG_US - 1; late_us <= RIG_WATCHDOG_US; late_us++) {
        rig slave = {0};
        rig_start(&slave, SS_FSOE_SLAVE, AT_DATA);
        rig_wait(&slave, late_us);
        rig_send(&slave, PROCESS_DATA, RIG_PEER_DATA, FLAWLESS);
        cr_assert_eq(rig_collect(&slave), 1);
        cr_assert_eq(slave.host.input_state,
                     late_us < RIG_WATCHDOG_US ? SS_INPUT_VALID : SS_INPUT_WAITING);
        rig_send(&slave, PROCESS_DATA, RIG_PEER_DATA, FLAWLESS);
        cr_assert(slave.host.input_state == SS_INPUT_VALID && slave.host.fault_count == 0);
        test_host_free(&slave.host);
    }
}
