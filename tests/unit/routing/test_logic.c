#include "tests/unit/routing/rig.h"

#include <math.h>

enum {
    TIME_US = 5000
};

static routing_rig rig;
static uint32_t first;
static uint32_t second;

/* Bits 0 and 1 of the sensor. */
static void two_inputs(void) {
    rig_reset(&rig);
    first = rig_input(&rig, SENSOR, bool_type, 0);
    second = rig_input(&rig, SENSOR, bool_type, 1);
}

static uint32_t start_timed(ss_node_kind kind, uint32_t second_source) {
    uint32_t block = rig_block(&rig, kind, first, second_source);
    rig.nodes[block].time_us = TIME_US;
    rig.nodes[block].max_time_us = kind == SS_NODE_ACKNOWLEDGE ? 2 * TIME_US : 0;
    rig_start(&rig);
    return block;
}

TestSuite(logic, .init = two_inputs);

Test(logic, truth_tables) {
    uint32_t both = rig_block(&rig, SS_NODE_AND, first, second);
    uint32_t either = rig_block(&rig, SS_NODE_OR, first, second);
    uint32_t inverse = rig_block(&rig, SS_NODE_NOT, first, SS_NONE);
    rig_start(&rig);
    for (unsigned bits = 0; bits < 4; bits++) {
        rig_feed(&rig, SENSOR, bits);
        cr_assert_eq(rig_value(&rig, both), bits == 3);
        cr_assert_eq(rig_value(&rig, either), bits != 0);
        cr_assert_eq(rig_value(&rig, inverse), bits % 2 == 0);
    }
}

Test(logic, invalid_in_gives_invalid_out_with_the_worst_quality) {
    uint32_t dead = rig_input(&rig, OTHER_SENSOR, bool_type, 0);
    uint32_t inverse = rig_block(&rig, SS_NODE_NOT, dead, SS_NONE);
    uint32_t either = rig_block(&rig, SS_NODE_OR, first, dead);
    rig_start(&rig);
    rig_feed(&rig, SENSOR, 1);
    cr_assert_eq(rig_value(&rig, inverse), INVALID);
    cr_assert_eq(rig_value(&rig, either), INVALID);
    rig_invalidate(&rig, SENSOR, SS_QUALITY_FAULT);
    cr_assert_eq(ss_router_signal(rig.router, either).quality, SS_QUALITY_FAULT);
    cr_assert_eq(ss_router_signal(rig.router, either).origin, FAULT_ORIGIN);
}

Test(logic, no_block_sees_half_of_a_change) {
    uint32_t never =
        rig_block(&rig, SS_NODE_AND, first, rig_block(&rig, SS_NODE_NOT, first, SS_NONE));
    uint32_t route = rig_route(&rig, never, DRIVE, 0);
    rig.nodes[route].holds = true;
    rig.nodes[route].value = 1;
    rig_start(&rig);
    rig_feed(&rig, SENSOR, 0);
    rig_feed(&rig, SENSOR, 1);
    cr_assert_eq(rig_sent(&rig, DRIVE), 0);
}

Test(logic, health_is_always_valid_and_constants_can_be_set) {
    uint32_t health = rig_block(&rig, SS_NODE_HEALTH, SS_NONE, SS_NONE);
    uint32_t constant = rig_add(
        &rig, (ss_node){.kind = SS_NODE_CONSTANT, .type = u8_type, .value = 7}, SS_NONE, SS_NONE);
    rig_route(&rig, constant, DRIVE, 0);
    rig_start(&rig);
    cr_assert_eq(rig_value(&rig, health), 0);
    rig_feed(&rig, SENSOR, 0);
    cr_assert_eq(rig_value(&rig, health), 1);
    rig_invalidate(&rig, SENSOR, SS_QUALITY_PEER_SAFE);
    cr_assert_eq(rig_value(&rig, health), 0);
    cr_assert_eq(rig_sent(&rig, DRIVE), 7);
    ss_router_set_constant(rig.router, constant, SS_QUALITY_VALID, 0x109, rig.now_us);
    cr_assert_eq(rig_sent(&rig, DRIVE), 9);
    ss_router_set_constant(rig.router, constant, SS_QUALITY_PEER_SAFE, 9, rig.now_us);
    cr_assert_eq(rig_sent(&rig, DRIVE), INVALID);
}

