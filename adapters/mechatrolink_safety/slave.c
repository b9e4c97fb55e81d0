/* The safety slave's connection: IEC 61784-3-19, Table 30, whose transitions the comments name. */
#include "adapters/mechatrolink_safety/connection.h"

typedef struct {
    ss_fscp19_connection connection;
    bool stopped; /* By the host: every master is refused until the restart. */
    /* The first data or its answer came late, and the master has not shown that this was still in
     * time. If the connection ends now, it has failed to start. */
    bool answer_late;
    uint64_t set_up_us; /* When the last SPDU of the set-up was answered. */
} slave;

static size_t slave_size(const ss_settings *settings) {
    (void)settings;
    return sizeof(slave);
}

static void slave_start(void *endpoint, const ss_settings *settings, const ss_host *host,
                        uint64_t now_us) {
    ss_fscp19_start(&((slave *)endpoint)->connection, settings, host, now_us);
}

static void disconnect(slave *self, ss_fscp19_factor factor) {
    ss_fscp19_reset(&self->connection);
    ss_fscp19_show_disconnect(&self->connection, factor);
}

/* Once the master's data has been used, its end is a fault even in a failed start. Otherwise a
 * master that keeps trying would switch a manual route on and off with nobody acknowledging. */
static void end_data(slave *self, const ss_cause *cause, int64_t value) {
    ss_fscp19_connection *connection = &self->connection;
    if (self->answer_late && connection->input != SS_INPUT_VALID) {
        return;
    }
    if (self->answer_late && !connection->session.data_sent) {
        cause = &ss_fscp19_causes[SS_FSCP19_CAUSE_NO_DATA_TO_SEND];
    }
    ss_fscp19_fault(connection, cause, value);
}

static void slave_supervise(void *endpoint, uint64_t now_us) {
    slave *self = endpoint;
    ss_fscp19_connection *connection = &self->connection;
    if (now_us >= connection->session.watchdog_due_us) { /* T39 */
        ss_fscp19_fail_safe(connection);
        end_data(self, ss_fscp19_watchdog_cause(connection),
                 connection->session.setup.watchdog_ns / SS_FSCP19_NS_PER_MS);
    }
}

/* T4, T14, T24, T33, T42. The answer is not in Table 30, but 7.3.3.2 asks for it. */
static void on_disconnect(slave *self, uint8_t factor) {
    ss_fscp19_connection *connection = &self->connection;
    /* Every start begins with S_DISCONNECT, so one that finds nothing to clear is not reported. */
    bool begun = connection->session.setup.master_key != 0;
    if (connection->session.phase == SS_FSCP19_DATA) {
        end_data(self, ss_fscp19_disconnect_cause(factor), factor);
    } else if (begun && !self->answer_late) {
        ss_report(&connection->host, &ss_fscp19_causes[SS_FSCP19_CAUSE_CLEARED], factor, 0);
    }
    disconnect(self, SS_FSCP19_ANSWER);
    /* Two slaves that are linked by mistake must not answer each other for ever. */
    connection->send_due = factor != SS_FSCP19_ANSWER;
}

static bool refuse(slave *self, ss_fscp19_factor factor, int64_t received, int64_t expected) {
    ss_fscp19_reject(&self->connection, factor, received, expected);
    disconnect(self, factor);
    return false;
}

static bool parameters_fit(const ss_fscp19_settings *settings, const ss_fscp19_setup *asked) {
    return asked->watchdog_ns >= SS_FSCP19_NS_PER_MS &&
           asked->watchdog_ns <= settings->watchdog_ms * SS_FSCP19_NS_PER_MS &&
           asked->output_octets == settings->common.receive_octets &&
           asked->input_octets == settings->common.send_octets;
}

/* Judges what the master has asked for so far. The address and the ID are in the first fragment. */
static bool agree(slave *self, const ss_fscp19_spdu *spdu, const ss_fscp19_setup *asked,
                  bool last) {
    const ss_fscp19_settings *settings = &self->connection.settings;
    uint16_t id = ss_fscp19_connection_id(&self->connection.session.setup);
    if (asked->slave_address != settings->slave_address) {
        return refuse(self, SS_FSCP19_ADDRESS_MISMATCH, asked->slave_address,
                      settings->slave_address);
    }
    if (spdu->command == SS_FSCP19_CONNECT_CONF) {
        if (id == 0 || asked->connection_id != id || spdu->connection_id != id) { /* T7 */
            return refuse(self, SS_FSCP19_ID_MISMATCH, asked->connection_id, id);
        }
        if (last && (asked->vendor_id != settings->vendor_id ||
                     asked->device_code != settings->device_code)) {
            return refuse(self, SS_FSCP19_DEVICE_MISMATCH, asked->vendor_id, asked->device_code);
        }
    }
    if (spdu->command == SS_FSCP19_PRM_SET && last && !parameters_fit(settings, asked)) {
        return refuse(self, SS_FSCP19_PARAMETER_MISMATCH, asked->watchdog_ns / SS_FSCP19_NS_PER_MS,
                      settings->watchdog_ms);
    }
    return true;
}

