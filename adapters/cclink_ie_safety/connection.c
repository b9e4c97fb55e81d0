#include "adapters/cclink_ie_safety/connection.h"

#include "adapters/octets.h"

enum {
    ROUNDTRIP_REFRESH_INTERVALS = 3, /* 12.8.1.6 */
    RETRY_TICKS = 4
};

static bool is_master(const ss_cclink_ie_connection *connection) {
    return connection->settings.common.role == SS_CCLINK_IE_MASTER;
}

/* A master's first refresh PDU carries data before any has come back. */
static bool is_established(const ss_cclink_ie_connection *connection) {
    return connection->exchanging ||
           (is_master(connection) && connection->phase == SS_CCLINK_IE_REFRESHING);
}

static uint64_t refresh_interval_us(const ss_cclink_ie_connection *connection) {
    return ss_cclink_ie_ticks_to_us(connection->limits.refresh_interval_ticks);
}

static void enter_idle_phase(ss_cclink_ie_connection *connection, ss_cclink_ie_phase phase) {
    connection->phase = phase;
    connection->send_due_us = SS_NEVER;
    connection->roundtrip_due_us = SS_NEVER;
    connection->refresh_due_us = SS_NEVER;
    connection->offset_due_us = SS_NEVER;
    connection->resolve_due_us = SS_NEVER;
    connection->exchanging = false;
    connection->needs_restart = false;
    connection->must_tell_peer = false;
}

uint32_t ss_cclink_ie_master_id(const ss_cclink_ie_settings *settings) {
    return ss_cclink_ie_connection_id(settings->master_network, settings->master_station,
                                      settings->slave_network, settings->slave_station);
}

void ss_cclink_ie_start(void *endpoint, const ss_settings *settings, const ss_host *host,
                        uint64_t now_us) {
    (void)now_us;
    ss_cclink_ie_connection *connection = endpoint;
    connection->settings = *(const ss_cclink_ie_settings *)settings;
    connection->host = *host;
    connection->limits = ss_cclink_ie_limits_of(&connection->settings, settings->role);
    uint32_t master_id = ss_cclink_ie_master_id(&connection->settings);
    connection->own_id = is_master(connection) ? master_id : ss_cclink_ie_reverse_id(master_id);
    enter_idle_phase(connection, SS_CCLINK_IE_CLOSE);
}

void ss_cclink_ie_start_roundtrip(ss_cclink_ie_connection *connection, uint64_t now_us) {
    connection->roundtrip_due_us =
        now_us + ROUNDTRIP_REFRESH_INTERVALS * refresh_interval_us(connection);
}

void ss_cclink_ie_offset_corrected(ss_cclink_ie_connection *connection, uint64_t now_us) {
    connection->offset_due_us = now_us + SS_CCLINK_IE_CORRECTION_US +
                                ROUNDTRIP_REFRESH_INTERVALS * refresh_interval_us(connection);
}

void ss_cclink_ie_enter_refresh(ss_cclink_ie_connection *connection, uint64_t now_us) {
    connection->phase = SS_CCLINK_IE_REFRESHING;
    connection->roundtrip_due_us = SS_NEVER;
    ss_cclink_ie_offset_corrected(connection, now_us);
}

void ss_cclink_ie_linger(ss_cclink_ie_connection *connection, uint64_t now_us) {
    connection->resolve_due_us = now_us + refresh_interval_us(connection);
}

static void report_once(ss_cclink_ie_connection *connection, ss_cclink_ie_cause cause,
                        ss_event event) {
    if ((connection->reported & 1U << cause) == 0) {
        connection->reported |= 1U << cause;
        event.cause = &ss_cclink_ie_causes[cause];
        connection->host.report(connection->host.context, &event);
    }
}

void ss_cclink_ie_warn(ss_cclink_ie_connection *connection, ss_cclink_ie_cause cause,
                       int64_t first_value, int64_t second_value) {
    report_once(connection, cause, (ss_event){.values = {first_value, second_value}});
}

