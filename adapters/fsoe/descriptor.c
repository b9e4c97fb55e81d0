#include "adapters/fsoe/node.h"
#include "adapters/octets.h"

enum {
    /* Stands in for the master's choice when a slave sets no maximum. */
    ASSUMED_WATCHDOG_MS = 100,
    /* One cycle for the PDU, one for its repeat, one for the answer and jitter. */
    CYCLES_TO_SURVIVE_A_LOSS = 3,
    MIRROR_CYCLES_PER_WATCHDOG = 10,
    MIRROR_LONGEST_CYCLE_MS = 10,
};

static const ss_role roles[] = {
    [SS_FSOE_MASTER] = {.name = "master",
                        .help =
                            "Opens the connection to a safety device and sets its watchdog time.",
                        .send = {1, SS_FSOE_MAX_OCTETS},
                        .receive = {1, SS_FSOE_MAX_OCTETS},
                        .owns_restart = true,
                        .operations = &ss_fsoe_master_operations},
    [SS_FSOE_SLAVE] = {.name = "slave",
                       .help = "Answers a safety controller, as a safety device does.",
                       .send = {1, SS_FSOE_MAX_OCTETS},
                       .receive = {1, SS_FSOE_MAX_OCTETS},
                       .operations = &ss_fsoe_slave_operations},
};

static const ss_parameter parameters[] = {
    {.name = "slave_address",
     .label = "Slave address",
     .help = "The FSoE address of the slave, often set with switches; not its EtherCAT address.",
     .required = true,
     .minimum = 1,
     .maximum = UINT16_MAX,
     .offset = offsetof(ss_fsoe_settings, slave_address)},
    {.name = "connection_id",
     .label = "Connection ID",
     .help = "Names the connection. No other FSoE connection in the network may have it.",
     .roles = SS_ROLE_BIT(SS_FSOE_MASTER),
     .required = true,
     .minimum = 1,
     .maximum = UINT16_MAX,
     .offset = offsetof(ss_fsoe_settings, connection_id)},
    {.name = "watchdog_ms",
     .label = "Watchdog time",
     .unit = "ms",
     .help = "Either end goes safe after this long without a new PDU from the other.",
     .roles = SS_ROLE_BIT(SS_FSOE_MASTER),
     .required = true,
     .minimum = 1,
     .maximum = UINT16_MAX,
     .offset = offsetof(ss_fsoe_settings, watchdog_ms)},
    {.name = "cycle_ms",
     .label = "Cycle time",
     .unit = "ms",
     .help = "The time from one PDU to the next, or to its repeat. Changed data goes sooner.",
     .roles = SS_ROLE_BIT(SS_FSOE_MASTER),
     .required = true,
     .minimum = 1,
     .maximum = UINT16_MAX,
     .offset = offsetof(ss_fsoe_settings, cycle_ms)},
    {.name = "min_watchdog_ms",
     .label = "Shortest watchdog time",
     .unit = "ms",
     .help = "A master that asks for a shorter watchdog time is refused.",
     .roles = SS_ROLE_BIT(SS_FSOE_SLAVE),
     .minimum = 1,
     .maximum = UINT16_MAX,
     .offset = offsetof(ss_fsoe_settings, min_watchdog_ms)},
    {.name = "max_watchdog_ms",
     .label = "Longest watchdog time",
     .unit = "ms",
     .help = "A master that asks for a longer watchdog time is refused. Without this limit, "
             "reaction times assume 100 ms.",
     .roles = SS_ROLE_BIT(SS_FSOE_SLAVE),
     .minimum = 2,
     .maximum = UINT16_MAX,
     .offset = offsetof(ss_fsoe_settings, max_watchdog_ms)},
    {.name = "application_parameters",
     .label = "Application parameters",
     .help =
         "The device's own safety parameters. A master sends them; a slave accepts exactly these.",
     .type = SS_PARAMETER_OCTETS,
     .maximum = SS_FSOE_MAX_APPLICATION_OCTETS,
     .offset = offsetof(ss_fsoe_settings, application_parameters),
     .count_offset = offsetof(ss_fsoe_settings, application_parameter_count)},
};

static const char *const phases[] = {"Reset", "Session", "Connection", "Parameter", "Data"};

static const ss_fsoe_settings *fsoe_settings(const ss_settings *settings) {
    return (const ss_fsoe_settings *)settings;
}

static void check_size(const char *parameter, uint32_t octets, const ss_problem_sink *problems) {
    if (!ss_fsoe_size_allowed(octets)) {
        ss_add_problem(
            problems,
            (ss_problem){.parameter = parameter,
                         .cause = "FSoE carries 1 octet or an even number of them, not {0}",
                         .remedy = "Use {1} octets, at both ends.",
                         .values = {octets, octets + 1}});
    }
}

