#include "tests/support/trace_recorder.h"
#include "tests/unit/cclink_safety/fixture.h"

#include <criterion/criterion.h>
#include <criterion/redirect.h>

extern const verifier cclink_safety_verifier;

Test(verifier, accepts_all_that_the_endpoints_say, .init = cr_redirect_stdout) {
    static test_host ends[2];
    FILE *file = tmpfile();
    fputs("# station: 1\n# slots: 2\n# link_id: 2\n# monitor_ms: 60\n# data_monitor_ms: 100\n"
          "# product_information: 4120\n# parameters: 010203\n",
          file);
    for (uint32_t role = 0; role < 2; role++) {
        ss_cclink_settings settings = settings_for(role, 2);
        settings.product_octets = 2;
        settings.auto_restart = true;
        test_host_start(&ends[role], &ss_cclink_safety_protocol, &settings.common, 0);
    }
    test_host_set_output(&ends[0], (const uint8_t[16]){1, 2});
    trace_recorder_run(file, &ends[0], &ends[1], MS(1000));
    for (int i = 0; i < 2; i++) {
        test_host_request(&ends[i], SS_REQUEST_STOP);
        trace_recorder_run(file, &ends[0], &ends[1], ends[0].now_us + MS(500));
        test_host_request(&ends[i], SS_REQUEST_RESTART);
        trace_recorder_run(file, &ends[0], &ends[1], ends[0].now_us + MS(500));
        cr_expect_eq(ends[1].input_state, SS_INPUT_VALID);
    }
    cr_expect_eq(trace_recorder_verify(file, &cclink_safety_verifier), 0);
    fclose(file);
    test_host_free(&ends[0]);
    test_host_free(&ends[1]);
}
