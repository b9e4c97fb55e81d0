#include "adapters/crc_residual.h"
#include "tests/support/described.h"
#include "tests/unit/cclink_ie_safety/script.h"

#include <criterion/criterion.h>
#include <math.h>
#include <string.h>

static const ss_protocol *const protocol = &ss_cclink_ie_safety_protocol;

Test(analysis, gives_the_response_time_of_12_9_3) {
    ss_cclink_ie_settings settings = script_settings(SS_CCLINK_IE_MASTER);
    settings.master_interval_ms = 16;
    settings.slave_interval_ms = 32;
    settings.refresh_interval_ms = 112;
    ss_analysis analysis = {0};
    protocol->analyse(&settings.common, &analysis);
    /* The clause's last form, Tmpc + 4 Dlt + 2 Tspc, and the same with the ends changed. */
    cr_expect_eq(ss_bound_total_us(&analysis.send_fault), (16 + 4 * 64 + 2 * 32) * 1000UL);
    cr_expect_eq(ss_bound_total_us(&analysis.receive_fault), (32 + 4 * 64 + 2 * 16) * 1000UL);
    cr_expect_eq(ss_bound_total_us(&analysis.send_demand), (16 + 96 + 2 * 64) * 1000UL);
    cr_expect_eq(ss_bound_total_us(&analysis.send_fail_safe),
                 ss_bound_total_us(&analysis.send_fault));
    cr_expect_eq(analysis.frames_per_second, 188);
    cr_expect(analysis.send_frame_octets == 32 && analysis.receive_frame_octets == 32);
    cr_expect_eq(analysis.figure_count, 2);
}

Test(analysis, reproduces_the_limit_of_1814_connections) {
    static ss_cclink_ie_settings settings[1816];
    static ss_placement placements[1816];
    for (uint32_t i = 0; i < SS_COUNT(settings); i++) {
        settings[i] = script_settings(SS_CCLINK_IE_MASTER);
        settings[i].slave_network = 1 + i / 120;
        settings[i].slave_station = 1 + i % 120;
        settings[i].master_interval_ms = settings[i].slave_interval_ms = 2;
        placements[i].settings = &settings[i].common;
    }
    ss_analysis analysis = {0};
    protocol->analyse(&settings[0].common, &analysis);
    cr_expect_lt(fabs(ss_crc32_residual_probability(256, 8, 1e-3) / 7.653e-20 - 1), 1e-3);
    cr_expect_lt(fabs(analysis.figures[0].value / 5.51e-13 - 1), 1e-3);
    cr_expect_lt(fabs(analysis.figures[1].value / 7.8e-6 - 1), 1e-2);
    cr_expect_str_eq(described_clashes(protocol, placements, 1816), "1814: (1814,0);");
}

Test(checks, two_connections_between_the_same_stations_clash) {
    ss_cclink_ie_settings master = script_settings(SS_CCLINK_IE_MASTER);
    ss_cclink_ie_settings slave = script_settings(SS_CCLINK_IE_SLAVE);
    ss_placement placements[] = {{&master.common, 0}, {&slave.common, 1}, {&master.common, 1}};
    cr_expect_str_eq(described_clashes(protocol, placements, 3),
                     "2 against 0: slave_station(16777473,0) warning;");
    placements[1].port = 0;
    cr_expect_str_eq(described_clashes(protocol, placements, 2),
                     "1 against 0: slave_station(16843008,0);");
}

Test(checks, intervals_and_stations) {
    ss_cclink_ie_settings settings = script_settings(SS_CCLINK_IE_MASTER);
    settings.refresh_interval_ms = 21;
    cr_expect_str_empty(described_problems(protocol, &settings.common));
    settings.refresh_interval_ms = 20;
    cr_expect_str_eq(described_problems(protocol, &settings.common), "refresh_interval_ms(20,20);");
    settings.refresh_interval_ms = 1000;
    settings.slave_interval_ms = 630;
    cr_expect_str_eq(described_problems(protocol, &settings.common),
                     "master_interval_ms(640,0) warning;");
    settings.slave_interval_ms = 629;
    settings.slave_station = 0;
    cr_expect_str_eq(described_problems(protocol, &settings.common), "slave_station(0,1);");
}

#define MEMBER(name) offsetof(ss_cclink_ie_settings, name)

