/* The rules for SRDO settings that ranges cannot express. */
#include "adapters/canopen_safety/srdo.h"

#define OVERRIDE_HINT "; for a device that breaks this rule, set nonstandard_cob_ids"

static void check_cob_ids(const ss_srdo_settings *settings, const ss_problem_sink *problems) {
    uint32_t first = settings->cob_id_1;
    uint32_t second = settings->cob_id_2;
    uint32_t difference = first ^ second;
    ss_problem problem = {.parameter = "cob_id_2", .values = {first, second}};
    if (difference == 0) {
        problem.cause = "both frames have the COB-ID {0:x}";
        problem.remedy = "give the inverted frame its own COB-ID, as a rule the next higher one";
    } else if (settings->nonstandard_cob_ids) {
        if ((difference & (difference - 1)) != 0) {
            return;
        }
        problem.warning = true;
        problem.cause = "{0:x} and {1:x} differ in one bit, where EN 50325-5, 7.1.1 asks for two";
        problem.remedy = "give the device a standard pair of COB-IDs if it allows that";
    } else if (first < SS_SRDO_FIRST_COB_ID || first > SS_SRDO_LAST_COB_ID || first % 2 == 0) {
        problem.parameter = "cob_id_1";
        problem.cause = "{0:x} is not an odd number from 0x101 to 0x17F (EN 50325-5, 6.4.1.3)";
        problem.remedy = "use the SRDO's COB-ID 1, by default 0xFF + 2 * node-ID" OVERRIDE_HINT;
    } else if (second != first + 1) {
        problem.values[0] = first + 1;
        problem.cause = "{1:x} is not the number after cob_id_1 (EN 50325-5, 6.4.1.3)";
        problem.remedy = "use {0:x}" OVERRIDE_HINT;
    } else {
        return;
    }
    ss_add_problem(problems, problem);
}

void ss_srdo_check(const ss_settings *common, const ss_problem_sink *problems) {
    const ss_srdo_settings *settings = ss_srdo_settings_of(common);
    check_cob_ids(settings, problems);
    if (common->role == SS_SRDO_CONSUMER && settings->srvt_ms > settings->sct_ms) {
        ss_add_problem(problems,
                       (ss_problem){.parameter = "srvt_ms",
                                    .cause = "the SRVT of {0} ms is longer than the SCT, so the "
                                             "SCT of {1} ms limits a pair instead",
                                    .remedy = "set srvt_ms below sct_ms",
                                    .values = {settings->srvt_ms, settings->sct_ms},
                                    .warning = true});
    }
    if (common->role == SS_SRDO_PRODUCER && settings->consumer_sct_ms != 0 &&
        settings->consumer_sct_ms <= settings->refresh_ms) {
        ss_add_problem(problems,
                       (ss_problem){.parameter = "refresh_ms",
                                    .cause = "a pair every {0} ms cannot keep an SCT of {1} ms",
                                    .remedy = "set refresh_ms to half of consumer_sct_ms or less",
                                    .values = {settings->refresh_ms, settings->consumer_sct_ms}});
    }
}

static bool uses(const ss_settings *common, uint32_t cob_id) {
    const ss_srdo_settings *settings = ss_srdo_settings_of(common);
    return settings->cob_id_1 == cob_id || settings->cob_id_2 == cob_id;
}

static void check_against_earlier(const ss_placement *connections, size_t subject,
                                  const ss_problem_sink *problems) {
    const ss_srdo_settings *settings = ss_srdo_settings_of(connections[subject].settings);
    size_t earlier_on_bus = 0;
    for (size_t other = 0; other < subject; other++) {
        if (connections[other].port != connections[subject].port) {
            continue;
        }
        earlier_on_bus++;
        bool first = uses(connections[other].settings, settings->cob_id_1);
        if (first || uses(connections[other].settings, settings->cob_id_2)) {
            ss_add_problem(problems,
                           (ss_problem){.parameter = first ? "cob_id_1" : "cob_id_2",
                                        .cause = "the COB-ID {0:x} is used twice on this port",
                                        .remedy = "give each SRDO its own pair of COB-IDs; one "
                                                  "consumer can feed any number of routes",
                                        .values = {first ? settings->cob_id_1 : settings->cob_id_2},
                                        .subject = subject,
                                        .clashes = true,
                                        .other = other});
            return;
        }
    }
    if (earlier_on_bus == SS_SRDO_MAX_PER_BUS) {
        ss_add_problem(problems,
                       (ss_problem){.cause = "a bus carries at most {0} SRDOs (EN 50325-5, 9.4.1)",
                                    .remedy = "pack more signals into each SRDO, or add a bus",
                                    .values = {SS_SRDO_MAX_PER_BUS},
                                    .subject = subject});
    }
}

void ss_srdo_check_together(const ss_placement *connections, size_t count,
                            const ss_problem_sink *problems) {
    for (size_t subject = 1; subject < count; subject++) {
        check_against_earlier(connections, subject, problems);
    }
}
