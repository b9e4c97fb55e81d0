#include "adapters/cclink_safety/timing.h"
#include "tests/support/described.h"
#include "tests/unit/cclink_safety/fixture.h"

#include <criterion/criterion.h>
#include <math.h>

static const ss_protocol *const protocol = &ss_cclink_safety_protocol;

Test(analysis, applies_table_22) {
    ss_cclink_settings settings = settings_for(SS_CCLINK_MASTER, 1);
    ss_cclink_times times = ss_cclink_times_of(&settings);
    cr_expect(times.advised_monitor_ms == 60 && times.data_monitor_ms == 100 &&
              times.response_timeout_ms == 40);
    /* Whole multiples are not rounded up, and a short link scan adds no cycle. */
    settings.link_scan_ms = 1;
    settings.processing_ms = 10;
    cr_expect_eq(ss_cclink_times_of(&settings).advised_monitor_ms, 50);
    /* n = 2 and m = 3. */
    settings.link_scan_ms = 11;
    settings.processing_ms = 41;
    settings.free_running = true;
    cr_expect_eq(ss_cclink_times_of(&settings).advised_monitor_ms, 20 * 3 + 11 + 20 * 3 * 2 + 10);
    settings.monitor_ms = 1;
    times = ss_cclink_times_of(&settings);
    cr_expect(times.response_timeout_ms == 0 && times.data_monitor_ms == 0);
}

static ss_analysis analysis_of(ss_cclink_settings settings) {
    ss_analysis analysis = {0};
    protocol->analyse(&settings.common, &analysis);
    return analysis;
}

Test(analysis, bounds_each_direction_and_only_assumes_the_times_of_a_foreign_master) {
    ss_analysis master = analysis_of(settings_for(SS_CCLINK_MASTER, 1));
    cr_expect_str_eq(described_bound(&master.send_demand), "100000");
    cr_expect_str_eq(described_bound(&master.send_fail_safe), "100000");
    cr_expect_str_eq(described_bound(&master.send_fault), "60000");
    cr_expect_str_eq(described_bound(&master.receive_demand), "10000+40000+40000");
    cr_expect_str_eq(described_bound(&master.receive_fault), "10000+40000");
    ss_analysis slave = analysis_of(settings_for(SS_CCLINK_SLAVE, 1));
    cr_expect_str_eq(described_bound(&slave.receive_demand), "100000");
    cr_expect_str_eq(described_bound(&slave.receive_fault), "60000");
    cr_expect_str_eq(described_bound(&slave.send_demand), "10000?+40000?+40000?");
    cr_expect_str_eq(described_bound(&slave.send_fault), "10000?+40000?");
}

Test(analysis, gives_the_load) {
    ss_cclink_settings settings = settings_for(SS_CCLINK_MASTER, 2);
    ss_analysis analysis = analysis_of(settings);
    cr_expect(analysis.send_frame_octets == 24 && analysis.receive_frame_octets == 24);
    cr_expect_eq(analysis.frames_per_second, 200);
    settings.cycle_ms = 1999;
    cr_expect_eq(analysis_of(settings).frames_per_second, 2);
}

Test(analysis, reproduces_the_rates_of_tables_24_and_25) {
    static const struct {
        uint32_t slots;
        double slaves;
        double per_hour;
    } rows[] = {{1, 1, 7.27e-17}, {1, 42, 3.05e-15}, {2, 1, 1.47e-11}, {2, 32, 4.72e-10}};
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        ss_analysis analysis = analysis_of(settings_for(SS_CCLINK_MASTER, rows[i].slots));
        cr_expect_lt(fabs(rows[i].slaves * analysis.figures[0].value / rows[i].per_hour - 1), 5e-3);
        cr_expect_eq(analysis.figure_count, 2);
        cr_expect_gt(analysis.figures[1].value, 1e5 * analysis.figures[0].value);
    }
}

#define MEMBER(name) offsetof(ss_cclink_settings, name)

static ss_cclink_settings settings_with(uint32_t slots, size_t offset, uint32_t value) {
    ss_cclink_settings settings = settings_for(SS_CCLINK_MASTER, slots);
    memcpy((uint8_t *)&settings + offset, &value, sizeof value);
    return settings;
}

