/* Every row of IEC 61784-3-8, Tables 37 and 43, and the cases for which they have none. */
#include "tests/unit/cclink_ie_safety/script.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <string.h>

/* CTRL, in the layout of wire.h. */
enum {
    CONNECT = 0x00,
    NETWORK = 0x01,
    STATION = 0x02,
    FUNCTION = 0x03,
    READ = 0xFA,
    WRITE = 0xFB,
    READY = 0xFC,
    MO = 0xFD,
    GO = 0xFE,
    REFRESH = 0xFF,
    RSP = 0x100,
    ERR = 0x400,
    SEQ = 0x800
};

#define NONE NO_PDU
#define ANY (NO_PDU - 1)

typedef enum {
    STOPPED,
    RUNS
} timer;

typedef struct {
    const char *name;
    const char *script;
    uint32_t state;
    uint32_t sent;
    timer roundtrip_timer;
    const char *fault;
} row;

// clang-format off
static const row master_rows[] = {
    {"MT0 MT1", "", 1, CONNECT, RUNS, ""},
    {"MT2", "connect", 2, NETWORK, RUNS, ""},
    {"MT29", "connect+busy send", 1, CONNECT, RUNS, ""},
    {"MT3 and then MT1", "timeout", 1, CONNECT, RUNS, ""},
    {"MT4 Error state", "connect+error", 7, READ | ERR, RUNS, "peer-error"},
    {"MT4 CTRL", "connect+reserved", 7, WRITE | ERR, RUNS, "control"},
    {"MT4 version", "connect+wrong", 7, WRITE | ERR, RUNS, "unsupported"},
    {"MT4 functions", "connect+list", 7, WRITE | ERR, RUNS, "unsupported"},
    {"MT4 fragment", "connect+fragment", 7, WRITE | ERR, RUNS, "fragment"},
    {"MT5", M2 "network", 3, STATION, RUNS, ""},
    {"MT30", M2 "network+busy send", 2, NETWORK, RUNS, ""},
    {"MT6 timeout", M2 "timeout", 7, WRITE | ERR, RUNS, "roundtrip-timeout"},
    {"MT6 error", M2 "network+wrong", 7, WRITE | ERR, RUNS, "network-parameter"},
    {"MT7", M3 "station", 5, READY, RUNS, ""},
    {"MT8", M4, 4, FUNCTION, RUNS, ""},
    {"MT31", M3 "station+busy send", 3, STATION, RUNS, ""},
    {"MT9 timeout", M3 "timeout", 7, WRITE | ERR, RUNS, "roundtrip-timeout"},
    {"MT9 error", M3 "station+wrong", 7, WRITE | ERR, RUNS, "station-parameter"},
    {"MT9 list", M3 "station+list", 7, WRITE | ERR, RUNS, "unsupported"},
    {"MT10", M4 "size30", 4, FUNCTION, RUNS, ""},
    {"MT11", M4 "size30+busy send", 4, FUNCTION, RUNS, ""},
    {"MT12", M4 "size30 size31", 5, READY, RUNS, ""},
    {"MT13 timeout", M4 "timeout", 7, WRITE | ERR, RUNS, "roundtrip-timeout"},
    {"MT13 error", M4 "size30 size31+wrong", 7, WRITE | ERR, RUNS, "data-size"},
    {"MT14", M5 "ready", 6, GO, RUNS, ""},
    {"MT32", M5 "ready+busy send", 5, READY, RUNS, ""},
    {"MT15 timeout", M5 "timeout", 7, WRITE | ERR, RUNS, "roundtrip-timeout"},
    {"MT15 error", M5 "ready+seq", 7, WRITE | ERR, RUNS, "control"},
    {"MT16", M6 "send", 6, REFRESH, STOPPED, ""},
    {"MT17", M6 "until-mo", 6, ANY, RUNS, ""},
    {"MT18 response", M6 "until-mo mo", 6, ANY, STOPPED, ""},
    {"MT18 time to send", M6 "until-mo mo send", 6, GO | SEQ, RUNS, ""},
    {"MT33", M6 "until-mo feed10 mo+mobusy feed10 send", 6, REFRESH, RUNS, ""},
    {"MT19", M6 "until-mo mo refresh go", 6, ANY, STOPPED, ""},
    {"MT20 Error state", M6 "refresh+error", 7, READ | ERR, RUNS, "peer-error"},
    {"MT20 order", M6 "refresh+old", 7, WRITE | ERR, RUNS, "order"},
    {"MT20 loss", M6 "refresh+skip", 7, WRITE | ERR, RUNS, "loss"},
    {"MT20 CTRL", M6 "refresh+busy", 7, WRITE | ERR, RUNS, "control"},
    {"MT20 timeout", M6 "until-mo feed18", 7, ANY, RUNS, "roundtrip-timeout"},
    {"MT20 timeout after MT14", M5 "ready timeout", 7, WRITE | ERR, RUNS, "roundtrip-timeout"},
    {"MT20 S-RefreshMO-rsp", M6 "until-mo mo+seq", 7, WRITE | ERR, RUNS, "control"},
    {"MT20 S-RefreshGO-rsp", M6 "until-mo mo refresh go+error", 7, READ | ERR, RUNS, "peer-error"},
    {"MT23", M7, 7, WRITE | ERR, RUNS, "station-parameter"},
    {"MT36", M7 "write1", 7, WRITE | ERR, RUNS, "station-parameter"},
    {"MT37", M7 "write1+busy send", 7, WRITE | ERR, RUNS, "station-parameter"},
    {"MT24 and then MT21", M7_READING, 7, READ | ERR, RUNS, "station-parameter"},
    {"MT34", M7_READING "read1", 7, READ | ERR, RUNS, "station-parameter"},
    {"MT35", M7_READING "read1+busy send", 7, READ | ERR, RUNS, "station-parameter"},
    {"MT22", M6 "refresh+error read1 read2 read3", 7, NONE, STOPPED, "peer-error"},
    {"MT22 short record", M6 "refresh+error read1+last", 7, NONE, STOPPED, "peer-error"},
    {"MT26", M7_INVOKING, 7, FUNCTION | ERR, RUNS, "station-parameter"},
    {"MT27", M7_INVOKING "size30 size31+wrong", 7, NONE, STOPPED, "station-parameter"},
    {"MT28", M7_INVOKING "size30+busy send", 7, FUNCTION | ERR, RUNS, "station-parameter"},
    {"MT25 by the user", M6 "refresh+error restart", 1, CONNECT, RUNS, "peer-error"},
    {"MT25 before any data", M7 "timeout", 1, CONNECT, RUNS, "station-parameter"},
    {"stays without the user", M6 "refresh+error timeout", 7, NONE, STOPPED, "peer-error"},
    {"delay_detection_timer", M6 "silence", 7, WRITE | ERR, RUNS, "refresh-timeout"},
    {"sent too soon", M6 "refresh+early", 7, WRITE | ERR, RUNS, "interval"},
    {"other stamp", M2 "network+old", 2, NONE, RUNS, ""},
    {"other command", M2 "station", 7, WRITE | ERR, RUNS, "control"},
    {"a request", M2 "network+ack", 7, WRITE | ERR, RUNS, "control"},
    {"data before the offset", M5 "ready refresh", 7, WRITE | ERR, RUNS, "control"},
    {"unasked response", M6 "mo", 7, WRITE | ERR, RUNS, "control"},
    {"repetition", M5 "ready again go again", 6, NONE, STOPPED, ""},
    {"other fragment", M7 "write2", 7, NONE, STOPPED, "station-parameter"},
    {"stop", M6 "stop", 7, WRITE | ERR, RUNS, ""},
    {"MT6 list", M2 "network+list", 7, WRITE | ERR, RUNS, "unsupported"},
    {"MT13 other function", M4 "size31", 7, WRITE | ERR, RUNS, "unsupported"},
    {"MT20 S-RefreshMO-req", M6 "until-mo mo+ack", 7, WRITE | ERR, RUNS, "control"},
    {"other command in Terminate", M7 "read1", 7, NONE, STOPPED, "station-parameter"},
    {"MT9 unit type", M3 "station+type", 7, WRITE | ERR, RUNS, "station-parameter"},
    {"Error state outranks S-Data", "connect+error+wrong", 7, READ | ERR, RUNS, "peer-error"},
    {"MT25 after the records", M7_INVOKING "size30 size31 silence", 1, CONNECT, RUNS, "station-parameter"},
    {"functions of an earlier attempt", M7 "timeout connect+error read1+last", 7, NONE, STOPPED, "station-parameter"},
    {"repeated S-RefreshReady-rsp", M5 "ready again", 6, NONE, RUNS, ""},
    {"response with the last stamp", M6 "until-mo mo+same", 6, ANY, RUNS, ""},
    {"OBL outside S-RefreshGO", M6 "refresh+obl", 6, ANY, STOPPED, ""},
    {"no timer after a reordered response", M6 "until-mo mo refresh go+old timeout pause9000", 7, NONE, STOPPED, "order"},
    {"no timer after an Error state", M6 "until-mo mo refresh go+error timeout pause9000", 7, NONE, STOPPED, "peer-error"},
    {"S-RefreshGO-req cannot leave", M5 "block ready pause5800", 7, NONE, RUNS, "clock-offset"},
    {"restart without need", M6 "restart", 6, NONE, STOPPED, ""},
};