static void check_cycle(const ss_fsoe_settings *master, const ss_problem_sink *problems) {
    ss_problem problem = {.parameter = "cycle_ms",
                          .remedy = "Make the watchdog time at least three times the cycle.",
                          .values = {master->cycle_ms, master->watchdog_ms}};
    if (master->cycle_ms >= master->watchdog_ms) {
        problem.cause = "a cycle of {0} ms cannot keep a watchdog of {1} ms from expiring";
        ss_add_problem(problems, problem);
    } else if (master->cycle_ms * CYCLES_TO_SURVIVE_A_LOSS > master->watchdog_ms) {
        problem.cause =
            "with a cycle of {0} ms, one lost or late PDU can trip the watchdog of {1} ms";
        problem.warning = true;
        ss_add_problem(problems, problem);
    }
}

static void check(const ss_settings *settings, const ss_problem_sink *problems) {
    const ss_fsoe_settings *fsoe = fsoe_settings(settings);
    check_size("send.octets", settings->send_octets, problems);
    check_size("receive.octets", settings->receive_octets, problems);
    if (settings->role == SS_FSOE_MASTER) {
        check_cycle(fsoe, problems);
    } else if (fsoe->max_watchdog_ms > 0 && fsoe->min_watchdog_ms > fsoe->max_watchdog_ms) {
        ss_add_problem(
            problems,
            (ss_problem){.parameter = "min_watchdog_ms",
                         .cause =
                             "the shortest watchdog time, {0} ms, is above the longest, {1} ms",
                         .remedy = "Lower min_watchdog_ms or raise max_watchdog_ms.",
                         .values = {fsoe->min_watchdog_ms, fsoe->max_watchdog_ms}});
    }
}

static bool find_clash(const ss_placement *subject, const ss_placement *other,
                       ss_problem *problem) {
    const ss_fsoe_settings *first = fsoe_settings(subject->settings);
    const ss_fsoe_settings *second = fsoe_settings(other->settings);
    if (first->common.role != second->common.role) {
        return false;
    }
    if (first->common.role == SS_FSOE_MASTER && first->connection_id == second->connection_id) {
        *problem = (ss_problem){.parameter = "connection_id",
                                .cause = "connection ID {0} is used twice",
                                .remedy = "Give each FSoE connection an ID of its own.",
                                .values = {first->connection_id}};
        return true;
    }
    if (subject->port == other->port && first->slave_address == second->slave_address) {
        *problem = (ss_problem){.parameter = "slave_address",
                                .cause = "slave address {0} is used twice on one port, so a mix-up "
                                         "of the two would go unnoticed",
                                .remedy = "Give each FSoE slave an address of its own.",
                                .values = {first->slave_address},
                                .warning = true};
        return true;
    }
    return false;
}

/* Names one clash for each connection: an error if there is one, else a warning. */
static void check_together(const ss_placement *connections, size_t count,
                           const ss_problem_sink *problems) {
    for (size_t subject = 1; subject < count; subject++) {
        ss_problem problem = {0};
        for (size_t other = 0; other < subject && (!problem.clashes || problem.warning); other++) {
            if (find_clash(&connections[subject], &connections[other], &problem)) {
                problem.subject = subject;
                problem.clashes = true;
                problem.other = other;
            }
        }
        if (problem.clashes) {
            ss_add_problem(problems, problem);
        }
    }
}

static uint32_t longest_watchdog_ms(const ss_fsoe_settings *fsoe) {
    if (fsoe->common.role == SS_FSOE_MASTER) {
        return fsoe->watchdog_ms;
    }
    if (fsoe->max_watchdog_ms > 0) {
        return fsoe->max_watchdog_ms;
    }
    return fsoe->min_watchdog_ms > ASSUMED_WATCHDOG_MS ? fsoe->min_watchdog_ms
                                                       : ASSUMED_WATCHDOG_MS;
}

static uint32_t likely_cycle_ms(const ss_fsoe_settings *fsoe) {
    if (fsoe->common.role == SS_FSOE_MASTER) {
        return fsoe->cycle_ms;
    }
    uint32_t cycle_ms = longest_watchdog_ms(fsoe) / MIRROR_CYCLES_PER_WATCHDOG;
    if (cycle_ms > MIRROR_LONGEST_CYCLE_MS) {
        return MIRROR_LONGEST_CYCLE_MS;
    }
    return cycle_ms > 0 ? cycle_ms : 1;
}

