#include "rig.h"

#include "tests/support/reference_crc.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <string.h>

static void start(void) {
    rig_start();
    rig.port.link_count = 2;
    rig.settings.node_id = 9;
    rig.settings.identity[1] = 0x11223344;
    rig.link_settings[0].srdo = 1;
    rig.link_settings[1].srdo = 2;
    rig_run_for(2 * MS);
    cr_assert_str_eq(rig.frames, "709#00 ");
}

TestSuite(device, .init = start);

/* What the gateway sends in answer, without the blank after it. */
static const char *ask(const char *frame) {
    rig.frames[0] = '\0';
    rig_hear(frame);
    rig_run_for(2 * MS);
    rig.frames[rig.frames[0] != '\0' ? strlen(rig.frames) - 1 : 0] = '\0';
    return rig.frames;
}

static void play(const char *const (*rows)[2], size_t count) {
    for (size_t i = 0; i < count; i++) {
        const char *answer = ask(rows[i][0]);
        cr_expect_str_eq(answer, rows[i][1], "row %zu: %s", i, answer);
    }
}

static bool flows(void) {
    return canopen_gate_is_open(&rig.links[0]) || canopen_gate_is_open(&rig.links[1]);
}

Test(device, serves_its_objects_with_their_access_rules) {
    static const char *const rows[][2] = {
        {"609#4000100000000000", "589#4300100000000000"},
        {"609#4001100000000000", "589#4f01100000000000"},
        {"609#4018100200000000", "589#4318100244332211"},
        {"609#4018100500000000", "589#8018100511000906"},
        {"609#4003130100000000", "589#8003130100000206"},
        {"609#4001130000000000", "589#4f01130006000000"},
        {"609#4001130400000000", "589#4f011304fe000000"},
        {"609#4002130200000000", "589#4b02130264000000"},
        {"609#4081130400000000", "589#4381130408020121"},
        {"609#40ff130000000000", "589#4fff130002000000"},
        {"609#4001200100000000", "589#8001200124000008"}, /* Safe data is not for SDO. */
        {"609#2f01200101000000", "589#8001200102000106"},
        {"609#2f81130000000000", "589#8081130002000106"}, /* The mapping is fixed. */
        {"609#2f01130103000000", "589#8001130130000906"},
        {"609#2f01130219000000", "589#8001130210000706"},
        {"609#2f00130001000000", "589#8000130030000906"},
        {"609#220113020a00ffff", "589#6001130200000000"}, /* No size given, and no change. */
        {"609#40fe130000000000", "589#4ffe1300a5000000"},
        {"609#a000100000000000", "589#8000100001000405"}, /* A block transfer. */
        {"609#4008100000000000", "589#4108100008000000"},
        {"609#6000000000000000", "589#0053616665737061"},
        {"609#7000000000000000", "589#1d6e000000000000"},
        {"609#4008100000000000", "589#4108100008000000"},
        {"609#7000000000000000", "589#8008100000000305"},
        {"609#2102130202000000", "589#6002130200000000"},
        {"609#0b64000000000000", "589#2000000000000000"},
        {"609#8000000000000000", ""},
        {"609#40001000", ""},
        {"60a#4000100000000000", ""},
        {"000#0109", ""},
        {"609#2f01130100000000", "589#8001130122000008"}, /* 8.2.2 */
        {"609#2ffe130000000000", "589#80fe130022000008"},
        {"609#2f00130000000000", "589#6000130000000000"},
        {"000#0200", ""},
        {"609#4000100000000000", ""},
        {"000#8209", "709#00"},
    };
    play(rows, SS_COUNT(rows));
}

Test(device, srdos_flow_only_in_operational) {
    static const char *const leaving[] = {"000#8009", "000#0200", "000#8109", "000#8200"};
    ask("000#0108");
    cr_assert_not(flows());
    for (size_t i = 0; i < SS_COUNT(leaving); i++) {
        ask("000#0100");
        cr_assert(flows());
        rig_clear_logs();
        rig_hear(leaving[i]);
        cr_assert(!flows() && strstr(rig.events, "interrupted 0\ninterrupted 1\n") != NULL);
    }
}

Test(device, the_heartbeat_follows_0x1017_and_a_reset_restores_that) {
    cr_assert_str_eq(ask("609#2b17100064000000"), "589#6017100000000000 709#7f");
    cr_assert_str_eq(ask("000#0109"), "709#05");
    rig_clear_logs();
    rig_run_for(1000 * MS);
    cr_assert_eq(rig_count(rig.frames, "709#05"), 10);
    cr_assert_str_eq(ask("000#8109"), "709#00");
    cr_assert_eq(rig.deadline_us, SS_NEVER);
}

Test(device, a_client_that_asks_without_pause_does_not_keep_the_heartbeat_back) {
    ask("609#2b1710000a000000");
    rig_clear_logs();
    for (int i = 0; i < 100; i++) {
        rig_hear("609#4000100000000000");
        rig_run_for(MS);
    }
    cr_assert(rig_count(rig.frames, "709#7f") >= 9 && rig_count(rig.frames, "589#") >= 89, "%s",
              rig.frames);
}

/* Writes the signature that SRDO 2 has with that SCT (EN 50325-5, Table 9). */
static void sign(uint8_t sct_ms) {
    const uint8_t octets[] = {2, sct_ms, 0, 30, 0x13, 1,    0, 0, 0x14, 1, 0,   0,
                              2, 1,      8, 1,  2,    0x20, 2, 8, 1,    2, 0x21};
    uint64_t signature = reference_crc_msb_first(16, 0x1021, 0, octets, sizeof octets);
    char frame[32];
    snprintf(frame, sizeof frame, "609#2bff1302%02x%02x0000", (uint8_t)signature,
             (uint8_t)(signature >> 8));
    cr_assert_str_eq(ask(frame), "589#60ff130200000000");
}

Test(device, values_other_than_the_configured_ones_never_run_however_well_signed) {
    ask("609#2b021302c8000000");
    sign(200);
    cr_assert_str_eq(ask("609#2ffe1300a5000000"), "589#80fe130043000406");
    cr_assert_not_null(strstr(rig.events, "SCT of SRDO 2 is 200, but 100 is configured"));
    ask("000#0109");
    cr_assert_not(flows());
    cr_assert_str_eq(ask("609#4001100000000000"), "589#4f01100001000000");

    ask("000#8009");
    ask("609#2b02130264000000");
    cr_assert_str_eq(ask("609#2ffe1300a5000000"), "589#80fe130043000406");
    cr_assert_not_null(strstr(rig.events, "the signature of SRDO 2"));
    sign(100);
    cr_assert_str_eq(ask("609#2ffe1300a5000000"), "589#60fe130000000000");
    ask("000#0109");
    cr_assert(flows());
}

Test(device, a_plan_with_other_srdos_makes_it_boot) {
    ask("000#0109");
    rig.port.link_count = 1;
    cr_assert_str_eq(ask("609#40ff130000000000"), "709#00 589#4fff130001000000");
    cr_assert_not(canopen_gate_is_open(&rig.links[0]));
}