Test(logic, two_channels_may_disagree_until_just_before_the_limit) {
    for (uint64_t inverted = 0; inverted <= 2; inverted += 2) {
        two_inputs();
        uint32_t block = rig_block(&rig, SS_NODE_TWO_CHANNEL, first, second);
        rig.nodes[block].time_us = TIME_US;
        rig.nodes[block].antivalent = inverted != 0;
        rig_start(&rig);
        rig_feed(&rig, SENSOR, 1 ^ inverted);
        rig_wait(&rig, TIME_US - 1);
        cr_assert_eq(rig_value(&rig, block), 0);
        rig_feed(&rig, SENSOR, 3 ^ inverted);
        rig_wait(&rig, TIME_US);
        cr_assert_eq(rig_value(&rig, block), 1);
        rig_feed(&rig, SENSOR, 2 ^ inverted);
        cr_assert_eq(rig_value(&rig, block), 0);
        rig_wait(&rig, TIME_US);
        cr_assert_eq(ss_router_signal(rig.router, block).origin, LOGIC_ORIGIN);
        rig_feed(&rig, SENSOR, 3 ^ inverted);
        cr_assert_eq(rig_value(&rig, block), INVALID);
        rig_feed(&rig, SENSOR, 0 ^ inverted);
        rig_feed(&rig, SENSOR, 3 ^ inverted);
        cr_assert_eq(rig_value(&rig, block), 1);
        cr_assert_eq(rig.events[SS_ROUTER_DISCREPANCY], 1);
    }
}

Test(logic, one_channel_that_opens_and_closes_does_not_enable_again) {
    uint32_t block = start_timed(SS_NODE_TWO_CHANNEL, second);
    rig_feed(&rig, SENSOR, 3);
    rig_feed(&rig, SENSOR, 1);
    rig_feed(&rig, SENSOR, 3);
    cr_assert_eq(rig_value(&rig, block), 0);
    rig_wait(&rig, TIME_US);
    cr_assert_eq(rig_value(&rig, block), INVALID);
}

Test(logic, on_delay_starts_over_after_a_drop_or_invalid_input) {
    uint32_t block = start_timed(SS_NODE_ON_DELAY, SS_NONE);
    for (int interruption = 0; interruption < 2; interruption++) {
        rig_feed(&rig, SENSOR, 1);
        rig_wait(&rig, TIME_US - 1);
        cr_assert_eq(rig_value(&rig, block), 0);
        interruption == 0 ? rig_feed(&rig, SENSOR, 0)
                          : rig_invalidate(&rig, SENSOR, SS_QUALITY_FAULT);
    }
    rig_feed(&rig, SENSOR, 1);
    rig_wait(&rig, TIME_US - 1);
    cr_assert_eq(rig_value(&rig, block), 0);
    rig_wait(&rig, 1);
    cr_assert_eq(rig_value(&rig, block), 1);
    rig_feed(&rig, SENSOR, 0);
    cr_assert_eq(rig_value(&rig, block), 0);
}

Test(logic, off_delay_never_delays_a_fault) {
    uint32_t block = start_timed(SS_NODE_OFF_DELAY, SS_NONE);
    rig_feed(&rig, SENSOR, 0);
    cr_assert_eq(rig_value(&rig, block), 0);
    rig_feed(&rig, SENSOR, 1);
    rig_feed(&rig, SENSOR, 0);
    rig_wait(&rig, TIME_US - 1);
    cr_assert_eq(rig_value(&rig, block), 1);
    rig_wait(&rig, 1);
    cr_assert_eq(rig_value(&rig, block), 0);
    rig_feed(&rig, SENSOR, 1);
    rig_invalidate(&rig, SENSOR, SS_QUALITY_FAULT);
    cr_assert_eq(rig_value(&rig, block), INVALID);
}

Test(logic, timers_expire_each_at_its_own_time) {
    uint32_t slow = rig_block(&rig, SS_NODE_ON_DELAY, first, SS_NONE);
    rig.nodes[slow].time_us = 3 * (uint64_t)TIME_US;
    uint32_t fast = start_timed(SS_NODE_ON_DELAY, SS_NONE);
    rig_feed(&rig, SENSOR, 1);
    rig_wait(&rig, TIME_US);
    cr_assert(rig_value(&rig, fast) == 1 && rig_value(&rig, slow) == 0);
    rig_wait(&rig, 2 * (uint64_t)TIME_US);
    cr_assert_eq(rig_value(&rig, slow), 1);
    cr_assert_eq(ss_router_deadline_us(rig.router), SS_NO_DEADLINE);
}

static unsigned pulses_after(uint64_t length_us) {
    rig_feed(&rig, SENSOR, 1);
    rig_wait(&rig, length_us);
    rig_feed(&rig, SENSOR, 0);
    return rig.events[SS_ROUTER_ACKNOWLEDGE_PULSE];
}

Test(logic, only_a_whole_pulse_of_the_right_length_acknowledges) {
    start_timed(SS_NODE_ACKNOWLEDGE, SS_NONE);
    cr_assert_eq(pulses_after(TIME_US), 0, "pressed from the start");
    cr_assert_eq(pulses_after(TIME_US - 1), 0);
    cr_assert_eq(pulses_after(2 * TIME_US + 1), 0);
    cr_assert_eq(pulses_after(TIME_US), 1);
    cr_assert_eq(pulses_after(2 * (uint64_t)TIME_US), 2);
    rig_feed(&rig, SENSOR, 1);
    rig_wait(&rig, TIME_US);
    rig_invalidate(&rig, SENSOR, SS_QUALITY_FAULT);
    cr_assert_eq(pulses_after(1), 2, "a fault in between");
}

