#include "tests/unit/routing/rig.h"

static routing_rig rig;

/* The sensor and the drive are group 0, which stops group 1 (the other drive), which stops group 2
 * (the other sensor). The other sensor feeds both drives. */
static void three_groups(void) {
    rig_reset(&rig);
    const uint32_t groups[RIG_CONNECTIONS] = {[OTHER_DRIVE] = 1, [OTHER_SENSOR] = 2};
    for (size_t i = 0; i < RIG_CONNECTIONS; i++) {
        rig.connections[i].group = groups[i];
    }
    for (uint32_t group = 0; group < 2; group++) {
        rig.groups[group] = (ss_group){.first_stopped = group, .stopped_count = 1};
        rig.stopped_groups[group] = group + 1;
    }
    uint32_t input = rig_input(&rig, OTHER_SENSOR, bool_type, 0);
    rig_route(&rig, input, DRIVE, 0);
    rig_route(&rig, input, OTHER_DRIVE, 0);
}

static void feed_all(void) {
    for (uint32_t i = 0; i < RIG_CONNECTIONS; i++) {
        rig_feed(&rig, i, 1);
    }
}

static ss_ack_result acknowledge(uint32_t group) {
    return ss_router_acknowledge_group(rig.router, group, rig.now_us);
}

TestSuite(group, .init = three_groups);

Test(group, a_fault_trips_its_group_and_those_it_stops_but_no_further) {
    uint32_t member_input = rig_input(&rig, DRIVE, bool_type, 0);
    uint32_t health =
        rig_add(&rig, (ss_node){.kind = SS_NODE_HEALTH, .type = bool_type, .connection = DRIVE},
                SS_NONE, SS_NONE);
    rig_start(&rig);
    feed_all();
    rig_invalidate(&rig, SENSOR, SS_QUALITY_PEER_SAFE);
    cr_assert_eq(rig_sent(&rig, DRIVE), 1);
    rig_invalidate(&rig, SENSOR, SS_QUALITY_FAULT);
    cr_assert_eq(rig_sent(&rig, DRIVE), INVALID);
    cr_assert_eq(rig_sent(&rig, OTHER_DRIVE), INVALID);
    cr_assert_eq(rig.outputs[OTHER_DRIVE].origin, FAULT_ORIGIN);
    cr_assert(rig_value(&rig, member_input) == INVALID && rig_value(&rig, health) == 0);
    cr_assert_not(ss_router_group_is_tripped(rig.router, 2));
    rig_invalidate(&rig, DRIVE, SS_QUALITY_FAULT);
    cr_assert_eq(rig.events[SS_ROUTER_GROUP_TRIPPED], 2);
}

Test(group, is_released_only_once_the_cause_is_gone) {
    rig_start(&rig);
    feed_all();
    cr_assert_eq(acknowledge(0), SS_ACK_NOTHING);
    rig_invalidate(&rig, SENSOR, SS_QUALITY_FAULT);
    cr_assert_eq(acknowledge(0), SS_ACK_REFUSED);
    cr_assert_eq(acknowledge(1), SS_ACK_REFUSED);
    feed_all();
    cr_assert_eq(rig_sent(&rig, DRIVE), INVALID);
    rig_invalidate(&rig, OTHER_DRIVE, SS_QUALITY_FAULT);
    cr_assert_eq(acknowledge(0), SS_ACK_RELEASED, "group 1 does not stop group 0");
    cr_assert(ss_router_group_is_tripped(rig.router, 1));
    cr_assert_eq(rig.events[SS_ROUTER_GROUP_RELEASED], 1);
}

Test(group, a_stored_trip_waits_for_every_member) {
    rig_init(&rig);
    ss_router_trip_group(rig.router, 0);
    rig_start(&rig);
    rig_feed(&rig, OTHER_SENSOR, 1);
    rig_feed(&rig, DRIVE, 1);
    cr_assert_eq(acknowledge(0), SS_ACK_REFUSED);
    rig_feed(&rig, SENSOR, 1);
    cr_assert_eq(rig_sent(&rig, DRIVE), INVALID);
    cr_assert_eq(acknowledge(0), SS_ACK_RELEASED);
    cr_assert_eq(rig_sent(&rig, DRIVE), 1);
}

Test(group, a_new_group_with_a_failed_member_starts_tripped) {
    static routing_rig before;
    rig_reset(&before);
    rig_start(&before);
    rig_invalidate(&before, SENSOR, SS_QUALITY_FAULT);
    rig_init(&rig);
    ss_router_adopt_connection(rig.router, SENSOR, before.router, SENSOR);
    rig_start(&rig);
    cr_assert(ss_router_group_is_tripped(rig.router, 0));
}

Test(group, the_cause_persists_for_every_group_that_it_stops) {
    rig.groups[0] = (ss_group){.first_stopped = 1, .stopped_count = 2};
    rig.stopped_groups[0] = rig.stopped_groups[1] = 1;
    rig.stopped_groups[2] = 3;
    rig.connections[SENSOR].group = 0;
    rig_free(&rig);
    rig_start(&rig);
    rig_invalidate(&rig, SENSOR, SS_QUALITY_FAULT);
    cr_assert_eq(ss_router_acknowledge_group(rig.router, 3, rig.now_us), SS_ACK_REFUSED);
}
