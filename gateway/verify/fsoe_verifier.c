#include "gateway/command.h"
#include "gateway/support/log.h"
#include "gateway/verify/fsoe_exchange.h"
#include "gateway/verify/trace_command.h"
#include "gateway/verify/verifier.h"

#include <stdio.h>

static int judge(const trace *recording) {
    ss_fsoe_settings master;
    fsoe_defect defect;
    if (!fsoe_exchange_settings(recording, &master)) {
        return EXIT_UNUSABLE;
    }
    size_t first = fsoe_exchange_first_checked(recording, &master);
    if (first == recording->frame_count) {
        log_error("%s: no verdict: the capture has neither a Reset nor four data PDUs of these "
                  "sizes in turn",
                  recording->path);
        return EXIT_UNUSABLE;
    }
    if (first > 0) {
        printf("the capture begins in mid-connection: the set-up and the PDUs before frame %zu are "
               "not checked\n",
               recording->frames[first].line_number);
    }
    if (!fsoe_exchange_check(recording, &master, &defect)) {
        return trace_report_invalid(recording, defect.index, defect.cause, defect.explanation);
    }
    return trace_report_valid(&(trace){.frame_count = recording->frame_count - first});
}

static const trace_command checks = {
    .protocol = "fsoe",
    .description =
        "Checks that correct FSoE nodes could have sent every PDU in FILE, or in standard input\n"
        "for '-'. Lines '# KEY: VALUE' give the master's m2s_octets, s2m_octets, slave_address,\n"
        "connection_id, watchdog_ms and, in hex, app_parameters. Each new PDU is a line 'M HEX'\n"
        "from the master or 'S HEX' from the slave, beginning with a Reset.",
    .keys = {"m2s_octets", "s2m_octets", "slave_address", "connection_id", "watchdog_ms",
             "app_parameters"},
    .pdu_octets = fsoe_exchange_pdu_octets,
    .judge = judge,
};

static int run(int argc, char **argv) {
    return trace_command_run(&checks, argc, argv);
}

const verifier fsoe_verifier = {"fsoe", run};