/* Both functions end at once, so the condition of ST8, ST11 and ST23 never holds: not Busy. */
static const row slave_rows[] = {
    {"ST0", "", 0, NONE, STOPPED, ""},
    {"ST1", "connect", 1, CONNECT | RSP, RUNS, ""},
    {"ST2", S1 "network", 2, NETWORK | RSP, RUNS, ""},
    {"ST25", S1 "connect", 1, CONNECT | RSP, RUNS, ""},
    {"ST26", S1 "network+busy", 1, NETWORK | RSP, RUNS, ""},
    {"ST27", S1 "timeout", 7, NONE, STOPPED, "roundtrip-timeout"},
    {"ST3 S-Data", S1 "network+wrong", 7, NETWORK | RSP | ERR, STOPPED, "network-parameter"},
    {"ST3 CTRL", S1 "network+reserved", 7, NETWORK | RSP | ERR, STOPPED, "control"},
    {"ST3 fragment", S1 "network+fragment", 7, NETWORK | RSP | ERR, STOPPED, "fragment"},
    {"ST28", S1 "write1+last", 7, WRITE | RSP | ERR, STOPPED, "peer-error"},
    {"ST29", S1 "write1", 7, WRITE | RSP | ERR, STOPPED, "peer-error"},
    {"ST4", S2 "station", 3, STATION | RSP, RUNS, ""},
    {"ST30", S2 "station+busy", 2, STATION | RSP, RUNS, ""},
    {"ST31", S2 "write1+last", 7, WRITE | RSP | ERR, STOPPED, "peer-error"},
    {"ST32", S2 "write1", 7, WRITE | RSP | ERR, STOPPED, "peer-error"},
    {"ST5 timeout", S2 "timeout", 7, NONE, STOPPED, "roundtrip-timeout"},
    {"ST5 error", S2 "station+list", 7, STATION | RSP | ERR, STOPPED, "unsupported"},
    {"ST6", S3 "ready", 5, READY | RSP, RUNS, ""},
    {"ST33", S3 "ready+busy", 3, READY | RSP, RUNS, ""},
    {"ST7 ST8", S3 "size30", 4, FUNCTION | RSP, RUNS, ""},
    {"ST34", S3 "write1+last", 7, WRITE | RSP | ERR, STOPPED, "peer-error"},
    {"ST35", S3 "write1", 7, WRITE | RSP | ERR, STOPPED, "peer-error"},
    {"ST9 timeout", S3 "timeout", 7, NONE, STOPPED, "roundtrip-timeout"},
    {"ST9 S-InvokeFunc-req", S3 "size5", 7, FUNCTION | RSP | ERR, STOPPED, "unsupported"},
    {"ST9 S-RefreshReady-req", S3 "ready+error", 7, READY | RSP | ERR, STOPPED, "peer-error"},
    {"ST10 ST11", S4 "size31", 4, FUNCTION | RSP, RUNS, ""},
    {"ST12", S4 "ready", 5, READY | RSP, RUNS, ""},
    {"ST36", S4 "size31+busy+wrong", 4, FUNCTION | RSP, RUNS, ""},
    {"ST37", S4 "write1+last", 7, WRITE | RSP | ERR, STOPPED, "peer-error"},
    {"ST38", S4 "write1", 7, WRITE | RSP | ERR, STOPPED, "peer-error"},
    {"ST13 timeout", S4 "timeout", 7, NONE, STOPPED, "roundtrip-timeout"},
    {"ST13 S-InvokeFunc-req", S4 "size31+wrong", 7, FUNCTION | RSP | ERR, STOPPED, "data-size"},
    {"ST13 S-RefreshReady-req", S4 "ready+ack", 7, READY | RSP | ERR, STOPPED, "control"},
    {"ST14", S5 "go", 6, GO | RSP, STOPPED, ""},
    {"ST39", S5 "write1+last", 7, WRITE | RSP | ERR, STOPPED, "peer-error"},
    {"ST40", S5 "write1", 7, WRITE | RSP | ERR, STOPPED, "peer-error"},
    {"ST15 timeout", S5 "timeout", 7, NONE, STOPPED, "roundtrip-timeout"},
    {"ST15 Error A", S5 "go+wrong", 7, GO | RSP | ERR, STOPPED, "clock-offset"},
    {"ST15 Error B, order", S5 "go+old", 7, GO | RSP | ERR, STOPPED, "order"},
    {"ST15 Error B, CTRL", S5 "go+seq", 7, GO | RSP | ERR, STOPPED, "control"},
    {"ST16", S6 "send", 6, REFRESH, STOPPED, ""},
    {"ST17", S6 "mo", 6, MO | RSP | SEQ, RUNS, ""},
    {"ST18", S6 "mo go", 6, GO | RSP | SEQ, STOPPED, ""},
    {"ST41", S6 "write1+last", 7, WRITE | RSP | ERR, STOPPED, "peer-error"},
    {"ST42", S6 "write1", 7, WRITE | RSP | ERR, STOPPED, "peer-error"},
    {"ST19 order", S6 "refresh+old", 7, REFRESH | ERR, STOPPED, "order"},
    {"ST19 loss", S6 "refresh+skip", 7, REFRESH | ERR, STOPPED, "loss"},
    {"ST19 CTRL", S6 "refresh+ack", 7, REFRESH | ERR, STOPPED, "control"},
    {"ST19 S-RefreshMO-req", S6 "mo+error", 7, MO | RSP | ERR | SEQ, STOPPED, "peer-error"},
    {"ST19 S-RefreshGO-req", S6 "mo go+old", 7, GO | RSP | ERR | SEQ, STOPPED, "order"},
    {"ST19 timeout", S6 "mo feed18", 7, ANY, STOPPED, "roundtrip-timeout"},
    {"ST43", S7 "read1", 7, READ | RSP | ERR, STOPPED, "network-parameter"},
    {"ST20", S7 "read1 read2 read3", 7, READ | RSP | ERR, STOPPED, "network-parameter"},
    {"ST44", S7 "write1", 7, WRITE | RSP | ERR, STOPPED, "network-parameter"},
    {"ST21", S7 "write1 write2 write3", 7, WRITE | RSP | ERR, STOPPED, "network-parameter"},
    {"ST22 ST23", S7 "size30", 7, FUNCTION | RSP | ERR, STOPPED, "network-parameter"},
    {"ST24 by the user", S6 "refresh+error restart", 0, NONE, STOPPED, "peer-error"},
    {"ST24 before any data", S7 "silence", 0, NONE, STOPPED, "network-parameter"},
    {"stays without the user", S6 "refresh+error timeout connect", 7, NONE, STOPPED, "peer-error"},
    {"delay_detection_timer", S6 "silence", 7, REFRESH | ERR, STOPPED, "refresh-timeout"},
    {"never measured again", S6 "feed143", 7, ANY, STOPPED, "clock-offset"},
    {"one unusable measurement", S6 "mo go+wrong", 6, GO | RSP | SEQ, STOPPED, ""},
    {"MO busy", S6 "mo+mobusy", 6, REFRESH, STOPPED, ""},
    {"other version", "connect+wrong", 7, CONNECT | RSP | ERR, STOPPED, "unsupported"},
    {"other command", S1 "station", 7, STATION | RSP | ERR, STOPPED, "control"},
    {"unknown command", S1 "unknown", 7, 0xF1 | RSP | ERR, STOPPED, "control"},
    {"older request", S1 "network+old", 1, NONE, RUNS, ""},
    {"repeated request", S2 "again", 2, NONE, RUNS, ""},
    {"repeated S-Connect-req", S1 "again", 1, NONE, RUNS, ""},
    {"S-Connect-req while connected", S6 "connect", 6, NONE, STOPPED, ""},
    {"other fragment", S7 "read1 read3", 7, NONE, STOPPED, "network-parameter"},
    {"a fourth fragment", S7 "read1 read2 read3 read4", 7, NONE, STOPPED, "network-parameter"},
    {"a request after the end", S7 "station", 7, NONE, STOPPED, "network-parameter"},
    {"ST3 list", S1 "network+list", 7, NETWORK | RSP | ERR, STOPPED, "unsupported"},
    {"a function before the checks", S1 "size30", 7, FUNCTION | RSP | ERR, STOPPED, "control"},
    {"busy S-Connect-req", "connect+busy", 0, NONE, STOPPED, ""},
    {"S-Connect-rsp", S1 "connect+ack", 7, CONNECT | RSP | ERR, STOPPED, "control"},
    {"ST3 transmission interval", S1 "network+interval", 7, NETWORK | RSP | ERR, STOPPED, "network-parameter"},
    {"ST19 in an even round", S6 "mo go mo+old", 7, MO | RSP | ERR, STOPPED, "order"},
    {"ST24 waits after each response", S7 "pause100 read1 silence", 0, NONE, STOPPED, "network-parameter"},
    {"no parameter checks", S1 "ready", 7, READY | RSP | ERR, STOPPED, "control"},
    {"other command than S-RefreshGO", S5 "network", 7, NETWORK | RSP | ERR, STOPPED, "control"},
    {"two measurements", S6 "mo mo", 7, ANY, STOPPED, "control"},
    {"generation without a measurement", S6 "go", 7, REFRESH | ERR, STOPPED, "control"},
    {"request with the last stamp", S6 "mo+same send", 6, REFRESH, STOPPED, ""},
    {"response that could not leave", S6 "block mo block send", 6, MO | RSP | SEQ, RUNS, ""},
    {"a request in Close", S7 "silence network", 0, NONE, STOPPED, "network-parameter"},
    {"older S-WriteErrorInfo-req", S1 "write1+old", 1, NONE, RUNS, ""},
    {"repeated S-ReadErrorInfo-req", S7 "read1 again", 7, NONE, STOPPED, "network-parameter"},
    {"fragment of an earlier record", S7 "read1 silence " S7 "read2", 7, NONE, STOPPED, "network-parameter"},
    {"stop", S6 "stop", 7, REFRESH | ERR, STOPPED, ""},
};
// clang-format on

