#include "tests/unit/routing/rig.h"

static routing_rig rig;
static uint32_t route;

/* Bit 0 of the sensor goes to bit 0 of the drive. */
static void one_route(void) {
    rig_reset(&rig);
    route = rig_route(&rig, rig_input(&rig, SENSOR, bool_type, 0), DRIVE, 0);
}

static ss_ack_result acknowledge(void) {
    return ss_router_acknowledge_route(rig.router, route, rig.now_us);
}

TestSuite(route, .init = one_route);

Test(route, is_invalid_until_the_first_data_and_an_earlier_fault_does_not_latch) {
    rig_start(&rig);
    cr_assert_eq(rig_sent(&rig, DRIVE), INVALID);
    cr_assert_eq(rig_sent(&rig, OTHER_DRIVE), 0, "an output without signals is valid");
    rig_invalidate(&rig, SENSOR, SS_QUALITY_FAULT);
    rig_feed(&rig, SENSOR, 0xFF);
    cr_assert_eq(rig_sent(&rig, DRIVE), 1);
    cr_assert_eq(acknowledge(), SS_ACK_NOTHING);
}

Test(route, unchanged_data_changes_no_output) {
    rig_start(&rig);
    rig_feed(&rig, SENSOR, 1);
    uint64_t generation = rig.outputs[DRIVE].generation;
    rig_feed(&rig, SENSOR, 1);
    rig_feed(&rig, SENSOR, 3);
    cr_assert_eq(rig.outputs[DRIVE].generation, generation);
}

Test(route, manual_latches_and_an_early_acknowledgement_is_not_remembered) {
    rig_start(&rig);
    rig_feed(&rig, SENSOR, 1);
    rig_invalidate(&rig, SENSOR, SS_QUALITY_FAULT);
    cr_assert_eq(rig_sent(&rig, DRIVE), INVALID);
    cr_assert_eq(rig.outputs[DRIVE].origin, FAULT_ORIGIN);
    cr_assert_eq(rig.outputs[DRIVE].octets[0], 0);
    cr_assert_eq(ss_router_input(rig.router, SENSOR)[0], 0);
    cr_assert_eq(acknowledge(), SS_ACK_REFUSED);
    rig_feed(&rig, SENSOR, 1);
    cr_assert_eq(rig_sent(&rig, DRIVE), INVALID);
    cr_assert_eq(acknowledge(), SS_ACK_RELEASED);
    cr_assert_eq(rig_sent(&rig, DRIVE), 1);
    cr_assert_eq(rig.events[SS_ROUTER_ROUTE_LATCHED], 1);
    cr_assert_eq(rig.events[SS_ROUTER_ROUTE_RELEASED], 1);
}

Test(route, automatic_flows_again_by_itself) {
    rig.nodes[route].automatic = true;
    rig_start(&rig);
    rig_feed(&rig, SENSOR, 1);
    rig_invalidate(&rig, SENSOR, SS_QUALITY_FAULT);
    cr_assert_eq(rig_sent(&rig, DRIVE), INVALID);
    rig_feed(&rig, SENSOR, 1);
    cr_assert_eq(rig_sent(&rig, DRIVE), 1);
}

Test(route, a_peers_own_fail_safe_latches_only_if_asked) {
    for (int latches = 0; latches <= 1; latches++) {
        one_route();
        rig.connections[SENSOR].peer_safe_is_fault = latches;
        rig_start(&rig);
        rig_feed(&rig, SENSOR, 1);
        rig_invalidate(&rig, SENSOR, SS_QUALITY_PEER_SAFE);
        cr_assert_eq(rig_sent(&rig, DRIVE), INVALID);
        rig_feed(&rig, SENSOR, 1);
        cr_assert_eq(rig_sent(&rig, DRIVE), latches ? INVALID : 1);
    }
}

Test(route, an_input_that_is_withdrawn_without_a_fault_latches_too) {
    rig_start(&rig);
    rig_feed(&rig, SENSOR, 1);
    rig_invalidate(&rig, SENSOR, SS_QUALITY_WAITING);
    rig_feed(&rig, SENSOR, 1);
    cr_assert_eq(rig_sent(&rig, DRIVE), INVALID);
    cr_assert_eq(acknowledge(), SS_ACK_RELEASED);
}