void ss_cclink_ie_report_record(ss_cclink_ie_connection *connection, const ss_cclink_ie_pdu *pdu) {
    ss_cclink_ie_record record = {(uint16_t)ss_cclink_ie_get(pdu, SS_CCLINK_IE_ERROR_CATEGORY),
                                  (uint16_t)ss_cclink_ie_get(pdu, SS_CCLINK_IE_ERROR_CODE)};
    /* A peer that only followed this end has no cause of its own to add. */
    ss_cclink_ie_record followed = ss_cclink_ie_record_of(SS_CCLINK_IE_CAUSE_PEER_ERROR);
    if (record.category == followed.category && record.code == followed.code &&
        connection->cause != SS_CCLINK_IE_CAUSE_PEER_ERROR) {
        return;
    }
    report_once(connection, SS_CCLINK_IE_CAUSE_PEER_RECORD,
                (ss_event){.values = {record.category, record.code},
                           .detail = ss_cclink_ie_record_meaning(record)});
}

static void enter_terminate(ss_cclink_ie_connection *connection, ss_cclink_ie_cause cause,
                            uint64_t now_us) {
    bool needs_restart = connection->exchanging && !connection->settings.auto_restart;
    /* Outside Refresh a slave speaks only when it is asked. */
    bool must_tell_peer = is_master(connection) || connection->phase == SS_CCLINK_IE_REFRESHING;
    enter_idle_phase(connection, SS_CCLINK_IE_TERMINATE);
    connection->needs_restart = needs_restart;
    connection->must_tell_peer = must_tell_peer;
    connection->cause = cause;
    ss_cclink_ie_linger(connection, now_us);
}

void ss_cclink_ie_terminate(ss_cclink_ie_connection *connection, ss_cclink_ie_cause cause,
                            int64_t first_value, int64_t second_value, uint64_t now_us) {
    /* For the host an outage ends with the establishment, though no data has come yet. */
    bool host_is_unaware = !connection->fault_reported || is_established(connection);
    enter_terminate(connection, cause, now_us);
    if (!connection->fault_reported) {
        connection->fault_reported = true;
        ss_report(&connection->host, &ss_cclink_ie_causes[cause], first_value, second_value);
    }
    if (host_is_unaware) {
        connection->host.deliver(connection->host.context, SS_INPUT_FAULT, NULL);
    }
}

void ss_cclink_ie_terminate_for_offset(ss_cclink_ie_connection *connection, uint64_t now_us) {
    uint64_t limit_us = 2 * ss_cclink_ie_ticks_to_us(connection->limits.link_delay_ticks);
    ss_cclink_ie_terminate(connection, SS_CCLINK_IE_CAUSE_OFFSET, (int64_t)limit_us, 0, now_us);
}

static bool refuse(ss_cclink_ie_connection *connection, const ss_cclink_ie_arrival *arrival,
                   ss_cclink_ie_cause cause, int64_t first_value, int64_t second_value) {
    connection->rejected++;
    ss_cclink_ie_terminate(connection, cause, first_value, second_value, arrival->now_us);
    return false;
}

bool ss_cclink_ie_check_control(ss_cclink_ie_connection *connection,
                                const ss_cclink_ie_arrival *arrival, bool expected) {
    if (ss_cclink_ie_has(&arrival->pdu, SS_CCLINK_IE_ERROR)) {
        ss_cclink_ie_terminate(connection, SS_CCLINK_IE_CAUSE_PEER_ERROR, 0, 0, arrival->now_us);
        return false;
    }
    return (expected && ss_cclink_ie_control_is_normal(&arrival->pdu)) ||
           refuse(connection, arrival, SS_CCLINK_IE_CAUSE_CONTROL,
                  ss_cclink_ie_control(&arrival->pdu), connection->phase);
}

static ss_cclink_ie_cause cause_of_mismatch(ss_cclink_ie_field field) {
    switch (field) {
    case SS_CCLINK_IE_FRAGMENT:
        return SS_CCLINK_IE_CAUSE_FRAGMENT;
    case SS_CCLINK_IE_INTERVAL:
    case SS_CCLINK_IE_REFRESH_INTERVAL:
        return SS_CCLINK_IE_CAUSE_NETWORK_PARAMETER;
    case SS_CCLINK_IE_VENDOR_CODE:
    case SS_CCLINK_IE_UNIT_TYPE:
    case SS_CCLINK_IE_UNIT_VERSION:
        return SS_CCLINK_IE_CAUSE_STATION_PARAMETER;
    case SS_CCLINK_IE_SIZE:
        return SS_CCLINK_IE_CAUSE_DATA_SIZE;
    default:
        return SS_CCLINK_IE_CAUSE_UNSUPPORTED;
    }
}

