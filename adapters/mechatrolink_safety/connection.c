#include "adapters/mechatrolink_safety/connection.h"

#include "adapters/octets.h"

#define WARNING_PAUSE_US 1000000U

_Static_assert(SS_FSCP19_CAUSE_COUNT <= 64, "warned_causes has a bit for each cause");

void ss_fscp19_start(ss_fscp19_connection *connection, const ss_settings *settings,
                     const ss_host *host, uint64_t now_us) {
    connection->host = *host;
    connection->settings = *(const ss_fscp19_settings *)settings;
    /* The peer may still be using data from before this start. */
    connection->peer_safe_us = now_us + 2 * ss_ms_to_us(connection->settings.watchdog_ms);
    ss_fscp19_reset(connection);
    ss_fscp19_show_nop(connection);
}

void ss_fscp19_reset(ss_fscp19_connection *connection) {
    connection->session =
        (ss_fscp19_session){.expected = SS_FSCP19_FIRST_SEQUENCE, .watchdog_due_us = SS_NEVER};
}

uint16_t ss_fscp19_random_key(const ss_fscp19_connection *connection) {
    uint8_t octets[2];
    connection->host.random(connection->host.context, octets, sizeof octets);
    uint16_t key = ss_get_le16(octets);
    return key != 0 ? key : UINT16_MAX; /* 8.1.4 and 8.1.5 forbid 0. */
}

uint32_t ss_fscp19_watchdog_us(const ss_fscp19_connection *connection) {
    return connection->session.setup.watchdog_ns / SS_FSCP19_NS_PER_US;
}

static uint8_t state_number(const ss_fscp19_connection *connection) {
    return ss_fscp19_state_number(connection->session.phase,
                                  connection->settings.common.role == SS_FSCP19_MASTER);
}

/* An SPDU that fails the cross-check is never sent, so the timers end the connection. */
static void show(ss_fscp19_connection *connection, const ss_fscp19_spdu *spdu) {
    size_t data_octets = connection->settings.common.send_octets;
    connection->shown.size = ss_fscp19_spdu_octets(data_octets);
    connection->send_due = true;
    if (!ss_fscp19_build(spdu, data_octets, connection->shown.octets)) {
        connection->shown.size = 0;
        ss_fscp19_reject(connection, SS_FSCP19_CROSS_CHECK_ERROR, 0, 0);
    }
}

static void show_numbered(ss_fscp19_connection *connection, ss_fscp19_command command,
                          const uint8_t *data, size_t size) {
    ss_fscp19_session *session = &connection->session;
    session->sent = ss_fscp19_next(session->sent);
    session->sent_state = state_number(connection);
    show(connection, &(ss_fscp19_spdu){command, session->setup.connection_id, session->sent,
                                       session->sent_state, data, size});
}

void ss_fscp19_show_nop(ss_fscp19_connection *connection) {
    show(connection,
         &(ss_fscp19_spdu){.command = SS_FSCP19_NOP, .state = state_number(connection)});
}

void ss_fscp19_show_disconnect(ss_fscp19_connection *connection, ss_fscp19_factor factor) {
    uint8_t data = (uint8_t)factor;
    show(connection, &(ss_fscp19_spdu){SS_FSCP19_DISCONNECT, 0, SS_FSCP19_FIRST_SEQUENCE,
                                       state_number(connection), &data, sizeof data});
}

void ss_fscp19_show_fail_safe(ss_fscp19_connection *connection) {
    const ss_fscp19_session *session = &connection->session;
    show(connection, &(ss_fscp19_spdu){SS_FSCP19_FAIL_SAFE, session->setup.connection_id,
                                       session->sent, session->sent_state, NULL, 0});
}

void ss_fscp19_show_fragment(ss_fscp19_connection *connection, const ss_fscp19_message *message) {
    const ss_settings *common = &connection->settings.common;
    show_numbered(connection, message->command, message->octets + message->offset,
                  ss_fscp19_fragment_octets(message, common->send_octets, common->receive_octets));
}