static void check_rows(uint32_t role, const row *rows, size_t count) {
    ss_cclink_ie_settings settings = script_settings(role);
    for (const row *each = rows; each < rows + count; each++) {
        script_start(&settings);
        script_play(each->script);
        const ss_cclink_ie_connection *connection = host.endpoint;
        timer roundtrip_timer = connection->roundtrip_due_us == SS_NEVER ? STOPPED : RUNS;
        uint32_t state = test_host_status(&host).phase;
        cr_expect(state == each->state && (each->sent == ANY || script_answer() == each->sent) &&
                      roundtrip_timer == each->roundtrip_timer &&
                      strcmp(script_fault(), each->fault) == 0 &&
                      (host.input_state == SS_INPUT_FAULT) == (each->fault[0] != '\0'),
                  "%s: state %u, sent %#x, timer %d, fault '%s'", each->name, state,
                  script_answer(), roundtrip_timer, script_fault());
    }
    test_host_free(&host);
}

static void check_names(const char *prefix, unsigned last, const row *rows, size_t count) {
    for (unsigned number = 0; number <= last; number++) {
        char wanted[16];
        snprintf(wanted, sizeof wanted, "%s%u ", prefix, number);
        bool named = false;
        for (size_t i = 0; i < count; i++) {
            char name[64];
            snprintf(name, sizeof name, "%s ", rows[i].name);
            named = named || strstr(name, wanted) != NULL;
        }
        cr_expect(named, "%shas no test", wanted);
    }
}

