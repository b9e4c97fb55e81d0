/* The bound for stops that reach a route from elsewhere. */
#include <criterion/criterion.h>

#include "documents.h"
#include "gateway/prove/world.h"

/* The terms of examples/logic.json, in ms. */
enum {
    SCT = 100,
    SLOW_SCT = 3000,
    DELAY = 700,
    DISCREPANCY = 200,
    TO_PLC = 50 + 2 * 200,
    TO_VALVE = 50 + 80 + SCT,
    DOOR = SCT + DISCREPANCY + TO_PLC,
};

/* A second source, whose failure takes long to see. */
#define MAT                                                                                        \
    "connections/mat={'protocol':'canopen-safety','role':'consumer','port':'can','sct_ms':3000,"   \
    "'srvt_ms':20,'cob_id_1':261,'cob_id_2':262,"                                                  \
    "'receive':{'octets':1,'signals':{'free':{'bit':0}}}};"
#define MAT_TO_PLC MAT "routes/3={'from':'mat.free','to':'plc.guard_alive'};"
#define PLC_STOPS_WHOLE "connections/plc/on_fault='connection';"
#define GROUP(members) MAT "groups={'a':{'connections':[" members "]}};"
#define CHAIN(first, second)                                                                       \
    MAT "groups={'a':{'connections':['mat'],'stops':['b']},"                                       \
        "'b':{'connections':['" first "'],'stops':['c']},'c':{'connections':['" second "']}};"

Test(stops, groups_and_other_signals_count_where_they_reach) {
    static const struct {
        const char *edits;
        const char *to;
        uint32_t stop_ms;
    } rows[] = {
        {"", "plc.door_shut", DOOR},
        {"", "plc.speed", SCT + TO_PLC},
        {PLC_STOPS_WHOLE, "plc.speed", DOOR},
        {MAT_TO_PLC, "plc.door_shut", DOOR},
        {MAT_TO_PLC PLC_STOPS_WHOLE, "plc.door_shut", SLOW_SCT + TO_PLC},
        {GROUP("'mat'"), "plc.door_shut", DOOR},
        {GROUP("'mat','plc'"), "plc.door_shut", SLOW_SCT + TO_PLC},
        {GROUP("'mat','guard'"), "plc.door_shut", SLOW_SCT + TO_PLC},
        {GROUP("'mat','valve'"), "plc.door_shut", DOOR},
        {GROUP("'mat','valve'"), "valve.open", SLOW_SCT + TO_VALVE},
        {CHAIN("plc", "valve"), "plc.door_shut", SLOW_SCT + TO_PLC},
        {CHAIN("valve", "plc"), "plc.door_shut", DOOR},
        /* The trip reaches the destination only as the value of a health block. */
        {GROUP("'mat','guard'") "routes/3/from='logic.x'; logic/x={'function':'off-delay',"
                                "'delay_ms':700,'inputs':['logic.guard_alive']}",
         "plc.guard_alive", SLOW_SCT + DELAY + TO_PLC},
        /* The controller's own fail-safe takes two watchdog times to arrive. */
        {"connections/valve/send/signals/on={'bit':1}; routes/4={'from':'guard.shut',"
         "'to':'valve.on'}",
         "valve.on", 2 * 200 + TO_VALVE},
    };
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        config *loaded = load_valid_example("logic", rows[i].edits);
        uint64_t stop_us = reaction_into(loaded, rows[i].to)->stop.total_us;
        cr_expect_eq(stop_us, ss_ms_to_us(rows[i].stop_ms), "row %zu: %ju us", i,
                     (uintmax_t)stop_us);
        config_free(loaded);
    }
}

static void ignore_event(void *context, side where, const engine_event *event) {
    (void)context;
    (void)where;
    (void)event;
}

static void ignore_input(void *context, uint32_t connection) {
    (void)context;
    (void)connection;
}

static void ignore_turn(void *context) {
    (void)context;
}

/* From the loss of the mat's frames until the route's device has no valid data. */
static uint64_t simulated_stop_us(const plan *compiled, uint32_t route) {
    static ss_value inputs[64];
    inputs[plan_find_node(compiled, SS_NODE_INPUT, "guard.open")] = true;
    static const world_observer observer = {NULL, ignore_event, ignore_input, ignore_turn};
    world cell = {0};
    cr_assert(world_init(&cell, compiled, &observer) && world_reset(&cell, 1, 1, inputs));
    world_run_for(&cell, ss_ms_to_us(SLOW_SCT));
    cr_assert_eq(world_received(&cell, route).quality, SS_QUALITY_VALID);
    uint64_t cut_us = cell.now_us;
    wire_start_fault(cell.ends[SIDE_GATEWAY].wires[plan_find_connection(compiled, "mat")],
                     (wire_fault){.error = WIRE_LOSS, .until_us = SS_NEVER});
    while (world_received(&cell, route).quality == SS_QUALITY_VALID &&
           world_step(&cell, cut_us + ss_ms_to_us(3 * SLOW_SCT))) {
    }
    uint64_t elapsed_us = cell.now_us - cut_us;
    world_free(&cell);
    return elapsed_us;
}

Test(stops, the_engine_keeps_this_bound_where_it_exceeds_the_other_two) {
    static const char *const ways[] = {MAT_TO_PLC PLC_STOPS_WHOLE, GROUP("'mat','plc'"),
                                       GROUP("'mat','guard'") PLC_STOPS_WHOLE,
                                       CHAIN("plc", "valve")};
    for (size_t i = 0; i < SS_COUNT(ways); i++) {
        config *loaded = load_valid_example("logic", ways[i]);
        const config_reaction *reaction = reaction_into(loaded, "plc.door_shut");
        uint64_t elapsed_us = simulated_stop_us(loaded->plan, reaction->node);
        cr_expect(elapsed_us > reaction->fault.total_us && elapsed_us <= reaction->stop.total_us,
                  "way %zu: %ju us", i, (uintmax_t)elapsed_us);
        config_free(loaded);
    }
}
