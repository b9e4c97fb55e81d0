#include "rig.h"

#include "gateway/scan/scanner.h"

#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

extern const scanner can_scanner;

static survey_findings findings;
static char *result;

static void finish(void) {
    free(result);
}

TestSuite(survey, .init = rig_start_manager, .fini = finish);

static void resign_as_manager(void) {
    rig.settings.node_count = 0;
    rig.port.link_count = 0;
}

/* Scans a bus on which those frames come every 20 ms. The result has ' for each quote. */
static void scan(port_scan_request request, const char *const *cyclic) {
    size_t size = 0;
    for (unsigned ms = 0; ms < SCAN_TIME_LIMIT_MS && size == 0; ms += 20) {
        size = canopen_scan(&rig.layer, &rig.port, ms == 0 ? request : PORT_SCAN_FETCH, &findings,
                            rig.now_us);
        rig.deadline_us = rig.now_us;
        for (const char *const *frame = cyclic; *frame != NULL; frame++) {
            rig_hear(*frame);
        }
        rig_run_for(20 * MS);
    }
    cr_assert_eq(size, sizeof findings);
    json_t *devices = can_scanner.describe(&findings, size);
    result = json_dumps(devices, JSON_COMPACT);
    json_decref(devices);
    for (char *quote = result; (quote = strchr(quote, '"')) != NULL;) {
        *quote = '\'';
    }
}

#define ASSERT_SHOWS(text) cr_assert_not_null(strstr(result, text), "%s", result)

Test(survey, a_silent_device_is_found_by_reading_alone) {
    resign_as_manager();
    rig_entry_at(0x1302, 1)->value = 2;
    scan(PORT_SCAN_BEGIN, (const char *const[]){NULL});
    ASSERT_SHOWS("'device':{'node_id':5,'vendor_id':'0x1234','product_code':'0x77'}");
    ASSERT_SHOWS("'connections':[{'name':'node5_srdo2','protocol':'canopen-safety','role':"
                 "'producer','cob_id_1':'0x109','cob_id_2':'0x10A','refresh_ms':8,"
                 "'consumer_sct_ms':25,'send':{'octets':1,'signals':{}},'link':{'node_id':5,"
                 "'srdo':2,'mapping':['0x20000108','0x20000208']}}]");
    cr_assert_eq(rig_count(rig.frames, "#40"), rig_count(rig.frames, "#"));
    cr_assert_eq(rig_count(rig.frames, "#400010"), 127);
}

Test(survey, listening_measures_pairs_and_sends_nothing) {
    resign_as_manager();
    scan(PORT_SCAN_LISTEN, (const char *const[]){"102#fe", "103#12ab", "104#ed54", "160#01",
                                                 "161#fe", "171#01", "172#01", "707#05", NULL});
    cr_assert_str_empty(rig.frames);
    ASSERT_SHOWS("'name':'node 7','product_code':null,'note':'It is Operational.");
    ASSERT_SHOWS("The SRDO on 0x103 comes every 20.0 ms");
    ASSERT_SHOWS("'sct_ms':60,'srvt_ms':20,'receive':{'octets':2");
    ASSERT_SHOWS("'cob_id_2':'0x161','nonstandard_cob_ids':true");
    cr_assert_eq(rig_count(result, "'role'"), 2);
}

Test(survey, a_node_that_another_client_uses_is_left_alone) {
    resign_as_manager();
    scan(PORT_SCAN_BEGIN, (const char *const[]){"605#4000200000000000", "705#05", NULL});
    cr_assert_null(strstr(rig.frames, "605#"));
    ASSERT_SHOWS("another SDO client is using it");
}

Test(survey, a_managed_node_runs_on_and_one_that_does_not_answer_is_listed) {
    rig_run_for(200 * MS);
    rig_clear_logs();
    scan(PORT_SCAN_BEGIN, (const char *const[]){"705#05", "706#04", NULL});
    cr_assert(rig.events[0] == '\0' && rig.writes[0] == '\0');
    ASSERT_SHOWS("'name':'node5_srdo1'");
    ASSERT_SHOWS("It is Stopped. Its objects could not all be read.");
}