bool ss_cclink_ie_check_field(ss_cclink_ie_connection *connection,
                              const ss_cclink_ie_arrival *arrival, ss_cclink_ie_field field,
                              uint32_t expected) {
    uint32_t value = ss_cclink_ie_get(&arrival->pdu, field);
    ss_cclink_ie_cause cause = cause_of_mismatch(field);
    int64_t scale = cause == SS_CCLINK_IE_CAUSE_NETWORK_PARAMETER ? SS_CCLINK_IE_TICK_US : 1;
    return value == expected || refuse(connection, arrival, cause, value * scale, expected * scale);
}

bool ss_cclink_ie_check_connect(ss_cclink_ie_connection *connection,
                                const ss_cclink_ie_arrival *arrival) {
    uint32_t functions = ss_cclink_ie_get(&arrival->pdu, SS_CCLINK_IE_FUNCTIONS);
    if ((functions & SS_CCLINK_IE_PARAMETER_CHECKS) != SS_CCLINK_IE_PARAMETER_CHECKS) {
        return refuse(connection, arrival, SS_CCLINK_IE_CAUSE_UNSUPPORTED, functions,
                      SS_CCLINK_IE_PARAMETER_CHECKS);
    }
    return ss_cclink_ie_check_field(connection, arrival, SS_CCLINK_IE_VERSION,
                                    SS_CCLINK_IE_PROTOCOL_VERSION);
}

uint32_t ss_cclink_ie_compared_octets(const ss_cclink_ie_connection *connection,
                                      uint32_t function) {
    bool sent_here = (function == SS_CCLINK_IE_COMPARE_MASTER_OCTETS) == is_master(connection);
    return sent_here ? connection->settings.common.send_octets
                     : connection->settings.common.receive_octets;
}

static bool discard(ss_cclink_ie_connection *connection, ss_cclink_ie_cause cause,
                    int64_t first_value, int64_t second_value) {
    connection->rejected++;
    ss_cclink_ie_warn(connection, cause, first_value, second_value);
    return false;
}

bool ss_cclink_ie_admit(ss_cclink_ie_connection *connection, const ss_frame *frame, uint64_t now_us,
                        ss_cclink_ie_arrival *arrival) {
    ss_cclink_ie_supervise(connection, now_us);
    if (!ss_cclink_ie_parse(frame, &arrival->pdu)) {
        return discard(connection, SS_CCLINK_IE_CAUSE_LENGTH, (int64_t)frame->size, 0);
    }
    uint32_t peer_id = ss_cclink_ie_reverse_id(connection->own_id);
    if (arrival->pdu.connection_id != peer_id) {
        return discard(connection, SS_CCLINK_IE_CAUSE_CONNECTION_ID, arrival->pdu.connection_id,
                       peer_id);
    }
    arrival->now_us = now_us;
    arrival->ticks = ss_cclink_ie_pdu_ticks(&arrival->pdu, ss_cclink_ie_clock(connection, now_us));
    return ss_cclink_ie_crc_matches(frame, &arrival->pdu, arrival->ticks) ||
           discard(connection, SS_CCLINK_IE_CAUSE_CRC, 0, 0);
}

static bool check_times(ss_cclink_ie_connection *connection, const ss_cclink_ie_arrival *arrival,
                        int64_t step_ticks) {
    const ss_cclink_ie_limits *limits = &connection->limits;
    ss_cclink_ie_cause cause = ss_cclink_ie_judge_step(step_ticks, limits->peer_interval_ticks);
    if (cause == SS_CCLINK_IE_CAUSE_ORDER) {
        return refuse(connection, arrival, cause, -step_ticks * SS_CCLINK_IE_TICK_US, 0);
    }
    /* The first PDU follows the establishment, which keeps no interval. */
    if (cause != SS_CCLINK_IE_CAUSE_NONE && connection->exchanging) {
        return refuse(connection, arrival, cause, step_ticks * SS_CCLINK_IE_TICK_US,
                      (int64_t)ss_cclink_ie_ticks_to_us(limits->peer_interval_ticks));
    }
    int64_t delay_ticks =
        (int64_t)(ss_cclink_ie_clock(connection, arrival->now_us) - arrival->ticks);
    int64_t limit_ticks = delay_ticks < 0
                              ? -(int64_t)limits->link_delay_ticks
                              : (int64_t)limits->allowable_delay_ticks + limits->link_delay_ticks;
    return ss_cclink_ie_delay_is_allowable(delay_ticks, limits) ||
           refuse(connection, arrival, SS_CCLINK_IE_CAUSE_DELAY, delay_ticks * SS_CCLINK_IE_TICK_US,
                  limit_ticks * SS_CCLINK_IE_TICK_US);
}