void ss_fscp19_show_output(ss_fscp19_connection *connection, uint64_t now_us) {
    const ss_output *output = connection->host.output;
    show_numbered(connection, SS_FSCP19_SAFE_DATA, output->octets,
                  connection->settings.common.send_octets);
    connection->session.sent_generation = output->generation;
    connection->session.data_sent = true;
    connection->session.data_owed = false;
    /* The peer may take this SPDU for one watchdog time, and then use it for another. */
    connection->peer_safe_us = now_us + 2 * (uint64_t)ss_fscp19_watchdog_us(connection);
}

static void note_carried(ss_fscp19_connection *connection, uint64_t generation) {
    if (generation > connection->carried_generation) {
        connection->carried_generation = generation;
        connection->host.carried(connection->host.context, generation);
    }
}

uint64_t ss_fscp19_flush(ss_fscp19_connection *connection, uint64_t now_us) {
    const ss_host *host = &connection->host;
    if (connection->send_due && connection->shown.size > 0) {
        /* A dropped SPDU is like a lost one: the master's next repeat makes up for it. */
        ss_frame frame = {.octets = connection->shown.octets, .size = connection->shown.size};
        (void)host->send(host->context, &frame, 1);
    }
    connection->send_due = false;
    uint64_t next_us = connection->session.watchdog_due_us;
    if (host->output->valid) {
        return next_us;
    }
    if (now_us < connection->peer_safe_us) {
        return ss_earlier(next_us, connection->peer_safe_us);
    }
    note_carried(connection, host->output->generation);
    return next_us;
}

bool ss_fscp19_is_repeat(const ss_fscp19_connection *connection, const ss_frame *frame) {
    return frame->size > 0 && frame->size == connection->accepted.size &&
           ss_equal(frame->octets, connection->accepted.octets, frame->size);
}

bool ss_fscp19_read(ss_fscp19_connection *connection, const ss_frame *frame, ss_fscp19_spdu *spdu) {
    size_t data_octets = connection->settings.common.receive_octets;
    ss_fscp19_factor factor = ss_fscp19_parse(frame->octets, frame->size, data_octets,
                                              connection->session.expected, spdu);
    if (factor == SS_FSCP19_ILLEGAL_LENGTH) {
        ss_fscp19_reject(connection, factor, (int64_t)frame->size,
                         (int64_t)ss_fscp19_spdu_octets(data_octets));
    } else if (factor != SS_FSCP19_ACCEPTED) {
        ss_fscp19_reject(connection, factor, ss_get_le16(frame->octets), 0);
    }
    return factor == SS_FSCP19_ACCEPTED;
}

bool ss_fscp19_is_next(ss_fscp19_connection *connection, const ss_fscp19_spdu *spdu,
                       uint16_t connection_id) {
    uint16_t expected_number = connection->session.expected.number;
    if (spdu->connection_id != connection_id) {
        ss_fscp19_reject(connection, SS_FSCP19_ILLEGAL_ID, spdu->connection_id, connection_id);
        return false;
    }
    if (spdu->sequence.number != expected_number) {
        ss_fscp19_reject(connection, SS_FSCP19_ILLEGAL_SEQUENCE, spdu->sequence.number,
                         expected_number);
        return false;
    }
    /* Both directions share the ID and the numbers, so only the state number tells this end's own
     * data, returned by the network, from the peer's. */
    bool is_master = connection->settings.common.role == SS_FSCP19_MASTER;
    if (spdu->command == SS_FSCP19_SAFE_DATA &&
        spdu->state == ss_fscp19_state_number(SS_FSCP19_DATA, is_master)) {
        ss_fscp19_reject(connection, SS_FSCP19_ILLEGAL_STATE, spdu->state, 0);
        return false;
    }
    return true;
}

bool ss_fscp19_pass_over(ss_fscp19_connection *connection, const ss_fscp19_spdu *spdu) {
    ss_fscp19_session *session = &connection->session;
    if (spdu->command == SS_FSCP19_FAIL_SAFE && session->phase == SS_FSCP19_DATA &&
        spdu->connection_id == session->setup.connection_id) {
        session->peer_failed_safe = true; /* Only so that the watchdog can name the cause. */
    }
    return spdu->command == SS_FSCP19_NOP || spdu->command == SS_FSCP19_FAIL_SAFE;
}

