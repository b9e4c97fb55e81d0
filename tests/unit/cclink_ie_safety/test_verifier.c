#include "tests/support/trace_recorder.h"
#include "tests/unit/cclink_ie_safety/script.h"

#include <criterion/criterion.h>
#include <criterion/redirect.h>

extern const verifier cclink_ie_safety_verifier;

Test(verifier, accepts_all_that_the_endpoints_say, .init = cr_redirect_stdout) {
    static test_host ends[2];
    FILE *file = tmpfile();
    for (uint32_t role = 0; role < 2; role++) {
        ss_cclink_ie_settings settings = script_settings(role);
        settings.auto_restart = true;
        test_host_start(&ends[role], &ss_cclink_ie_safety_protocol, &settings.common, 0);
    }
    test_host_set_output(&ends[0], (const uint8_t[]){1, 2});
    trace_recorder_run(file, &ends[0], &ends[1], 9000000);
    for (int i = 0; i < 2; i++) {
        test_host_request(&ends[i], SS_REQUEST_STOP);
        trace_recorder_run(file, &ends[0], &ends[1], ends[0].now_us + 500000);
        test_host_request(&ends[i], SS_REQUEST_RESTART);
        trace_recorder_run(file, &ends[0], &ends[1], ends[0].now_us + 500000);
        cr_expect_eq(ends[1].input_state, SS_INPUT_VALID);
    }
    cr_expect_eq(trace_recorder_verify(file, &cclink_ie_safety_verifier), 0);
    fclose(file);
    test_host_free(&ends[0]);
    test_host_free(&ends[1]);
}
