#include "tests/unit/mechatrolink_safety/bench.h"

#include <stdio.h>

TestSuite(descriptor, .fini = free_hosts);

static ss_problem problem;
static size_t problem_count;

static void note_problem(void *context, const ss_problem *found) {
    (void)context;
    problem = *found;
    problem_count++;
}

static const ss_problem_sink problems = {note_problem, NULL};

static bool found_only(const char *parameter, bool warning) {
    bool found = problem_count == 1 && strcmp(problem.parameter, parameter) == 0 &&
                 problem.warning == warning;
    problem_count = 0;
    return found;
}

Test(descriptor, check_names_the_parameter_at_fault) {
    static const struct {
        size_t field;
        uint32_t value;
        bool warning;
        const char *parameter;
    } rows[] = {
        {offsetof(ss_settings, send_octets), 6, false, "send.octets"},
        {offsetof(ss_settings, receive_octets), 731, false, "receive.octets"},
        {offsetof(ss_fscp19_settings, watchdog_ms), 10, false, "watchdog_ms"},
        {offsetof(ss_fscp19_settings, watchdog_ms), 29, true, "watchdog_ms"},
        {offsetof(ss_fscp19_settings, response_ms), 10, false, "response_ms"},
        {offsetof(ss_fscp19_settings, stop_safety_loop), 1, false, "stop_safety_loop"},
    };
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        ss_fscp19_settings settings = master_settings();
        memcpy((uint8_t *)&settings + rows[i].field, &rows[i].value, sizeof(uint32_t));
        PROTOCOL->check(&settings.common, &problems);
        cr_expect(found_only(rows[i].parameter, rows[i].warning), "row %zu", i);
    }
}

Test(descriptor, check_says_what_would_do) {
    ss_fscp19_settings settings = master_settings();
    settings.watchdog_ms = 30;
    settings.common.send_octets = 5;
    PROTOCOL->check(&settings.common, &problems);
    cr_assert(found_only("send.octets", false) && problem.values[1] == 8);
    settings.common.send_octets = 8;
    settings.watchdog_ms = 11;
    PROTOCOL->check(&settings.common, &problems);
    cr_assert(found_only("watchdog_ms", true) && problem.values[1] == 30);
    cr_assert_not_null(strstr(problem.cause, "lost SPDU"));
}

Test(descriptor, a_domain_always_stops_itself) {
    ss_fscp19_settings settings = master_settings();
    ss_domain domain;
    cr_assert_not(PROTOCOL->domain(&settings.common, &domain));
    settings.domain = 2;
    settings.stop_safety_loop = 0x5;
    cr_assert(PROTOCOL->domain(&settings.common, &domain));
    cr_assert(domain.number == 2 && domain.stops == 0x5 && domain.stopped_by == 0x4);
    settings.stop_safety_loop_oth = 0x3;
    PROTOCOL->check(&settings.common, &problems);
    cr_assert(found_only("stop_safety_loop_oth", false) && problem.values[1] == 0x7);
    settings = slave_settings();
    cr_assert_not(PROTOCOL->domain(&settings.common, &domain));
}

Test(descriptor, addresses_on_a_port_differ_and_masks_of_a_domain_agree) {
    ss_fscp19_settings first = master_settings();
    ss_fscp19_settings second = master_settings();
    ss_placement both[] = {{&first.common, 0}, {&second.common, 0}};
    PROTOCOL->check_together(both, 2, &problems);
    cr_assert(found_only("slave_address", false) && problem.subject == 1 && problem.other == 0);
    both[1].port = 1;
    PROTOCOL->check_together(both, 2, &problems);
    first.domain = second.domain = 1;
    first.stop_safety_loop = 0x2;
    PROTOCOL->check_together(both, 2, &problems);
    cr_assert_eq(problem_count, 0);
    second.stop_safety_loop_oth = 0x3;
    PROTOCOL->check_together(both, 2, &problems);
    cr_assert(found_only("stop_safety_loop_oth", false) && problem.values[1] == 0x2);
    first.stop_safety_loop = 0x6;
    PROTOCOL->check_together(both, 2, &problems);
    cr_assert(found_only("stop_safety_loop", false) && problem.values[1] == 0x6);
    second.domain = 0;
    PROTOCOL->check_together(both, 2, &problems);
    cr_assert_eq(problem_count, 0);
}

Test(descriptor, a_clash_names_both_connections) {
    ss_fscp19_settings settings = master_settings();
    ss_placement three[] = {{&settings.common, 0}, {&settings.common, 1}, {&settings.common, 1}};
    PROTOCOL->check_together(three, 3, &problems);
    cr_assert(problem_count == 1 && problem.clashes && problem.subject == 2 && problem.other == 1);
}