Test(checks, name_the_parameter_at_fault) {
    static const struct {
        size_t offset;
        uint32_t value;
        uint32_t slots;
        const char *problems;
    } cases[] = {
        {MEMBER(common.send_octets), 5, 1, "send.octets(5,4);"},
        {MEMBER(common.receive_octets), 5, 1, "receive.octets(5,4);"},
        {MEMBER(station), 64, 1, ""},
        {MEMBER(station), 64, 2, "station(64,0);"},
        {MEMBER(monitor_ms), 59, 1, "monitor_ms(59,60);"},
        {MEMBER(monitor_ms), 1, 1, "monitor_ms(1,60);"},
        {MEMBER(monitor_ms), 32778, 1, "data_monitor_ms(65536,0);"},
        {MEMBER(data_monitor_ms), 60, 1, "data_monitor_ms(60,60);"},
        {MEMBER(data_monitor_ms), 61, 1, ""},
        {MEMBER(data_monitor_ms), 65535, 1, ""},
    };
    for (size_t i = 0; i < SS_COUNT(cases); i++) {
        ss_cclink_settings settings =
            settings_with(cases[i].slots, cases[i].offset, cases[i].value);
        cr_expect_str_eq(described_problems(protocol, &settings.common), cases[i].problems,
                         "case %zu", i);
    }
}

Test(checks, parameters_end_where_clause_11_says) {
    static const struct {
        size_t offset;
        uint32_t accepted;
        uint32_t refused;
    } limits[] = {{MEMBER(station), 1, 0},          {MEMBER(station), 64, 65},
                  {MEMBER(link_id), 7, 8},          {MEMBER(slots), 2, 3},
                  {MEMBER(cycle_ms), 10, 9},        {MEMBER(data_monitor_ms), 65535, 65536},
                  {MEMBER(product_octets), 31, 32}, {MEMBER(parameter_octets), 816, 817}};
    for (size_t i = 0; i < SS_COUNT(limits); i++) {
        ss_cclink_settings settings = settings_with(1, limits[i].offset, limits[i].accepted);
        cr_expect(ss_protocol_accepts(protocol, &settings.common), "limit %zu", i);
        settings = settings_with(1, limits[i].offset, limits[i].refused);
        cr_expect_not(ss_protocol_accepts(protocol, &settings.common), "limit %zu", i);
    }
}

Test(checks, a_network_has_42_slaves_in_slots_of_their_own) {
    static ss_cclink_settings settings[43];
    ss_placement placements[43];
    for (uint32_t i = 0; i < SS_COUNT(settings); i++) {
        settings[i] = settings_with(1, MEMBER(station), i + 1);
        placements[i] = (ss_placement){&settings[i].common, 0};
    }
    cr_expect_str_empty(described_clashes(protocol, placements, 42));
    cr_expect_str_eq(described_clashes(protocol, placements, 43), "42: link_id(2,42);");
    settings[42].link_id++;
    settings[0].station = 44;
    settings[1].station = 43;
    cr_expect_str_empty(described_clashes(protocol, placements, 43));
    settings[3].slots = 2;
    cr_expect_str_eq(described_clashes(protocol, placements, 43), "4 against 3: station(5,2);");
    settings[4].common.role = SS_CCLINK_SLAVE;
    cr_expect_str_empty(described_clashes(protocol, placements, 43));
    settings[1].station = 44;
    placements[1].port = 1;
    cr_expect_str_eq(described_clashes(protocol, placements, 2),
                     "1 against 0: station(44,2) warning;");
}

Test(mirror, has_the_other_role_and_sizes_and_restarts_by_itself) {
    ss_cclink_settings settings = settings_with(1, MEMBER(common.send_octets), 1);
    ss_cclink_settings peer = {0};
    protocol->mirror(&settings.common, &peer.common);
    cr_expect(peer.common.role == SS_CCLINK_SLAVE && peer.common.send_octets == 4 &&
              peer.common.receive_octets == 1 && peer.monitor_ms == 60 && peer.auto_restart);
    protocol->mirror(&peer.common, &settings.common);
    cr_expect_eq(settings.common.role, SS_CCLINK_MASTER);
}

Test(decode, names_the_fields) {
    ss_cclink_settings slave = settings_for(SS_CCLINK_SLAVE, 1);
    cr_expect_str_eq(described_frame(protocol, &slave.common, IMAGE_HEX, false),
                     "command=I/O data;RNO=1;link ID=2;PSD=0x0;data=01000000;CRC=right;");
    cr_expect_str_eq(described_frame(protocol, &slave.common, "000000000700006900000000", false),
                     "command=0x9;RNO=0;link ID=0;PSD=0x7;busy=1;error=1;read request=1;test "
                     "mode=1;data=00000000;CRC=wrong;");
    cr_expect_str_eq(described_frame(protocol, &slave.common, "00", false),
                     "length=not that of this station's image;");
}
