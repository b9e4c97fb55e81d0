#include "gateway/command.h"
#include "gateway/support/options.h"
#include "gateway/verify/fsoe_exchange.h"
#include "gateway/verify/verifier.h"

static const options_syntax syntax = {
    .usage = "verify --protocol fsoe FILE",
    .description =
        "Checks that correct FSoE nodes could have sent every PDU in FILE, or in standard input\n"
        "for '-'. Lines '# KEY: VALUE' give the master's m2s_octets, s2m_octets, slave_address,\n"
        "connection_id, watchdog_ms and, in hex, app_parameters. Each new PDU is a line 'M HEX'\n"
        "from the master or 'S HEX' from the slave, beginning with a Reset.",
    .min_operands = 1,
    .max_operands = 1,
};

static int judge(const trace *recording) {
    ss_fsoe_settings master;
    fsoe_defect defect;
    if (!fsoe_exchange_settings(recording, &master)) {
        return EXIT_UNUSABLE;
    }
    if (!fsoe_exchange_check(recording, &master, &defect)) {
        return trace_report_invalid(recording, defect.index, defect.cause, defect.explanation);
    }
    return trace_report_valid(recording);
}

static int run(int argc, char **argv) {
    options_result call = options_parse(&syntax, argc, argv);
    if (call.done) {
        return call.exit_status;
    }
    trace recording;
    if (!trace_read(&recording, call.operands[0])) {
        return EXIT_UNUSABLE;
    }
    int exit_status = judge(&recording);
    trace_free(&recording);
    return exit_status;
}

const verifier fsoe_verifier = {"fsoe", run};