static void analyse(const ss_settings *settings, ss_analysis *analysis) {
    const ss_fsoe_settings *fsoe = fsoe_settings(settings);
    ss_term watchdog = {.label = "FSoE watchdog",
                        .source = "IEC 61784-3-12, 9.3",
                        .time_us = ss_ms_to_us(longest_watchdog_ms(fsoe)),
                        .assumed = settings->role == SS_FSOE_SLAVE && fsoe->max_watchdog_ms == 0};
    ss_term under_way = watchdog;
    under_way.label = "FSoE PDU under way";
    under_way.source = "a change can just miss a PDU, which may take a watchdog time to arrive";

    ss_bound_add(&analysis->receive_fault, watchdog);
    ss_bound_add(&analysis->receive_demand, under_way);
    ss_bound_add(&analysis->receive_demand, watchdog);
    analysis->send_fault = analysis->receive_fault;
    analysis->send_demand = analysis->receive_demand;
    analysis->send_fail_safe = analysis->receive_demand;

    uint32_t cycle_ms = likely_cycle_ms(fsoe);
    analysis->send_frame_octets = (uint32_t)ss_fsoe_frame_size(settings->send_octets);
    analysis->receive_frame_octets = (uint32_t)ss_fsoe_frame_size(settings->receive_octets);
    analysis->frames_per_second = (2 * 1000 + cycle_ms - 1) / cycle_ms;
    analysis->figures[analysis->figure_count++] = (ss_figure){
        "Bound on the protocol's residual error rate, for a bit error probability up to 0.01 and "
        "at most one detected error in 5 hours (IEC 61784-3-12, 9.5.2)",
        1e-9, "1/h"};
}

static void mirror(const ss_settings *settings, ss_settings *peer) {
    const ss_fsoe_settings *near = fsoe_settings(settings);
    ss_fsoe_settings *far = (ss_fsoe_settings *)peer;
    peer->send_octets = settings->receive_octets;
    peer->receive_octets = settings->send_octets;
    peer->link_count = settings->link_count;
    far->slave_address = near->slave_address;
    far->application_parameter_count = near->application_parameter_count;
    ss_copy(far->application_parameters, near->application_parameters,
            near->application_parameter_count);
    if (settings->role == SS_FSOE_MASTER) {
        peer->role = SS_FSOE_SLAVE;
        far->max_watchdog_ms = near->watchdog_ms;
    } else {
        peer->role = SS_FSOE_MASTER;
        far->connection_id = near->slave_address;
        far->watchdog_ms = longest_watchdog_ms(near);
        far->cycle_ms = likely_cycle_ms(near);
    }
}

static void add_field(const ss_field_sink *fields, ss_field field) {
    fields->add(fields->context, &field);
}

static void decode(const ss_settings *settings, const ss_frame *frame, bool sent,
                   const ss_field_sink *fields) {
    size_t octets = sent ? settings->send_octets : settings->receive_octets;
    if (frame->size != ss_fsoe_frame_size(octets)) {
        add_field(fields, (ss_field){.label = "Wrong length", .number = frame->size});
        add_field(fields,
                  (ss_field){.label = "Expected length", .number = ss_fsoe_frame_size(octets)});
        return;
    }
    ss_fsoe_pdu pdu;
    ss_fsoe_unpack(frame->octets, octets, &pdu);
    add_field(fields, (ss_field){.label = "Command",
                                 .text = ss_fsoe_command_name(pdu.command),
                                 .number = pdu.command,
                                 .hexadecimal = true});
    if (pdu.command == SS_FSOE_RESET) {
        add_field(fields, (ss_field){.label = "Reset code", .number = pdu.data[0]});
        add_field(fields, (ss_field){.label = "Reason", .text = ss_fsoe_code_meaning(pdu.data[0])});
    } else {
        add_field(fields, (ss_field){.label = "Safe data", .octets = pdu.data, .size = octets});
    }
    add_field(fields, (ss_field){.label = "CRC_0",
                                 .number = ss_fsoe_frame_crc(frame->octets, octets, 0),
                                 .hexadecimal = true});
    add_field(fields, (ss_field){.label = "Connection ID", .number = pdu.connection_id});
}

const ss_protocol ss_fsoe_protocol = {
    .name = "fsoe",
    .label = "FSoE",
    .standard = "IEC 61784-3-12",
    .maturity = "Reproduces recorded exchanges of two independent implementations octet for octet; "
                "not run against a physical device or the conformance test.",
    .media = SS_MEDIUM_DATAGRAM | SS_MEDIUM_PROCESS_IMAGE,
    .roles = roles,
    .role_count = SS_COUNT(roles),
    .parameters = {parameters, SS_COUNT(parameters), sizeof(ss_fsoe_settings)},
    .causes = ss_fsoe_causes,
    .cause_count = SS_FSOE_CAUSE_COUNT,
    .phases = phases,
    .phase_count = SS_COUNT(phases),
    .indicators = ss_fsoe_indicators,
    .indicator_count = SS_FSOE_LAMP_COUNT,
    .check = check,
    .check_together = check_together,
    .analyse = analyse,
    .mirror = mirror,
    .decode = decode,
};