Test(route, a_stored_latch_needs_its_source_back_if_only_in_fail_safe) {
    rig_init(&rig);
    ss_router_latch_route(rig.router, route);
    rig_start(&rig);
    cr_assert_eq(acknowledge(), SS_ACK_REFUSED);
    rig_invalidate(&rig, SENSOR, SS_QUALITY_PEER_SAFE);
    cr_assert_eq(acknowledge(), SS_ACK_RELEASED);
    rig_invalidate(&rig, SENSOR, SS_QUALITY_FAULT);
    cr_assert(ss_router_signal(rig.router, route).latched);
}

Test(route, a_fault_of_the_destination_latches_where_the_gateway_owns_the_restart) {
    for (int owns_restart = 0; owns_restart <= 1; owns_restart++) {
        one_route();
        rig.connections[DRIVE].owns_restart = owns_restart;
        rig_start(&rig);
        rig_feed(&rig, SENSOR, 1);
        rig_invalidate(&rig, DRIVE, SS_QUALITY_FAULT);
        cr_assert_eq(rig_sent(&rig, DRIVE), 1, "the drive has never run");
        rig_feed(&rig, DRIVE, 0);
        rig_invalidate(&rig, DRIVE, SS_QUALITY_FAULT);
        cr_assert_eq(acknowledge(), owns_restart ? SS_ACK_REFUSED : SS_ACK_NOTHING);
        rig_invalidate(&rig, DRIVE, SS_QUALITY_PEER_SAFE);
        cr_assert_eq(rig_sent(&rig, DRIVE), owns_restart ? INVALID : 1);
        acknowledge();
        cr_assert_eq(rig_sent(&rig, DRIVE), 1);
    }
}

Test(route, a_destination_that_fails_before_its_first_answer_latches_once_data_has_left) {
    one_route();
    rig.connections[DRIVE].owns_restart = true;
    rig_start(&rig);
    rig_feed(&rig, SENSOR, 1);
    ss_router_note_sending(rig.router, DRIVE);
    rig_invalidate(&rig, DRIVE, SS_QUALITY_FAULT);
    rig_feed(&rig, DRIVE, 0);
    cr_assert_eq(rig_sent(&rig, DRIVE), INVALID);
    cr_assert_eq(acknowledge(), SS_ACK_RELEASED);
}

Test(route, first_data_that_comes_while_the_destination_is_down_has_not_flowed) {
    rig.connections[DRIVE].owns_restart = true;
    rig_start(&rig);
    rig_feed(&rig, DRIVE, 0);
    rig_invalidate(&rig, DRIVE, SS_QUALITY_FAULT);
    rig_feed(&rig, SENSOR, 0);
    rig_feed(&rig, SENSOR, 1);
    rig_feed(&rig, DRIVE, 0);
    cr_assert_eq(rig_sent(&rig, DRIVE), 1);
    rig_invalidate(&rig, DRIVE, SS_QUALITY_FAULT);
    cr_assert(ss_router_signal(rig.router, route).latched);
}

Test(route, fans_out_and_a_fault_touches_only_what_depends_on_it) {
    rig_route(&rig, 0, OTHER_DRIVE, 7);
    rig_route(&rig, rig_input(&rig, OTHER_SENSOR, bool_type, 0), OTHER_DRIVE, 1);
    rig_start(&rig);
    rig_feed(&rig, SENSOR, 1);
    cr_assert_eq(rig_sent(&rig, OTHER_DRIVE), INVALID);
    rig_feed(&rig, OTHER_SENSOR, 1);
    cr_assert_eq(rig_sent(&rig, OTHER_DRIVE), 0x82);
    rig_invalidate(&rig, OTHER_SENSOR, SS_QUALITY_FAULT);
    cr_assert_eq(rig_sent(&rig, OTHER_DRIVE), INVALID);
    cr_assert_eq(rig_sent(&rig, DRIVE), 1);
}