void ss_fscp19_reject(ss_fscp19_connection *connection, ss_fscp19_factor factor, int64_t received,
                      int64_t expected) {
    const ss_cause *cause = ss_fscp19_rejection_cause(factor);
    uint64_t bit = (uint64_t)1 << (size_t)(cause - ss_fscp19_causes);
    connection->rejected++;
    if ((connection->warned_causes & bit) == 0) {
        connection->warned_causes |= bit;
        ss_report(&connection->host, cause, received, expected);
    }
}

void ss_fscp19_remember(ss_fscp19_connection *connection, const ss_frame *frame) {
    ss_copy(connection->accepted.octets, frame->octets, frame->size);
    connection->accepted.size = frame->size;
}

static void deliver(ss_fscp19_connection *connection, ss_input_state state, const uint8_t *octets) {
    connection->input = state;
    connection->host.deliver(connection->host.context, state, octets);
}

void ss_fscp19_count_data(ss_fscp19_connection *connection, uint64_t now_us) {
    ss_fscp19_session *session = &connection->session;
    session->expected = ss_fscp19_next(session->expected);
    session->watchdog_due_us = now_us + ss_fscp19_watchdog_us(connection);
    session->data_owed = true;
    session->peer_failed_safe = false;
    if (now_us - connection->warned_us >= WARNING_PAUSE_US) {
        connection->warned_causes = 0;
        connection->warned_us = now_us;
    }
    note_carried(connection, session->sent_generation);
}

void ss_fscp19_take_data(ss_fscp19_connection *connection, const ss_fscp19_spdu *spdu,
                         uint64_t now_us) {
    ss_fscp19_count_data(connection, now_us);
    deliver(connection, SS_INPUT_VALID, spdu->data);
}

void ss_fscp19_report_connected(const ss_fscp19_connection *connection) {
    const ss_fscp19_setup *setup = &connection->session.setup;
    ss_report(&connection->host, &ss_fscp19_causes[SS_FSCP19_CAUSE_CONNECTED], setup->connection_id,
              setup->watchdog_ns / SS_FSCP19_NS_PER_MS);
}

const ss_cause *ss_fscp19_watchdog_cause(const ss_fscp19_connection *connection) {
    return &ss_fscp19_causes[connection->session.peer_failed_safe ? SS_FSCP19_CAUSE_PEER_FAIL_SAFE
                                                                  : SS_FSCP19_CAUSE_WATCHDOG];
}

void ss_fscp19_fail_safe(ss_fscp19_connection *connection) {
    connection->session.phase = SS_FSCP19_FAILED_SAFE;
    connection->session.watchdog_due_us = SS_NEVER;
    ss_fscp19_show_fail_safe(connection);
}

void ss_fscp19_fault(ss_fscp19_connection *connection, const ss_cause *cause, int64_t value) {
    ss_report(&connection->host, cause, value, 0);
    deliver(connection, SS_INPUT_FAULT, NULL);
}

void ss_fscp19_withdraw_input(ss_fscp19_connection *connection) {
    if (connection->input == SS_INPUT_VALID) {
        deliver(connection, SS_INPUT_WAITING, NULL);
    }
}

void ss_fscp19_stop_input(ss_fscp19_connection *connection) {
    if (connection->input != SS_INPUT_WAITING) {
        deliver(connection, SS_INPUT_WAITING, NULL);
    }
}

ss_status ss_fscp19_status(const ss_fscp19_connection *connection) {
    const ss_fscp19_session *session = &connection->session;
    ss_status status = {.phase = session->phase,
                        .established = session->phase == SS_FSCP19_DATA ||
                                       session->phase == SS_FSCP19_DATA_WAITING,
                        .watchdog_us = ss_fscp19_watchdog_us(connection),
                        .connection_id = session->setup.connection_id,
                        .rejected = connection->rejected};
    if (connection->input == SS_INPUT_VALID && session->data_sent) {
        status.indicator = SS_FSCP19_LED_ON;
    } else if (session->phase != SS_FSCP19_IDLE && session->phase != SS_FSCP19_FAILED_SAFE) {
        status.indicator = SS_FSCP19_LED_BLINKING;
    }
    return status;
}