Test(descriptor, the_bound_for_a_demand_is_reached_by_the_slowest_link_that_the_watchdog_allows) {
    ss_fscp19_settings settings = master_settings();
    ss_analysis analysis = {0};
    PROTOCOL->analyse(&settings.common, &analysis);
    master_after(FIRST_DATA - 1);
    uint64_t demand_us = master.now_us; /* Just after the slave has built its answer. */
    wait_us(&master, WATCHDOG_US - 1);
    feed(&master, from_slave(FIRST_DATA));
    wait_us(&master, WATCHDOG_US - 1);
    cr_assert_eq(master.input_state, SS_INPUT_VALID);
    test_host_run_until(&master, demand_us + ss_bound_total_us(&analysis.receive_demand));
    cr_assert_eq(master.input_state, SS_INPUT_FAULT);
    cr_assert_eq(ss_bound_total_us(&analysis.receive_fault), WATCHDOG_US);
    cr_assert(analysis.send_frame_octets == 32 && analysis.frames_per_second == 200);
}

Test(descriptor, the_mirror_of_a_slave_starts_by_itself) {
    static const uint32_t watchdogs_ms[] = {2, 100, 4294};
    for (size_t i = 0; i < SS_COUNT(watchdogs_ms); i++) {
        ss_fscp19_settings settings = slave_settings();
        ss_fscp19_settings peer = {0};
        settings.watchdog_ms = watchdogs_ms[i];
        PROTOCOL->mirror(&settings.common, &peer.common);
        cr_expect(peer.response_ms == watchdogs_ms[i] - watchdogs_ms[i] / 4 &&
                  peer.domain == SS_FSCP19_NO_DOMAIN);
        power_on(&slave, settings);
        power_on(&master, peer);
        run_both_us(3 * ss_ms_to_us(watchdogs_ms[i]));
        cr_expect(both_run(), "%u ms", watchdogs_ms[i]);
    }
}

static char decoded[256];

static void note_field(void *context, const ss_field *field) {
    (void)context;
    size_t used = strlen(decoded);
    snprintf(decoded + used, sizeof decoded - used, field->hexadecimal ? "%s=%s/%X;" : "%s=%s/%u;",
             field->label, field->text ? field->text : "", (unsigned)(field->number + field->size));
}

static const char *decode(test_frame frame) {
    ss_fscp19_settings settings = slave_settings();
    decoded[0] = '\0';
    PROTOCOL->decode(&settings.common, &(ss_frame){.octets = frame.octets, .size = frame.size},
                     false, &(ss_field_sink){note_field, NULL});
    return decoded;
}

Test(descriptor, decode_names_the_fields_of_any_frame) {
    cr_assert_str_eq(
        decode(frame_of(from_master(12))),
        "Command=S_SAFE_DATA/0;Connection ID=/6C19;Sequence number=/12;State number=/5;Data=/4;");
    cr_assert(strstr(decode(disconnect_frame(0x13)), "Factor=disconnect-device"));
    cr_assert(strstr(decode(frame_of((fields){.command = 8})), "Command=unknown"));
    cr_assert_str_eq(decode((test_frame){.size = 31}), "Error=no SPDU has this length/0;");
}

Test(descriptor, the_analysis_gives_formula_7_the_sizes_and_the_load) {
    static const struct {
        uint32_t role;
        uint32_t watchdog_ms;
        uint32_t cycle_ms;
        uint32_t frames_per_second;
    } rows[] = {{SS_FSCP19_MASTER, 100, 10, 200},
                {SS_FSCP19_MASTER, 100, 3, 667},
                {SS_FSCP19_MASTER, 4000, 1999, 2},
                {SS_FSCP19_SLAVE, 100, 0, 100},
                {SS_FSCP19_SLAVE, 101, 0, 96}};
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        ss_fscp19_settings settings = {.common = {rows[i].role, 4, 8, 1},
                                       .watchdog_ms = rows[i].watchdog_ms,
                                       .cycle_ms = rows[i].cycle_ms};
        ss_analysis analysis = {0};
        PROTOCOL->analyse(&settings.common, &analysis);
        cr_expect(analysis.frames_per_second == rows[i].frames_per_second &&
                      analysis.send_frame_octets == 32 && analysis.receive_frame_octets == 40,
                  "row %zu", i);
        cr_expect(analysis.figure_count == 2 && analysis.figures[0].value == rows[i].watchdog_ms &&
                  analysis.figures[1].value == rows[i].watchdog_ms);
        uint64_t watchdog_us = ss_ms_to_us(rows[i].watchdog_ms);
        cr_expect(ss_bound_total_us(&analysis.receive_demand) == 2 * watchdog_us &&
                  ss_bound_total_us(&analysis.send_demand) == 2 * watchdog_us &&
                  ss_bound_total_us(&analysis.send_fail_safe) == 2 * watchdog_us &&
                  ss_bound_total_us(&analysis.send_fault) == watchdog_us);
        cr_expect(analysis.send_demand.count == 2 && analysis.send_fault.count == 1);
        cr_expect_not(analysis.send_demand.terms[0].assumed ||
                      analysis.send_demand.terms[1].assumed);
    }
}