Test(checks, parameters_end_where_clause_12_says) {
    static const struct {
        size_t offset;
        uint32_t values[2]; /* Accepted, refused. */
    } limits[] = {{MEMBER(slave_network), {1, 0}},       {MEMBER(master_network), {239, 240}},
                  {MEMBER(slave_station), {120, 121}},   {MEMBER(master_interval_ms), {2, 1}},
                  {MEMBER(vendor_code), {65535, 65536}}, {MEMBER(unit_version), {65535, 65536}},
                  {MEMBER(common.send_octets), {16, 17}}};
    for (size_t i = 0; i < 2 * SS_COUNT(limits); i++) {
        ss_cclink_ie_settings settings = script_settings(SS_CCLINK_IE_MASTER);
        memcpy((uint8_t *)&settings + limits[i / 2].offset, &limits[i / 2].values[i % 2], 4);
        cr_expect_eq(ss_protocol_accepts(protocol, &settings.common), i % 2 == 0, "case %zu", i);
    }
}

Test(mirror, is_what_a_user_would_configure_for_the_far_end) {
    for (uint32_t role = 0; role < 2; role++) {
        ss_cclink_ie_settings settings = script_settings(1 - role);
        ss_cclink_ie_settings wanted = script_settings(role);
        ss_cclink_ie_settings peer = {0};
        protocol->mirror(&settings.common, &peer.common);
        cr_expect_arr_eq(&peer, &wanted, MEMBER(auto_restart));
        cr_expect(peer.auto_restart);
    }
}

Test(keys, name_a_connection_in_both_directions) {
    ss_cclink_ie_settings settings = script_settings(SS_CCLINK_IE_SLAVE);
    test_frame frame = test_frame_from_hex(REFRESH_HEX);
    uint32_t key = 0;
    cr_expect(protocol->frame_key(&(ss_frame){.octets = frame.octets, .size = 32}, &key));
    cr_expect_eq(key, protocol->connection_key(&settings.common));
    memcpy(frame.octets + 4, "\0\1\1\1", 4);
    cr_expect(protocol->frame_key(&(ss_frame){.octets = frame.octets, .size = 32}, &key));
    cr_expect_eq(key, protocol->connection_key(&settings.common));
    settings.slave_station = 2;
    cr_expect_neq(key, protocol->connection_key(&settings.common));
    cr_expect_not(protocol->frame_key(&(ss_frame){.octets = frame.octets, .size = 31}, &key));
}

Test(decode, names_the_fields) {
    static const struct {
        const char *hex;
        const char *fields;
    } rows[] = {
        {CONNECT_HEX, "command=S-Connect;kind=request;CID=0x1000101;TS=4660;OBL=0;protocol "
                      "version=0;support functions=0x3;carry counter=7;CRC=0x68dbbb21;"},
        {REFRESH_HEX,
         "command=S-Refresh;kind=request;CID=0x1000101;TS=8192;OBL=0;data=a5;CRC=0xbc9fd2dc;"},
        {"0200000000000000000000000000070000000000000000000000000000000000",
         "command=S-InitVerifyStnPrm;kind=request;CID=0x0;TS=0;OBL=0;parameter list=0x7;CRC=0x0;"},
        {"020100000000000000000000000007003412efcdab8902000000000000000000",
         "command=S-InitVerifyStnPrm;kind=response;CID=0x0;TS=0;OBL=0;vendor code=0x1234;unit type "
         "code=0x89abcdef;unit version=2;CRC=0x0;"},
        {"fb00000000000000000000000180370101000000000000000000000000000000",
         "command=S-WriteErrorInfo;kind=request;CID=0x0;TS=0;OBL=0;fragment=1;more data=1;error "
         "category=311;error code=1;CRC=0x0;"},
        {"fa05000000010101010000000280000000000000000000000000000001000000",
         "command=S-ReadErrorInfo;kind=response;Error state=1;CID=0x1010100;TS=1;OBL=0;fragment=2;"
         "more data=1;CRC=0x1;"},
        {"f102000000000000000000000000000000000000000000000000000000000000",
         "command=0xf1;kind=request;Busy=1;CID=0x0;TS=0;OBL=0;CRC=0x0;"},
        {"ff", "length=not the 32 octets of a PDU;"},
    };
    ss_settings sizes = {.send_octets = 1};
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        cr_expect_str_eq(described_frame(protocol, &sizes, rows[i].hex, true), rows[i].fields);
    }
    cr_expect_null(strstr(described_frame(protocol, &sizes, REFRESH_HEX, false), "data"));
}
