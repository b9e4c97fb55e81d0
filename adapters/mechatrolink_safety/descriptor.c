#include "adapters/mechatrolink_safety/connection.h"
#include "adapters/mechatrolink_safety/decode.h"

#define FIELD(name) offsetof(ss_fscp19_settings, name)
#define MASTER_ONLY SS_ROLE_BIT(SS_FSCP19_MASTER)
#define DATA_RANGE                                                                                 \
    { SS_FSCP19_MIN_DATA_OCTETS, SS_FSCP19_MAX_DATA_OCTETS }
#define ALL_DOMAINS ((1U << SS_FSCP19_DOMAINS) - 1)

enum {
    MAX_TIME_MS = UINT32_MAX / SS_FSCP19_NS_PER_MS,
    DEFAULT_RESPONSE_MS = 1000,
    /* The cycle of the lost SPDU, that of its repeat, and one for the round trip. */
    CYCLES_FOR_A_REPEAT = 3,
    MIRROR_CYCLES_PER_WATCHDOG = 5,
    MS_PER_S = 1000,
};

static const ss_role roles[] = {
    [SS_FSCP19_MASTER] = {.name = "master",
                          .help = "Sets up the connection to one slave and sends its outputs.",
                          .send = DATA_RANGE,
                          .receive = DATA_RANGE,
                          .owns_restart = true,
                          .needs_valid_output = true,
                          .configured_together = true, /* Table 24. */
                          .operations = &ss_fscp19_master_operations},
    [SS_FSCP19_SLAVE] = {.name = "slave",
                         .help = "Appears as a safety device to a master.",
                         .send = DATA_RANGE,
                         .receive = DATA_RANGE,
                         .operations = &ss_fscp19_slave_operations},
};

static const ss_parameter parameters[] = {
    {.name = "slave_address",
     .label = "Slave address",
     .help = "The node address of the slave.",
     .required = true,
     .maximum = UINT16_MAX,
     .offset = FIELD(slave_address)},
    {.name = "vendor_id",
     .label = "Vendor ID",
     .help = "Of the slave, which refuses a master that names another.",
     .required = true,
     .hexadecimal = true,
     .maximum = UINT32_MAX,
     .offset = FIELD(vendor_id)},
    {.name = "device_code",
     .label = "Device code",
     .help = "Of the slave, which refuses a master that names another.",
     .required = true,
     .hexadecimal = true,
     .maximum = UINT32_MAX,
     .offset = FIELD(device_code)},
    {.name = "watchdog_ms",
     .label = "Watchdog time",
     .unit = "ms",
     .help = "T_Watchdog, the longest time without new safety data. The master sets it for both "
             "ends; a slave refuses a longer one than its own.",
     .required = true,
     .minimum = 2,
     .maximum = MAX_TIME_MS,
     .offset = FIELD(watchdog_ms)},
    {.name = "cycle_ms",
     .label = "Cycle time",
     .unit = "ms",
     .help = "How often the master sends new safety data, or repeats an unanswered SPDU.",
     .roles = MASTER_ONLY,
     .required = true,
     .minimum = 1,
     .maximum = MAX_TIME_MS,
     .offset = FIELD(cycle_ms)},
    {.name = "response_ms",
     .label = "Response time",
     .unit = "ms",
     .help = "T_Response, how long the master waits for each answer during set-up.",
     .roles = MASTER_ONLY,
     .minimum = 1,
     .maximum = MAX_TIME_MS,
     .fallback = DEFAULT_RESPONSE_MS,
     .offset = FIELD(response_ms)},
    {.name = "start_with_gateway",
     .label = "Start with the gateway",
     .help = "Connect when the gateway starts, and wait for the slave to appear. Otherwise the "
             "first start needs an acknowledgement, as each restart does.",
     .type = SS_PARAMETER_FLAG,
     .roles = MASTER_ONLY,
     .offset = FIELD(start_with_gateway)},
    {.name = "domain",
     .label = "Domain",
     .help = "The safety function that this connection belongs to. A fault stops all connections "
             "of its domain. Without one, the connection stops alone.",
     .roles = MASTER_ONLY,
     .maximum = SS_FSCP19_DOMAINS - 1,
     .fallback = SS_FSCP19_NO_DOMAIN,
     .offset = FIELD(domain)},
    {.name = "stop_safety_loop",
     .label = "Domains that this one stops",
     .help = "Stop_Safety_Loop: with bit k set, a fault in this domain stops domain k. The "
             "domain's own bit must be set; without the mask, it is the only one.",
     .roles = MASTER_ONLY,
     .hexadecimal = true,
     .minimum = 1,
     .maximum = ALL_DOMAINS,
     .offset = FIELD(stop_safety_loop)},
    {.name = "stop_safety_loop_oth",
     .label = "Domains that stop this one",
     .help = "Stop_Safety_Loop_Oth: with bit k set, a fault in domain k stops this one. The "
             "domain's own bit must be set; without the mask, it is the only one.",
     .roles = MASTER_ONLY,
     .hexadecimal = true,
     .minimum = 1,
     .maximum = ALL_DOMAINS,
     .offset = FIELD(stop_safety_loop_oth)},
};