Test(route, on_fault_signal_sends_the_safe_value_and_clears_the_validity_bit) {
    rig.connections[DRIVE].runs_on_fault = true;
    uint32_t speed =
        rig_route(&rig, rig_input(&rig, OTHER_SENSOR, (ss_type){SS_TYPE_UNSIGNED, 4}, 0), DRIVE, 4);
    rig.nodes[speed].value = 0xF;
    ss_node validity = {
        .kind = SS_NODE_VALIDITY, .type = bool_type, .connection = DRIVE, .place = {1, false}};
    rig_add(&rig, validity, speed, SS_NONE);
    rig_start(&rig);
    cr_assert_eq(rig_sent(&rig, DRIVE), 0xF0);
    rig_feed(&rig, SENSOR, 1);
    rig_feed(&rig, OTHER_SENSOR, 3);
    cr_assert_eq(rig_sent(&rig, DRIVE), 0x33);
    rig_invalidate(&rig, OTHER_SENSOR, SS_QUALITY_FAULT);
    cr_assert_eq(rig_sent(&rig, DRIVE), 0xF1);
}

Test(route, holds_a_one_frame_demand_until_that_generation_is_carried) {
    for (ss_value safe = 0; safe <= 1; safe++) {
        one_route();
        rig.nodes[route].holds = true;
        rig.nodes[route].value = safe;
        rig_start(&rig);
        rig_feed(&rig, SENSOR, !safe);
        uint64_t before_demand = rig.outputs[DRIVE].generation;
        rig_feed(&rig, SENSOR, safe);
        rig_feed(&rig, SENSOR, !safe);
        ss_router_carried(rig.router, DRIVE, before_demand, rig.now_us);
        cr_assert_eq(rig_sent(&rig, DRIVE), (int)safe);
        cr_assert(ss_router_is_holding(rig.router, DRIVE));
        rig_carry(&rig, DRIVE);
        cr_assert_eq(rig_sent(&rig, DRIVE), !safe);
        cr_assert_not(ss_router_is_holding(rig.router, DRIVE));
        rig_carry(&rig, DRIVE);
        cr_assert_eq(rig_sent(&rig, DRIVE), !safe);
    }
}

Test(route, a_hold_does_not_delay_a_fault_and_then_holds_that) {
    rig.nodes[route].holds = true;
    rig.nodes[route].automatic = true;
    rig_start(&rig);
    rig_feed(&rig, SENSOR, 1);
    rig_feed(&rig, SENSOR, 0);
    uint64_t demand = rig.outputs[DRIVE].generation;
    rig_invalidate(&rig, SENSOR, SS_QUALITY_FAULT);
    cr_assert_eq(rig_sent(&rig, DRIVE), INVALID);
    rig_feed(&rig, SENSOR, 1);
    ss_router_carried(rig.router, DRIVE, demand, rig.now_us);
    cr_assert_eq(rig_sent(&rig, DRIVE), INVALID);
    rig_carry(&rig, DRIVE);
    cr_assert_eq(rig_sent(&rig, DRIVE), 1);
}

Test(route, a_number_at_its_safe_value_is_no_demand) {
    uint32_t speed = rig_route(&rig, rig_input(&rig, OTHER_SENSOR, u8_type, 0), OTHER_DRIVE, 0);
    rig.nodes[speed].holds = true;
    rig_start(&rig);
    rig_feed(&rig, OTHER_SENSOR, 5);
    rig_feed(&rig, OTHER_SENSOR, 0);
    rig_feed(&rig, OTHER_SENSOR, 6);
    cr_assert_eq(rig_sent(&rig, OTHER_DRIVE), 6);
}

Test(route, carries_an_octet_string_and_zeroes_it_while_latched) {
    rig.connections[OTHER_DRIVE].runs_on_fault = true;
    rig_route(&rig, rig_input(&rig, OTHER_SENSOR, (ss_type){SS_TYPE_OCTETS, 80}, 8), OTHER_DRIVE,
              16);
    rig_start(&rig);
    rig_feed(&rig, OTHER_SENSOR, 0x332211);
    rig_feed(&rig, OTHER_SENSOR, 0x442211);
    cr_assert_arr_eq(rig.outputs[OTHER_DRIVE].octets, "\0\0\x22\x44\0", 5);
    rig_invalidate(&rig, OTHER_SENSOR, SS_QUALITY_FAULT);
    rig_feed(&rig, OTHER_SENSOR, 0x442211);
    cr_assert_arr_eq(rig.outputs[OTHER_DRIVE].octets, "\0\0\0\0\0", 5);
}

