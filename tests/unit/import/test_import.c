#include "adapters/medium.h"
#include "adapters/parameter.h"
#include "tests/unit/import/samples.h"

#include <criterion/criterion.h>
#include <string.h>

#define FIFTY "x=1 [y] ; words that fill a line beyond the limit "

Test(eds, reads_what_the_device_consumes_as_a_producer) {
    static const sample_case cases[] = {
        {.expected = "'role':'producer','cob_id_1':'0x101','cob_id_2':'0x102','refresh_ms':20,"
                     "'consumer_sct_ms':60,'send':{'octets':3,'signals':{'open':{'bit':0,"
                     "'type':'bool'},'max_flow_l_min':{'bit':8,'type':'i16'}}}",
         .choices.node_id = 3},
        {.expected = "so 1 is assumed"},
        {.expected = "'heartbeat_ms':0"},
        {.expected = "nonstandard_cob_ids", .choices.node_id = 4},
        {"$NODEID+0xFE", "0XfE + $NodeId;ID", "'cob_id_1':'0x101'", .choices.node_id = 3},
        {"[1301sub2]\nDefaultValue=60", "  [1301SUB02]\n\tdefaultvalue = 60 ; ms",
         .expected = "'consumer_sct_ms':60"},
        {"=SRDO", "=" FIFTY FIFTY FIFTY FIFTY FIFTY, .expected = "'refresh_ms':20"},
        {"=60", "=60\nParameterValue=90", .expected = "'consumer_sct_ms':90"},
        {"=60", "=060", .expected = "line 14, were read as decimal"},
        {"Value=2\n", "Value=1\n", .expected = "'sct_ms':180,'srvt_ms':20,'receive'"},
        {"Value=2\n", "Value=0\n", .expected = "SRDO 1 is switched off"},
        {"MaxFlow (l/min)", "OPEN", .expected = "'open_2':{'bit':8"},
    };
    sample_check(sample_eds, cases, SS_COUNT(cases));
}

Test(eds, names_the_line_and_cause_of_a_fault) {
    static const sample_case cases[] = {
        {"=60", "=6O", .expected = "line 14: DefaultValue of [1301sub2]: '6O' is not a number"},
        {"=60", "=65536", .expected = "line 14: "},
        {"=60", "=60\nDefaultValue=70",
         .expected = "line 15: DefaultValue of [1301sub2] has another"},
        {"[1301sub3]", "[1301sub3", .expected = "line 15: expected [SECTION]"},
        {"[1301sub3]", "[1301sub4]", .expected = "needs [1301sub3]"},
        {"Obj=6", "Obj=5", .expected = "line 22: SRDO 1 maps 5 entries"},
        {"2=0x20000001", "2=0x20000002", .expected = "line 24: SRDO 1 maps 1 bits here and 2"},
        {"1=0x20000001", "1=0x20070001", .expected = "line 24: SRDO 1 maps object 0x2007"},
    };
    sample_check(sample_eds, cases, SS_COUNT(cases));
}

Test(esi, reads_modules_signals_and_parameters) {
    static const sample_case cases[] = {
        {.expected = "'application_parameters':'e00f','receive':{'octets':4,'signals':{'position':"
                     "{'bit':0,'type':'i32'}}},'send':{'octets':1,'signals':{'sto':{'bit':7,"
                     "'type':'bool'}}},'link':{'device':'rack','fsoe_pdo':1}"},
        {.expected = "'bit':4,'bits':8,'signed':true,'minimum':-9,'maximum':127,'default':-2"},
        {.expected = "'watchdog_ticks':50"},
        {.expected = "{'pdo':'0x1A00','bits':88},{'pdo':'0x1A01','bits':88}",
         .choices = {.modules = {190, 190}, .module_count = 2}},
        {.expected = "'index':'0x8010','subindex':1,'data':'6400'",
         .choices = {.modules = {190, 190}, .module_count = 2}},
        {.expected = "'name':'rack_2','protocol':'fsoe','role':'master','watchdog_ms':100,"
                     "'cycle_ms':10,'application_parameters':'700f'",
         .choices = {.modules = {190, 190},
                     .module_count = 2,
                     .settings = {"rack_2.offset=-9"},
                     .setting_count = 1}},
        {" Default='true'", "", .expected = "'Axis' is assumed"},
        {"</Slot>", "</Slot><ModulePdoGroup Alignment='4'/>", .expected = "No PDOs are listed"},
        {">STO<", "><![CDATA[ A.b]]>&amp;c<!-- d --><", .expected = "'a_b_c':{'bit':7"},
    };
    sample_check(sample_esi, cases, SS_COUNT(cases));
}

Test(esi, names_the_line_and_cause_of_a_fault) {
    static const sample_case cases[] = {
        {"<?xml version='1.0'?>", "\n <?xml version='1.0'?>\n<", .expected = "line 3: this is not"},
        {"#x10", "#xG", .expected = "line 3: ProductCode: '#xG'"},
        {"<BitLen>7</BitLen>", "", .expected = "line 8: <Entry> lacks its <BitLen>"},
        {">6400<", ">640<", .expected = "line 11: Data: '640' is not pairs"},
        {"</ESC>", "</esc>", .expected = "line 6: this is not valid XML: mismatched tag"},
        {"<EtherCATInfo>", "<!DOCTYPE a [<!ENTITY b 'c'>]><EtherCATInfo>",
         .expected = "line 2: this DOCTYPE can declare entities"},
        {.expected = "rack.offset takes a whole number from -9 to 127, not '-10'",
         .choices = {.settings = {"offset=-10"}, .setting_count = 1}},
        {.expected = "the nearest is offset",
         .choices = {.settings = {"ofset=1"}, .setting_count = 1}},
        {.expected = "no device takes", .choices = {.modules = {190, 190, 190}, .module_count = 3}},
    };
    sample_check(sample_esi, cases, SS_COUNT(cases));
}

Test(import, refuses_every_truncation_with_its_line) {
    const char *const samples[] = {sample_eds, sample_esi};
    for (size_t i = 0; i < SS_COUNT(samples); i++) {
        size_t wrong = 0;
        /* The EDS is whole without its last line end. XML is cut at fewer places. */
        for (size_t size = 0; size < strlen(samples[i]) - 1; size += 1 + 6 * i) {
            char error[IMPORT_ERROR_SIZE];
            json_t *result = import_devices(samples[i], size, &(import_choices){0}, error);
            wrong = result != NULL || strncmp(error, "line ", 5) != 0 ? size + 1 : wrong;
            json_decref(result);
        }
        cr_expect_eq(wrong, 0, "sample %zu passes when cut to %zu octets", i, wrong - 1);
    }
}