static const char *const phases[] = {
    [SS_FSCP19_IDLE] = "Idle",
    [SS_FSCP19_KEY_RECOGNIZING] = "Connection key recognizing",
    [SS_FSCP19_ESTABLISHING] = "Connection establishing",
    [SS_FSCP19_PARAMETER_SETTING] = "Parameter setting",
    [SS_FSCP19_PARAMETER_APPLYING] = "Parameter applying",
    [SS_FSCP19_PARAMETER_WAITING] = "Parameter waiting",
    [SS_FSCP19_DATA_WAITING] = "Safety data waiting",
    [SS_FSCP19_DATA] = "Safety data sending/receiving",
    [SS_FSCP19_FAILED_SAFE] = "Fail safe",
};

static const uint16_t blinking_ms[] = {500, 500};
static const ss_indicator indicators[] = {
    [SS_FSCP19_LED_OFF] = {"off", NULL, 0},
    [SS_FSCP19_LED_BLINKING] = {"blinking", blinking_ms, 2},
    [SS_FSCP19_LED_ON] = {"on", blinking_ms, 1},
};

static const ss_fscp19_settings *own(const ss_settings *settings) {
    return (const ss_fscp19_settings *)settings;
}

static void check_length(const char *name, uint32_t octets, const ss_problem_sink *problems) {
    uint32_t excess = octets % SS_FSCP19_DATA_STEP_OCTETS;
    if (excess != 0) {
        ss_add_problem(problems, (ss_problem){.parameter = name,
                                              .cause = "{0} octets is not a multiple of 4",
                                              .remedy = "Use {1} octets, at both ends.",
                                              .values = {octets, octets - excess +
                                                                     SS_FSCP19_DATA_STEP_OCTETS}});
    }
}

static void check_timer(const char *name, uint32_t time_ms, uint32_t cycle_ms,
                        const ss_problem_sink *problems) {
    uint32_t advised_ms = CYCLES_FOR_A_REPEAT * cycle_ms;
    bool can_run = time_ms > cycle_ms;
    if (time_ms < advised_ms) {
        ss_add_problem(
            problems,
            (ss_problem){.parameter = name,
                         .cause = can_run ? "{0} ms leaves too little time to repeat a lost SPDU"
                                          : "{0} ms is not longer than the cycle",
                         .remedy = "Use at least three cycles, {1} ms, or shorten cycle_ms.",
                         .values = {time_ms, advised_ms},
                         .warning = can_run});
    }
}

static void check_mask(const char *name, uint32_t mask, uint32_t domain,
                       const ss_problem_sink *problems) {
    if (mask != 0 && domain == SS_FSCP19_NO_DOMAIN) {
        ss_add_problem(problems, (ss_problem){.parameter = name,
                                              .cause = "the connection is in no domain",
                                              .remedy = "Give it a domain, or remove the mask."});
    } else if (mask != 0 && (mask & 1U << domain) == 0) {
        ss_add_problem(problems,
                       (ss_problem){.parameter = name,
                                    .cause = "bit {0} is clear, but a domain always stops itself",
                                    .remedy = "Use {1:x}.",
                                    .values = {domain, mask | 1U << domain}});
    }
}

static void check(const ss_settings *common, const ss_problem_sink *problems) {
    const ss_fscp19_settings *settings = own(common);
    check_length("send.octets", common->send_octets, problems);
    check_length("receive.octets", common->receive_octets, problems);
    if (common->role == SS_FSCP19_MASTER) {
        check_timer("watchdog_ms", settings->watchdog_ms, settings->cycle_ms, problems);
        check_timer("response_ms", settings->response_ms, settings->cycle_ms, problems);
        check_mask("stop_safety_loop", settings->stop_safety_loop, settings->domain, problems);
        check_mask("stop_safety_loop_oth", settings->stop_safety_loop_oth, settings->domain,
                   problems);
    }
}

static bool find_domain(const ss_settings *common, ss_domain *domain) {
    const ss_fscp19_settings *settings = own(common);
    if (common->role != SS_FSCP19_MASTER || settings->domain == SS_FSCP19_NO_DOMAIN) {
        return false;
    }
    uint32_t itself = 1U << settings->domain;
    *domain = (ss_domain){.number = settings->domain,
                          .stops = settings->stop_safety_loop | itself,
                          .stopped_by = settings->stop_safety_loop_oth | itself};
    return true;
}

/* Fills in what is wrong, if the two connections clash. */
static bool find_clash(const ss_placement *subject, const ss_placement *other,
                       ss_problem *problem) {
    const ss_fscp19_settings *settings = own(subject->settings);
    if (subject->port == other->port && subject->settings->role == other->settings->role &&
        settings->slave_address == own(other->settings)->slave_address) {
        *problem = (ss_problem){
            .parameter = "slave_address",
            .cause = "slave address {0} is used twice on this port",
            .remedy = "Give each slave its own address: nothing else tells equal devices apart.",
            .values = {settings->slave_address}};
        return true;
    }
    ss_domain first;
    ss_domain second;
    if (!find_domain(subject->settings, &first) || !find_domain(other->settings, &second) ||
        first.number != second.number) {
        return false;
    }
    bool stops_differ = first.stops != second.stops;
    *problem =
        (ss_problem){.parameter = stops_differ ? "stop_safety_loop" : "stop_safety_loop_oth",
                     .cause = "another connection of domain {0} has the mask {1:x}",
                     .remedy = "Give all connections of a domain the same masks.",
                     .values = {first.number, stops_differ ? second.stops : second.stopped_by}};
    return stops_differ || first.stopped_by != second.stopped_by;
}