bool ss_cclink_ie_accept_refresh(ss_cclink_ie_connection *connection,
                                 const ss_cclink_ie_arrival *arrival, bool expected,
                                 int32_t correction_ticks) {
    const ss_cclink_ie_pdu *pdu = &arrival->pdu;
    int64_t step_ticks = (int64_t)(arrival->ticks - connection->peer_ticks) - correction_ticks;
    if (step_ticks == 0 && !ss_cclink_ie_has(pdu, SS_CCLINK_IE_ERROR)) {
        return false;
    }
    /* A lost or reordered PDU can make this one unexpected, and is then the cause to name. */
    if (!ss_cclink_ie_has(pdu, SS_CCLINK_IE_ERROR) &&
        !check_times(connection, arrival, step_ticks)) {
        return false;
    }
    if (!ss_cclink_ie_check_control(connection, arrival, expected)) {
        return false;
    }
    if (!connection->exchanging) {
        connection->exchanging = true;
        connection->fault_reported = false;
        connection->reported = 0;
    }
    connection->peer_ticks = arrival->ticks;
    connection->refresh_due_us = arrival->now_us + refresh_interval_us(connection);
    if (ss_cclink_ie_has(pdu, SS_CCLINK_IE_MO_BUSY) && connection->roundtrip_due_us != SS_NEVER) {
        ss_cclink_ie_start_roundtrip(connection, arrival->now_us);
    }
    bool valid = !ss_cclink_ie_has(pdu, SS_CCLINK_IE_NO_DATA);
    connection->host.deliver(connection->host.context, valid ? SS_INPUT_VALID : SS_INPUT_PEER_SAFE,
                             valid ? pdu->data : NULL);
    return true;
}

bool ss_cclink_ie_send(ss_cclink_ie_connection *connection, ss_cclink_ie_pdu *pdu, uint64_t ticks) {
    pdu->connection_id = connection->own_id;
    pdu->stamp = (uint16_t)ticks;
    if (connection->phase == SS_CCLINK_IE_TERMINATE) {
        pdu->flags |= SS_CCLINK_IE_ERROR;
    }
    uint8_t octets[SS_CCLINK_IE_PDU_OCTETS];
    ss_cclink_ie_encode(pdu, ticks, octets);
    return connection->host.send(connection->host.context,
                                 &(ss_frame){.octets = octets, .size = sizeof octets}, 1);
}

bool ss_cclink_ie_send_refresh(ss_cclink_ie_connection *connection, ss_cclink_ie_pdu *pdu,
                               uint64_t now_us) {
    const ss_output *output = connection->host.output;
    /* An end that only receives has no data that could be invalid. */
    if (output->valid || connection->settings.common.send_octets == 0) {
        ss_copy(pdu->data, output->octets, connection->settings.common.send_octets);
    } else {
        pdu->flags |= SS_CCLINK_IE_NO_DATA;
    }
    if (!ss_cclink_ie_send(connection, pdu, ss_cclink_ie_clock(connection, now_us))) {
        connection->send_due_us = ss_cclink_ie_after_ticks_us(now_us, RETRY_TICKS);
        return false;
    }
    ss_carry_timer_sent(&connection->carry_timer, output->generation, now_us);
    connection->send_due_us = ss_cclink_ie_after_ticks_us(
        now_us, ss_cclink_ie_period_ticks(connection->limits.own_interval_ticks));
    return true;
}

static uint64_t next_timeout_us(const ss_cclink_ie_connection *connection) {
    return ss_earlier(connection->roundtrip_due_us,
                      ss_earlier(connection->refresh_due_us, connection->offset_due_us));
}