Test(route, a_change_reaches_the_end_of_a_long_chain) {
    uint32_t last = 0;
    for (int i = 0; i < 131; i++) {
        last = rig_block(&rig, SS_NODE_NOT, last, SS_NONE);
    }
    rig_route(&rig, last, OTHER_DRIVE, 0);
    rig_start(&rig);
    rig_feed(&rig, SENSOR, 0);
    cr_assert_eq(rig_sent(&rig, OTHER_DRIVE), 1);
}

static void replace_router(routing_rig *next, bool keeps_destination) {
    rig_init(next);
    ss_router_adopt_connection(next->router, SENSOR, rig.router, SENSOR);
    if (keeps_destination) {
        ss_router_adopt_connection(next->router, DRIVE, rig.router, DRIVE);
    }
    ss_router_adopt_node(next->router, 0, rig.router, 0);
    ss_router_adopt_node(next->router, route, rig.router, route);
    rig_start(next);
}

Test(route, a_new_router_keeps_latches_and_holds) {
    static routing_rig next;
    enum {
        FLOWING,
        HOLDING,
        HOLDING_FOR_NEW_PEER,
        LATCHED,
        LATCHED_RETYPED,
        NOW_AUTOMATIC,
        CASES
    };
    for (int scene = 0; scene < CASES; scene++) {
        one_route();
        rig.nodes[route].holds = scene < LATCHED;
        rig_start(&rig);
        rig_feed(&rig, SENSOR, 1);
        if (scene >= LATCHED) {
            rig_invalidate(&rig, SENSOR, SS_QUALITY_FAULT);
        } else if (scene != FLOWING) {
            rig_feed(&rig, SENSOR, 0);
        }
        rig_feed(&rig, SENSOR, 1);

        rig_reset(&next);
        rig_route(&next, rig_input(&next, SENSOR, bool_type, 0), DRIVE, 1);
        next.nodes[route].holds = scene < LATCHED;
        next.nodes[route].value = scene == LATCHED_RETYPED;
        next.nodes[route].automatic = scene == NOW_AUTOMATIC;
        replace_router(&next, scene != HOLDING_FOR_NEW_PEER);
        static const int at_once[CASES] = {2, 0, 0, INVALID, INVALID, 2};
        cr_assert_eq(rig_sent(&next, DRIVE), at_once[scene], "scene %d", scene);
        rig_carry(&next, DRIVE);
        cr_assert_eq(rig_sent(&next, DRIVE), at_once[scene] == INVALID ? INVALID : 2);
    }
}

Test(route, a_changed_route_drops_its_hold_but_has_still_flowed) {
    static routing_rig next;
    for (int change = 0; change < 3; change++) {
        one_route();
        rig.nodes[route].holds = true;
        rig_start(&rig);
        rig_feed(&rig, SENSOR, 1);
        rig_feed(&rig, SENSOR, 0);
        rig_invalidate(&rig, SENSOR, SS_QUALITY_PEER_SAFE);

        rig_reset(&next);
        rig_route(&next, rig_input(&next, SENSOR, change == 0 ? u8_type : bool_type, 0), DRIVE, 0);
        next.nodes[route].value = change == 1;
        next.nodes[route].holds = change != 2;
        replace_router(&next, true);
        cr_assert_not(ss_router_is_holding(next.router, DRIVE), "change %d", change);
        rig_invalidate(&next, SENSOR, SS_QUALITY_FAULT);
        cr_assert(ss_router_signal(next.router, route).latched, "change %d", change);
    }
}

Test(route, a_destination_that_only_ever_sent_its_fail_safe_has_worked) {
    rig.connections[DRIVE].owns_restart = true;
    rig_start(&rig);
    rig_feed(&rig, SENSOR, 1);
    rig_invalidate(&rig, DRIVE, SS_QUALITY_PEER_SAFE);
    rig_invalidate(&rig, DRIVE, SS_QUALITY_FAULT);
    cr_assert(ss_router_signal(rig.router, route).latched);
}