static void answer_fragment(slave *self, ss_fscp19_message message, size_t size) {
    ss_fscp19_session *session = &self->connection.session;
    bool last = message.offset + size == message.size;
    ss_fscp19_message answer = message;
    if (message.command == SS_FSCP19_CONNECT_START) { /* T5 */
        answer = ss_fscp19_compose(message.command, &session->setup);
        answer.offset = message.offset;
    } else if (message.command == SS_FSCP19_CONNECT_CONF && last) { /* T6 */
        session->phase = SS_FSCP19_PARAMETER_WAITING;
    } else if (message.command == SS_FSCP19_PRM_APPLY) { /* T18 */
        session->phase = SS_FSCP19_DATA_WAITING;
    }
    ss_fscp19_show_fragment(&self->connection, &answer);
    session->expected = ss_fscp19_next(session->expected);
    session->message = message;
    session->message.offset = last ? 0 : message.offset + size;
}

static void on_fragment(slave *self, const ss_fscp19_spdu *spdu, const ss_frame *frame) {
    ss_fscp19_connection *connection = &self->connection;
    ss_fscp19_session *session = &connection->session;
    size_t send_octets = connection->settings.common.send_octets;
    ss_fscp19_setup asked = session->setup;
    ss_fscp19_message message =
        session->message.offset > 0 ? session->message : ss_fscp19_compose(spdu->command, &asked);
    if (!ss_fscp19_store_fragment(&message, spdu, send_octets) ||
        !ss_fscp19_interpret(&message, &asked)) {
        ss_fscp19_reject(connection, SS_FSCP19_ILLEGAL_DATA, 0, 0);
        return;
    }
    uint32_t parameter_crc = ss_fscp19_parameter_crc(&asked);
    if (spdu->command == SS_FSCP19_PRM_APPLY && asked.parameter_crc != parameter_crc) { /* T19 */
        ss_fscp19_reject(connection, SS_FSCP19_PARAMETER_CRC_MISMATCH, asked.parameter_crc,
                         parameter_crc);
        return;
    }
    ss_fscp19_remember(connection, frame);
    size_t size = ss_fscp19_fragment_octets(&message, send_octets, spdu->data_size);
    bool last = message.offset + size == message.size;
    if (!agree(self, spdu, &asked, last)) {
        return;
    }
    if (spdu->command == SS_FSCP19_CONNECT_START && last) {
        asked.slave_key = ss_fscp19_random_key(connection);
    }
    session->setup = asked;
    answer_fragment(self, message, size);
}

static bool expects(const ss_fscp19_session *session, ss_fscp19_command command) {
    if (session->message.offset > 0) {
        return command == session->message.command;
    }
    if (session->phase == SS_FSCP19_IDLE) {
        return command == SS_FSCP19_CONNECT_START ||
               (command == SS_FSCP19_CONNECT_CONF && session->setup.slave_key != 0);
    }
    if (session->phase == SS_FSCP19_PARAMETER_WAITING) {
        return command == SS_FSCP19_PRM_SET ||
               (command == SS_FSCP19_PRM_APPLY && session->setup.watchdog_ns != 0);
    }
    /* Data that comes before the last answer has left would hide a delay from the watchdog. */
    return command == SS_FSCP19_SAFE_DATA && !session->data_owed;
}

/* T29, T38. The answer leaves in `transmit`, so it can already depend on this data. */
static void on_data(slave *self, const ss_fscp19_spdu *spdu, uint64_t now_us) {
    ss_fscp19_connection *connection = &self->connection;
    if (self->answer_late && connection->session.phase == SS_FSCP19_DATA) {
        ss_fscp19_report_connected(connection);
    }
    /* T_Watchdog starts only with the first data, which may therefore be of any age. */
    self->answer_late = connection->session.phase != SS_FSCP19_DATA &&
                        now_us - self->set_up_us >= ss_fscp19_watchdog_us(connection);
    connection->session.phase = SS_FSCP19_DATA;
    if (self->answer_late) {
        ss_fscp19_count_data(connection, now_us);
    } else {
        ss_fscp19_take_data(connection, spdu, now_us);
    }
}