uint64_t ss_cclink_ie_finish_turn(ss_cclink_ie_connection *connection, uint64_t now_us) {
    if (connection->phase != SS_CCLINK_IE_REFRESHING) {
        ss_carry_timer_sent(&connection->carry_timer, connection->host.output->generation, now_us);
    }
    uint64_t due_us = ss_earlier(connection->send_due_us, next_timeout_us(connection));
    if (!connection->needs_restart) {
        due_us = ss_earlier(due_us, connection->resolve_due_us);
    }
    return ss_earlier(due_us, ss_carry_timer_deadline_us(&connection->carry_timer,
                                                         refresh_interval_us(connection)));
}

static void expire_roundtrip(ss_cclink_ie_connection *connection, uint64_t now_us) {
    if (connection->phase == SS_CCLINK_IE_TERMINATE) {
        /* The tables have no row for this: only the exchange of records is given up. */
        connection->roundtrip_due_us = SS_NEVER;
        connection->resolve_due_us = now_us;
    } else if (connection->phase == SS_CCLINK_IE_ESTABLISH_PENDING && is_master(connection)) {
        enter_idle_phase(connection, SS_CCLINK_IE_CLOSE);
    } else {
        int64_t limit_ms =
            (int64_t)ROUNDTRIP_REFRESH_INTERVALS * connection->settings.refresh_interval_ms;
        ss_cclink_ie_terminate(connection, SS_CCLINK_IE_CAUSE_ROUNDTRIP_TIMEOUT, limit_ms, 0,
                               now_us);
    }
}

static void expire(ss_cclink_ie_connection *connection, uint64_t due_us, uint64_t now_us) {
    if (due_us == connection->refresh_due_us) {
        ss_cclink_ie_terminate(connection, SS_CCLINK_IE_CAUSE_REFRESH_TIMEOUT,
                               connection->settings.refresh_interval_ms, 0, now_us);
    } else if (due_us == connection->roundtrip_due_us) {
        expire_roundtrip(connection, now_us);
    } else {
        ss_cclink_ie_terminate_for_offset(connection, now_us);
    }
}

void ss_cclink_ie_supervise(void *endpoint, uint64_t now_us) {
    ss_cclink_ie_connection *connection = endpoint;
    uint64_t due_us = next_timeout_us(connection);
    if (now_us >= due_us) {
        expire(connection, due_us, now_us);
    }
    if (now_us >= connection->resolve_due_us && !connection->needs_restart) {
        enter_idle_phase(connection, SS_CCLINK_IE_CLOSE);
    }
    /* A refresh interval covers the link and a processing cycle of the peer (12.8.1.4). */
    ss_carry_timer_supervise(&connection->carry_timer, &connection->host,
                             refresh_interval_us(connection), now_us);
}

void ss_cclink_ie_request(void *endpoint, ss_request request, uint64_t now_us) {
    ss_cclink_ie_connection *connection = endpoint;
    if (request == SS_REQUEST_STOP) {
        if (connection->phase != SS_CCLINK_IE_TERMINATE) {
            enter_terminate(connection, SS_CCLINK_IE_CAUSE_STOPPED, now_us);
            ss_report(&connection->host, &ss_cclink_ie_causes[SS_CCLINK_IE_CAUSE_STOPPED], 0, 0);
        }
        connection->needs_restart = true;
        connection->host.deliver(connection->host.context, SS_INPUT_WAITING, NULL);
    } else if (connection->needs_restart) {
        enter_idle_phase(connection, SS_CCLINK_IE_CLOSE);
        /* Whoever restarts is to learn why the new attempt fails. */
        connection->fault_reported = false;
        connection->reported = 0;
    }
}

ss_status ss_cclink_ie_status(const void *endpoint) {
    const ss_cclink_ie_connection *connection = endpoint;
    ss_cclink_ie_indicator indicator =
        connection->exchanging ? SS_CCLINK_IE_ERR_OUT : SS_CCLINK_IE_ERR_FLASHING;
    return (ss_status){
        .phase = connection->phase,
        .indicator = connection->phase == SS_CCLINK_IE_TERMINATE ? SS_CCLINK_IE_ERR_LIT : indicator,
        .established = is_established(connection),
        .awaits_restart = connection->needs_restart,
        .watchdog_us = (uint32_t)refresh_interval_us(connection),
        .connection_id = ss_cclink_ie_master_id(&connection->settings),
        .rejected = connection->rejected};
}