Test(logic, limits_include_both_ends_and_respect_the_sign) {
    uint32_t speed = rig_input(&rig, OTHER_SENSOR, (ss_type){SS_TYPE_SIGNED, 8}, 0);
    ss_node limit = {.kind = SS_NODE_LIMIT, .type = bool_type, .low = 0xFB, .high = 10};
    uint32_t block = rig_add(&rig, limit, speed, SS_NONE);
    rig_start(&rig);
    int wrong = 0;
    for (int value = -128; value < 128; value++) {
        rig_feed(&rig, OTHER_SENSOR, (uint8_t)value);
        wrong += rig_value(&rig, block) != (value >= -5 && value <= 10);
    }
    cr_assert_eq(wrong, 0);
}

static int64_t scaled(ss_type from, uint64_t bits, ss_type to, double factor, double offset) {
    two_inputs();
    ss_node scale = {.kind = SS_NODE_SCALE, .type = to, .factor = factor, .offset = offset};
    uint32_t block = rig_add(&rig, scale, rig_input(&rig, OTHER_SENSOR, from, 0), SS_NONE);
    rig_start(&rig);
    rig_feed(&rig, OTHER_SENSOR, bits);
    cr_assert_eq(rig.events[SS_ROUTER_OVERFLOW], rig_value(&rig, block) == INVALID);
    return rig_value(&rig, block);
}

Test(logic, scaling_rounds_and_overflow_is_a_fault) {
    const ss_type u64 = {SS_TYPE_UNSIGNED, 64};
    const ss_type i64 = {SS_TYPE_SIGNED, 64};
    const ss_type f32 = {SS_TYPE_FLOAT, 32};
    cr_assert_eq(scaled(u8_type, 101, u8_type, 2.5, 2), 255);
    cr_assert_eq(scaled(u8_type, 102, u8_type, 2.5, 0.5), INVALID);
    cr_assert_eq(scaled(u8_type, 1, u8_type, -1, 0), INVALID);
    cr_assert_eq(scaled(u8_type, 3, f32, 0.5, 0), 0x3FC00000);
    cr_assert_eq(scaled(f32, 0x7FC00000, u8_type, 1, 0), INVALID, "NaN");
    cr_assert_eq(scaled(u64, (UINT64_C(1) << 53) + 1, u8_type, 0, 0), INVALID, "inexact input");
    cr_assert_eq(scaled(u8_type, 1, i64, -ldexp(1, 53), 0), INVALID, "inexact result");
}

static uint32_t add_block(ss_node node, ss_type source_type, bool second_source) {
    rig_reset(&rig);
    uint32_t source = rig_input(&rig, SENSOR, source_type, 0);
    return rig_add(&rig, node, source,
                   second_source ? rig_input(&rig, SENSOR, bool_type, 1) : SS_NONE);
}

Test(logic, two_channels_that_were_both_off_may_close_one_after_the_other_again) {
    uint32_t block = add_block(
        (ss_node){.kind = SS_NODE_TWO_CHANNEL, .type = bool_type, .time_us = 10}, bool_type, true);
    rig_start(&rig);
    rig_feed(&rig, SENSOR, 3);
    rig_feed(&rig, SENSOR, 0);
    rig_feed(&rig, SENSOR, 1);
    rig_feed(&rig, SENSOR, 3);
    cr_assert_eq(rig_value(&rig, block), 1);
}

Test(logic, each_new_overflow_is_reported) {
    add_block((ss_node){.kind = SS_NODE_SCALE, .type = u8_type, .factor = 2}, u8_type, false);
    rig_start(&rig);
    rig_feed(&rig, SENSOR, 200);
    rig_feed(&rig, SENSOR, 100);
    rig_feed(&rig, SENSOR, 200);
    cr_assert_eq(rig.events[SS_ROUTER_OVERFLOW], 2);
}

Test(logic, a_new_router_keeps_a_running_timer_only_if_its_time_is_the_same) {
    for (uint64_t time_us = 10; time_us <= 11; time_us++) {
        static routing_rig next;
        uint32_t block =
            add_block((ss_node){.kind = SS_NODE_ON_DELAY, .type = bool_type, .time_us = 10},
                      bool_type, false);
        rig_start(&rig);
        rig_feed(&rig, SENSOR, 1);
        rig_reset(&next);
        rig_add(&next, (ss_node){.kind = SS_NODE_ON_DELAY, .type = bool_type, .time_us = time_us},
                rig_input(&next, SENSOR, bool_type, 0), SS_NONE);
        next.now_us += 5;
        rig_init(&next);
        ss_router_adopt_connection(next.router, SENSOR, rig.router, SENSOR);
        ss_router_adopt_node(next.router, block, rig.router, block);
        rig_start(&next);
        cr_assert_eq(ss_router_deadline_us(next.router) - rig.now_us, time_us == 10 ? 10 : 16);
    }
}