static void on_request(slave *self, const ss_fscp19_spdu *spdu, const ss_frame *frame,
                       uint64_t now_us) {
    ss_fscp19_connection *connection = &self->connection;
    const ss_fscp19_session *session = &connection->session;
    if (session->phase == SS_FSCP19_IDLE && spdu->command == SS_FSCP19_CONNECT_START &&
        spdu->connection_id == 0 && spdu->sequence.number == 1) {
        ss_fscp19_reset(connection); /* The master has begun afresh. */
    }
    if (!expects(session, spdu->command)) {
        ss_fscp19_reject(connection, SS_FSCP19_ILLEGAL_COMMAND, spdu->command, 0);
        return;
    }
    /* The ID of S_CONNECT_CONF is a proposal, which T6 and T7 judge. */
    bool proposal = spdu->command == SS_FSCP19_CONNECT_CONF;
    if (!ss_fscp19_is_next(connection, spdu,
                           proposal ? spdu->connection_id : session->setup.connection_id)) {
        return;
    }
    if (spdu->command == SS_FSCP19_SAFE_DATA) {
        ss_fscp19_remember(connection, frame);
        on_data(self, spdu, now_us);
    } else {
        self->set_up_us = now_us;
        on_fragment(self, spdu, frame);
    }
}

static void slave_receive(void *endpoint, const ss_frame *frame, uint64_t now_us) {
    slave *self = endpoint;
    ss_fscp19_connection *connection = &self->connection;
    slave_supervise(self, now_us);
    if (ss_fscp19_is_repeat(connection, frame)) {
        connection->send_due = true; /* The answer may have been lost. */
        return;
    }
    ss_fscp19_spdu spdu;
    if (ss_fscp19_read(connection, frame, &spdu)) {
        if (ss_fscp19_pass_over(connection, &spdu)) {
            return;
        }
        if (spdu.command == SS_FSCP19_DISCONNECT) {
            connection->accepted.size = 0;
            on_disconnect(self, spdu.data[0]);
        } else if (self->stopped) {
            disconnect(self, SS_FSCP19_REQUESTED);
        } else if (connection->session.phase != SS_FSCP19_FAILED_SAFE) {
            on_request(self, &spdu, frame, now_us);
        }
    }
    /* T32 and T34 to T37 answer a bad SPDU too. They repeat the last answer, since a new number
     * would put a second exchange under way. */
    ss_fscp19_phase phase = connection->session.phase;
    connection->send_due |= phase == SS_FSCP19_DATA || phase == SS_FSCP19_FAILED_SAFE;
}

/* S_SAFE_DATA cannot mark its data invalid. The first answer may wait for valid output while the
 * watchdog runs; later, an invalid output ends the exchange. */
static void offer_output(slave *self, uint64_t now_us) {
    ss_fscp19_connection *connection = &self->connection;
    const ss_fscp19_session *session = &connection->session;
    if (connection->host.output->valid) {
        if (!session->data_sent && !self->answer_late) {
            ss_fscp19_report_connected(connection);
        }
        if (session->data_owed) {
            ss_fscp19_show_output(connection, now_us);
        }
    } else if (session->data_sent) {
        ss_fscp19_fail_safe(connection);
        ss_report(&connection->host, &ss_fscp19_causes[SS_FSCP19_CAUSE_OUTPUT_INVALID], 0, 0);
        ss_fscp19_withdraw_input(connection);
    } else if (!self->answer_late) {
        self->answer_late = true;
        ss_fscp19_show_fail_safe(connection);
    }
}

static uint64_t slave_transmit(void *endpoint, uint64_t now_us) {
    slave *self = endpoint;
    if (self->connection.session.phase == SS_FSCP19_DATA) {
        offer_output(self, now_us);
    }
    return ss_fscp19_flush(&self->connection, now_us);
}

static void slave_request(void *endpoint, ss_request request, uint64_t now_us) {
    slave *self = endpoint;
    (void)now_us;
    self->stopped = request == SS_REQUEST_STOP;
    if (self->stopped) { /* T2, T12, T22, T31, T41, which include the reset of T1 and its like. */
        disconnect(self, SS_FSCP19_REQUESTED);
        ss_fscp19_stop_input(&self->connection);
    }
}

static ss_status slave_status(const void *endpoint) {
    const slave *self = endpoint;
    ss_status status = ss_fscp19_status(&self->connection);
    status.awaits_restart = self->stopped;
    return status;
}

const ss_endpoint_operations ss_fscp19_slave_operations = {
    .size = slave_size,
    .start = slave_start,
    .receive = slave_receive,
    .supervise = slave_supervise,
    .transmit = slave_transmit,
    .request = slave_request,
    .status = slave_status,
};
