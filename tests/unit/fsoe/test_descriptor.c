#include "gateway/support/number.h"
#include "tests/unit/fsoe/rig.h"

#include <criterion/criterion.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static char seen[512];
static ss_problem last_problem;

static void note_problem(void *context, const ss_problem *problem) {
    (void)context;
    cr_expect(problem->cause != NULL && problem->remedy != NULL);
    last_problem = *problem;
    char *end = seen + strlen(seen);
    end += sprintf(end, "%s%s", problem->warning ? "?" : "!", problem->parameter);
    if (problem->clashes) {
        sprintf(end, "(%zu,%zu)", problem->subject, problem->other);
    }
}

static const ss_problem_sink problems = {note_problem, NULL};

static const char *problems_of(const ss_fsoe_settings *settings) {
    seen[0] = '\0';
    ss_fsoe_protocol.check(&settings->common, &problems);
    return seen;
}

Test(fsoe_descriptor, checks_sizes_and_times) {
    ss_fsoe_settings master = rig_settings(SS_FSOE_MASTER);
    master.cycle_ms = 33;
    master.watchdog_ms = 99;
    cr_expect_str_empty(problems_of(&master));
    master.cycle_ms = 34;
    cr_expect_str_eq(problems_of(&master), "?cycle_ms");
    master.cycle_ms = 99;
    cr_expect_str_eq(problems_of(&master), "!cycle_ms");

    ss_fsoe_settings slave = rig_settings(SS_FSOE_SLAVE);
    slave.common.send_octets = 3;
    slave.min_watchdog_ms = 11;
    cr_expect_str_eq(problems_of(&slave), "!send.octets");
    cr_expect_eq(last_problem.values[1], 4);
    slave.common.receive_octets = 253;
    slave.max_watchdog_ms = 10;
    cr_expect_str_eq(problems_of(&slave), "!send.octets!receive.octets!min_watchdog_ms");
}

Test(fsoe_descriptor, finds_shared_ids_on_any_port_and_shared_addresses_on_one) {
    ss_fsoe_settings first = rig_settings(SS_FSOE_MASTER);
    ss_fsoe_settings second = first;
    ss_fsoe_settings slave = rig_settings(SS_FSOE_SLAVE);
    second.connection_id++;
    ss_placement connections[] = {{&first.common, 0}, {&second.common, 1}, {&slave.common, 0},
                                  {&slave.common, 1}, {&slave.common, 1},  {&second.common, 0}};
    ss_fsoe_protocol.check_together(connections, SS_COUNT(connections), &problems);
    cr_expect_str_eq(seen, "?slave_address(4,3)!connection_id(5,1)");
    seen[0] = '\0';
    ss_fsoe_protocol.check_together(connections + 3, 2, &problems);
    cr_expect_str_eq(seen, "?slave_address(1,0)");
}

Test(fsoe_descriptor, analysis_and_mirror_use_the_longest_watchdog) {
    static const struct {
        uint32_t minimum_ms;
        uint32_t maximum_ms;
        uint32_t watchdog_ms;
        uint32_t cycle_ms;
    } rows[] = {{0, 0, 100, 10}, {500, 0, 500, 10}, {0, 40, 40, 4}, {2, 2, 2, 1}};
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        ss_fsoe_settings slave = rig_settings(SS_FSOE_SLAVE);
        ss_fsoe_settings master = {0};
        slave.common.send_octets = 4;
        slave.min_watchdog_ms = rows[i].minimum_ms;
        slave.max_watchdog_ms = rows[i].maximum_ms;
        ss_fsoe_protocol.mirror(&slave.common, &master.common);
        cr_expect(ss_protocol_accepts(&ss_fsoe_protocol, &master.common));
        cr_expect(master.watchdog_ms == rows[i].watchdog_ms && master.cycle_ms == rows[i].cycle_ms);

        ss_analysis of_slave = {0};
        ss_analysis of_master = {0};
        ss_fsoe_protocol.analyse(&slave.common, &of_slave);
        ss_fsoe_protocol.analyse(&master.common, &of_master);
        uint64_t watchdog_us = ss_ms_to_us(rows[i].watchdog_ms);
        cr_expect_eq(ss_bound_total_us(&of_slave.receive_fault), watchdog_us);
        cr_expect_eq(ss_bound_total_us(&of_master.send_demand), 2 * watchdog_us);
        cr_expect_eq(of_slave.send_fault.terms[0].assumed, rows[i].maximum_ms == 0);
        cr_expect_not(of_master.send_fault.terms[0].assumed);
        cr_expect(of_slave.send_frame_octets == 11 && of_master.send_frame_octets == 6);
        cr_expect(of_slave.receive_frame_octets == 6 && of_master.receive_frame_octets == 11);
        cr_expect_eq(ss_bound_total_us(&of_master.send_fail_safe), 2 * watchdog_us);
        const ss_term *terms = of_master.send_demand.terms;
        cr_expect(terms[0].label != terms[1].label && terms[0].source != terms[1].source);
        cr_expect(of_master.figure_count == 1 && of_master.figures[0].value == 1e-9);
        ss_fsoe_settings mirrored_again = {0};
        ss_fsoe_protocol.mirror(&master.common, &mirrored_again.common);
        cr_expect_eq(mirrored_again.max_watchdog_ms, rows[i].watchdog_ms);
        cr_expect_eq(of_master.frames_per_second, 2000 / rows[i].cycle_ms);
    }
}

static void note_field(void *context, const ss_field *field) {
    (void)context;
    char *end = seen + strlen(seen);
    *end++ = '|';
    if (field->text != NULL) {
        sprintf(end, "%s", field->text);
    } else if (field->octets != NULL) {
        hex_format(field->octets, field->size, end);
    } else {
        sprintf(end, field->hexadecimal ? "%" PRIx64 : "%" PRIu64, field->number);
    }
}

Test(fsoe_descriptor, decodes_frames) {
    static const struct {
        bool sent;
        const char *hex;
        const char *fields;
    } rows[] = {
        {true, "36112260933344f9390403", "|ProcessData|11223344|9360|772"},
        {false, "2a060017380000", "|Reset|6|wrong slave address|3817|0"},
        {false, "2a800000000000", "|Reset|128|device-specific parameter error|0|0"},
        {false, "2a0b0000000000", "|Reset|11|application parameters not accepted|0|0"},
        {false, "2a0c0000000000", "|Reset|12|undefined code|0|0"},
        {false, "99010200000100", "|99|0102|0|1"},
        {true, "2a060017380000", "|7|11"},
        {true, "", "|0|11"},
    };
    ss_fsoe_settings settings = {.common = {SS_FSOE_MASTER, 4, 2, 1}};
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        test_frame frame = test_frame_from_hex(rows[i].hex);
        seen[0] = '\0';
        ss_fsoe_protocol.decode(&settings.common,
                                &(ss_frame){.octets = frame.octets, .size = frame.size},
                                rows[i].sent, &(ss_field_sink){note_field, NULL});
        cr_expect_str_eq(seen, rows[i].fields);
    }
}