Test(state_tables, master_follows_table_37) {
    check_rows(SS_CCLINK_IE_MASTER, master_rows, SS_COUNT(master_rows));
    check_names("MT", 37, master_rows, SS_COUNT(master_rows));
}

Test(state_tables, slave_follows_table_43) {
    check_rows(SS_CCLINK_IE_SLAVE, slave_rows, SS_COUNT(slave_rows));
    check_names("ST", 44, slave_rows, SS_COUNT(slave_rows));
}

Test(state_tables, commands_outside_table_34_are_abnormal) {
    unsigned normal = 0;
    for (unsigned command = 0; command < 256; command++) {
        normal += ss_cclink_ie_control_is_normal(&(ss_cclink_ie_pdu){.command = (uint8_t)command});
    }
    cr_expect_eq(normal, 10);
}

Test(state_tables, master_is_established_once_its_data_can_leave) {
    ss_cclink_ie_settings settings = script_settings(SS_CCLINK_IE_MASTER);
    script_start(&settings);
    script_play(M5);
    cr_expect_not(test_host_status(&host).established);
    script_play("ready");
    cr_expect(test_host_status(&host).established && host.input_state == SS_INPUT_WAITING);
    test_host_free(&host);
}

Test(state_tables, master_that_was_established_fails_again_within_one_outage) {
    ss_cclink_ie_settings settings = script_settings(SS_CCLINK_IE_MASTER);
    script_start(&settings);
    script_play(M2 "timeout timeout " M5 "ready");
    cr_assert(test_host_status(&host).established);
    host.input_state = SS_INPUT_WAITING; /* A host takes that for the end of the fault. */
    script_play("go+error");
    cr_expect(host.input_state == SS_INPUT_FAULT && host.fault_count == 1);
    test_host_free(&host);
}

Test(state_tables, master_gives_up_on_a_slave_that_stays_busy) {
    ss_cclink_ie_settings settings = script_settings(SS_CCLINK_IE_MASTER);
    settings.busy_limit = 2;
    script_start(&settings);
    script_play("connect+busy send connect+busy send connect network+busy send network+busy send");
    cr_expect_str_eq(script_fault(), "");
    script_play("network+busy");
    cr_expect_str_eq(script_fault(), "busy");
    test_host_free(&host);
}
