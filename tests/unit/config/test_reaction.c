#include <criterion/criterion.h>

#include "documents.h"

/* The terms of examples/logic.json, in ms. */
enum {
    SCT = 100,
    CAN_SENDING = 80 + SCT, /* With the port's queue. */
    WATCHDOG = 200,
    FSOE_TRANSFER = 2 * WATCHDOG,
    GATEWAY = 50,
    DISCREPANCY = 200,
    DELAY = 700, /* Of the blocks that the rows add. */
    GUARD_TO_PLC = SCT + GATEWAY + FSOE_TRANSFER,
};

#define FEED(block)                                                                                \
    "routes/1={'from':'logic.x','to':'plc.door_shut'}; logic/x={'function':" block "};"
#define ON_DELAY(input) "'on-delay','delay_ms':700,'inputs':['" input "']"
#define OFF_DELAY(input) "'off-delay','delay_ms':700,'inputs':['" input "']"
#define BEFORE(block) "logic/y={'function':" block "};"
#define SAFE_IS_TRUE "connections/plc/send/signals/door_shut/safe_value=true;"

static uint64_t sum_of_terms_us(const config_bound *bound) {
    uint64_t sum_us = 0;
    for (size_t i = 0; i < bound->term_count; i++) {
        sum_us += bound->terms[i].term.time_us;
    }
    return sum_us;
}

Test(reaction, the_worst_path_counts_only_what_delays_the_safe_value) {
    static const struct {
        const char *edits;
        const char *to;
        uint32_t demand_ms;
        uint32_t fault_ms;
    } rows[] = {
        {"", "plc.speed", GUARD_TO_PLC, GUARD_TO_PLC},
        {"", "plc.guard_alive", GUARD_TO_PLC, GUARD_TO_PLC},
        {"", "plc.door_shut", GUARD_TO_PLC, GUARD_TO_PLC + DISCREPANCY},
        {"", "valve.open", FSOE_TRANSFER + GATEWAY + CAN_SENDING,
         SCT + DISCREPANCY + GATEWAY + CAN_SENDING},
        {FEED(ON_DELAY("guard.shut")), "plc.door_shut", GUARD_TO_PLC, GUARD_TO_PLC},
        {FEED(OFF_DELAY("guard.shut")), "plc.door_shut", GUARD_TO_PLC + DELAY, GUARD_TO_PLC},
        {FEED(ON_DELAY("guard.shut")) SAFE_IS_TRUE, "plc.door_shut", GUARD_TO_PLC + DELAY,
         GUARD_TO_PLC},
        {FEED("'not','inputs':['logic.y']") BEFORE(ON_DELAY("guard.open")), "plc.door_shut",
         GUARD_TO_PLC + DELAY, GUARD_TO_PLC},
        {FEED(OFF_DELAY("logic.guard_alive")), "plc.door_shut", GUARD_TO_PLC + DELAY,
         GUARD_TO_PLC + DELAY},
        {FEED("'two-channel','channels':'antivalent','discrepancy_ms':200,"
              "'inputs':['guard.shut','logic.y']") BEFORE(ON_DELAY("guard.open")),
         "plc.door_shut", GUARD_TO_PLC + DELAY, GUARD_TO_PLC + DELAY + DISCREPANCY},
        {FEED("'constant','value':true"), "plc.door_shut", 0, WATCHDOG},
    };
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        config *loaded = load_valid_example("logic", rows[i].edits);
        const config_reaction *reaction = reaction_into(loaded, rows[i].to);
        cr_expect(reaction->demand.total_us == ss_ms_to_us(rows[i].demand_ms) &&
                      reaction->fault.total_us == ss_ms_to_us(rows[i].fault_ms) &&
                      sum_of_terms_us(&reaction->demand) == reaction->demand.total_us &&
                      sum_of_terms_us(&reaction->fault) == reaction->fault.total_us,
                  "row %zu: %ju and %ju us", i, (uintmax_t)reaction->demand.total_us,
                  (uintmax_t)reaction->fault.total_us);
        config_free(loaded);
    }
}

Test(reaction, terms_follow_the_data) {
    config *loaded = load_valid_example("logic", "");
    static const char *const owners[] = {"guard", "logic.door", "gateway", "plc", "plc"};
    const config_bound *fault = &reaction_into(loaded, "plc.door_shut")->fault;
    cr_assert_eq(fault->term_count, SS_COUNT(owners));
    for (size_t i = 0; i < SS_COUNT(owners); i++) {
        cr_expect_str_eq(fault->terms[i].owner, owners[i]);
    }
    cr_expect_not(fault->assumed);
    config_free(loaded);
}

Test(reaction, an_assumption_on_a_shorter_path_still_counts) {
    config *loaded = load_valid_example(
        "logic", "connections/plc/max_watchdog_ms=; connections/guard/sct_ms=5000;"
                 "routes/1/max_reaction_ms=");
    const config_bound *demand = &reaction_into(loaded, "valve.open")->demand;
    cr_expect_str_eq(demand->terms[0].owner, "guard");
    cr_expect(demand->assumed);
    config_free(loaded);
}