static void check_together(const ss_placement *connections, size_t count,
                           const ss_problem_sink *problems) {
    for (size_t subject = 1; subject < count; subject++) {
        for (size_t other = 0; other < subject; other++) {
            ss_problem problem;
            if (find_clash(&connections[subject], &connections[other], &problem)) {
                problem.subject = subject;
                problem.clashes = true;
                problem.other = other;
                ss_add_problem(problems, problem);
                break;
            }
        }
    }
}

/* A slave does not know its master's cycle; this is what the simulation and the load assume. */
static uint32_t cycle_ms(const ss_fscp19_settings *settings) {
    if (settings->common.role == SS_FSCP19_MASTER) {
        return settings->cycle_ms;
    }
    return (settings->watchdog_ms + MIRROR_CYCLES_PER_WATCHDOG - 1) / MIRROR_CYCLES_PER_WATCHDOG;
}

static void analyse(const ss_settings *common, ss_analysis *analysis) {
    const ss_fscp19_settings *settings = own(common);
    uint64_t watchdog_us = ss_ms_to_us(settings->watchdog_ms);
    ss_term watchdog = {"T_Watchdog", "IEC 61784-3-19, 5.3.3 and 9.3.2", watchdog_us, false};
    ss_term delay = {"Delay of the SPDU before",
                     "An SPDU built just before the change is accepted up to T_Watchdog late",
                     watchdog_us, false};
    ss_bound failure = {{watchdog}, 1};
    ss_bound change = {{delay, watchdog}, 2};
    analysis->receive_demand = change;
    analysis->send_demand = change;
    analysis->send_fail_safe = change;
    analysis->receive_fault = failure;
    analysis->send_fault = failure;
    analysis->send_frame_octets = (uint32_t)ss_fscp19_spdu_octets(common->send_octets);
    analysis->receive_frame_octets = (uint32_t)ss_fscp19_spdu_octets(common->receive_octets);
    analysis->frames_per_second = (2 * MS_PER_S + cycle_ms(settings) - 1) / cycle_ms(settings);
    analysis->figures[analysis->figure_count++] =
        (ss_figure){"Input response time by Formula 7, without the master's processing time",
                    settings->watchdog_ms, "ms"};
    analysis->figures[analysis->figure_count++] = (ss_figure){
        "Output response time, assumed to mirror Formula 7, without the slave's processing time",
        settings->watchdog_ms, "ms"};
}

static void mirror(const ss_settings *common, ss_settings *peer_common) {
    const ss_fscp19_settings *settings = own(common);
    ss_fscp19_settings *peer = (ss_fscp19_settings *)peer_common;
    peer->common =
        (ss_settings){.role = common->role == SS_FSCP19_MASTER ? SS_FSCP19_SLAVE : SS_FSCP19_MASTER,
                      .send_octets = common->receive_octets,
                      .receive_octets = common->send_octets,
                      .link_count = 1};
    peer->slave_address = settings->slave_address;
    peer->vendor_id = settings->vendor_id;
    peer->device_code = settings->device_code;
    peer->watchdog_ms = settings->watchdog_ms;
    if (peer->common.role == SS_FSCP19_MASTER) {
        peer->cycle_ms = cycle_ms(settings);
        /* It also paces the attempts to start. With a pause as long as an attempt, two masters
         * whose slaves wait for each other's data could take turns for ever. */
        peer->response_ms = settings->watchdog_ms - settings->watchdog_ms / 4;
        peer->domain = SS_FSCP19_NO_DOMAIN;
        peer->start_with_gateway = true;
    }
}

const ss_protocol ss_mechatrolink_safety_protocol = {
    .name = "mechatrolink-safety",
    .label = "MECHATROLINK Safety",
    .standard = "IEC 61784-3-19",
    .maturity = "Has not met a real device or another implementation; where the standard leaves "
                "the encoding open, a real device may differ.",
    .media = SS_MEDIUM_DATAGRAM | SS_MEDIUM_PROCESS_IMAGE,
    .roles = roles,
    .role_count = SS_COUNT(roles),
    .parameters = {parameters, SS_COUNT(parameters), sizeof(ss_fscp19_settings)},
    .causes = ss_fscp19_causes,
    .cause_count = SS_FSCP19_CAUSE_COUNT,
    .phases = phases,
    .phase_count = SS_COUNT(phases),
    .indicators = indicators,
    .indicator_count = SS_COUNT(indicators),
    .check = check,
    .check_together = check_together,
    .analyse = analyse,
    .mirror = mirror,
    .decode = ss_fscp19_decode,
    .domain = find_domain,
};
