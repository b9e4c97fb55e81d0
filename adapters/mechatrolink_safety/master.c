/* The safety master's connection: IEC 61784-3-19, Table 26, whose transitions the comments name. */
#include "adapters/mechatrolink_safety/connection.h"
#include "adapters/octets.h"

/* What Table 26 leaves to the application: whether the connection is wanted. */
typedef enum {
    HALTED,        /* In Idle or Fail safe, until the user's request. */
    DISCONNECTING, /* Likewise, but S_DISCONNECT is still unanswered. */
    CLEARING,      /* Wanted; S_DISCONNECT first returns the slave to Idle from any state. */
    PAUSING,       /* Like CLEARING, but for all of T_Response, to pace repeated attempts. */
    CONNECTING,    /* Wanted, and past Idle. */
} master_mode;

typedef struct {
    ss_fscp19_connection connection;
    master_mode mode;
    bool first_start; /* Started with the gateway, and no data has come yet: absence is no fault. */
    uint64_t response_due_us;
    uint64_t cycle_due_us; /* For the next S_SAFE_DATA, or a repeat of the SPDU on show. */
} master;

static size_t master_size(const ss_settings *settings) {
    (void)settings;
    return sizeof(master);
}

static void start_response_timer(master *self, uint64_t now_us) {
    self->response_due_us = now_us + ss_ms_to_us(self->connection.settings.response_ms);
}

static void halt_in_idle(master *self) {
    ss_fscp19_reset(&self->connection);
    ss_fscp19_show_nop(&self->connection);
    self->mode = HALTED;
    self->response_due_us = SS_NEVER;
}

/* The state stays, as in Table 26, but from here on only S_DISCONNECT is heard: 7.3.3.2 ends the
 * connection at once, so a late answer must not revive it. */
static void disconnect(master *self, ss_fscp19_factor factor) {
    self->connection.session.watchdog_due_us = SS_NEVER;
    ss_fscp19_show_disconnect(&self->connection, factor);
    self->mode = DISCONNECTING;
    self->response_due_us = SS_NEVER;
}

/* The reset request: T1, T6, T17, T27, T38, T48, T58. */
static void begin_attempt(master *self, master_mode mode, uint64_t now_us) {
    ss_fscp19_reset(&self->connection);
    ss_fscp19_show_disconnect(&self->connection, SS_FSCP19_REQUESTED);
    self->mode = mode;
    start_response_timer(self, now_us);
}

static void send_message(master *self, ss_fscp19_command command, ss_fscp19_phase phase,
                         uint64_t now_us) {
    ss_fscp19_session *session = &self->connection.session;
    session->phase = phase;
    session->message = ss_fscp19_compose(command, &session->setup);
    ss_fscp19_show_fragment(&self->connection, &session->message);
    start_response_timer(self, now_us);
}

/* T2, T11. */
static void offer_key(master *self, uint64_t now_us) {
    const ss_fscp19_settings *settings = &self->connection.settings;
    ss_fscp19_setup *setup = &self->connection.session.setup;
    *setup = (ss_fscp19_setup){.master_key = ss_fscp19_random_key(&self->connection),
                               .slave_address = (uint16_t)settings->slave_address,
                               .vendor_id = settings->vendor_id,
                               .device_code = settings->device_code,
                               .watchdog_ns = settings->watchdog_ms * SS_FSCP19_NS_PER_MS,
                               .output_octets = (uint16_t)settings->common.send_octets,
                               .input_octets = (uint16_t)settings->common.receive_octets};
    setup->parameter_crc = ss_fscp19_parameter_crc(setup);
    self->mode = CONNECTING;
    send_message(self, SS_FSCP19_CONNECT_START, SS_FSCP19_KEY_RECOGNIZING, now_us);
}

static void master_start(void *endpoint, const ss_settings *settings, const ss_host *host,
                         uint64_t now_us) {
    master *self = endpoint;
    ss_fscp19_start(&self->connection, settings, host, now_us);
    self->response_due_us = SS_NEVER;
    self->first_start = self->connection.settings.start_with_gateway;
    if (self->first_start) {
        begin_attempt(self, CLEARING, now_us);
    }
}

static void master_supervise(void *endpoint, uint64_t now_us) {
    master *self = endpoint;
    ss_fscp19_connection *connection = &self->connection;
    bool watchdog_expired = now_us >= connection->session.watchdog_due_us;
    if (!watchdog_expired && now_us < self->response_due_us) {
        return;
    }
    if (self->mode != CONNECTING) {
        offer_key(self, now_us); /* A slave that follows Table 30 to the letter never answers. */
    } else if (self->first_start) {
        begin_attempt(self, PAUSING, now_us);
    } else if (watchdog_expired) { /* T57 */
        ss_fscp19_fail_safe(connection);
        self->mode = HALTED;
        ss_fscp19_fault(connection, ss_fscp19_watchdog_cause(connection),
                        connection->settings.watchdog_ms);
    } else { /* T16, T26, T37, T47 */
        disconnect(self, SS_FSCP19_RESPONSE_TIMEOUT);
        ss_fscp19_fault(connection, &ss_fscp19_causes[SS_FSCP19_CAUSE_RESPONSE_TIMEOUT],
                        connection->settings.response_ms);
    }
}

static void on_disconnect(master *self, uint8_t factor, bool repeated, uint64_t now_us) {
    ss_fscp19_connection *connection = &self->connection;
    bool answer = factor == SS_FSCP19_ANSWER;
    if (self->mode != CONNECTING) {
        if (self->mode == CLEARING && answer) {
            offer_key(self, now_us);
        } else if (self->mode == DISCONNECTING || connection->session.phase != SS_FSCP19_IDLE) {
            halt_in_idle(self); /* T4, T60, and the end of a stop request. */
        }
        return;
    }
    /* Until the slave has seen S_CONNECT_START, it still shows or repeats its S_DISCONNECT. */
    if (connection->session.expected.number == 1 &&
        connection->session.phase == SS_FSCP19_KEY_RECOGNIZING && (answer || repeated)) {
        return;
    }
    if (self->first_start && (answer || factor == SS_FSCP19_REQUESTED)) {
        begin_attempt(self, PAUSING, now_us);
        return;
    }
    halt_in_idle(self); /* T9, T20, T30, T41, T51 */
    ss_fscp19_fault(connection, ss_fscp19_disconnect_cause(factor), factor);
}

static void on_keys_exchanged(master *self, uint64_t now_us) {
    const ss_host *host = &self->connection.host;
    ss_fscp19_setup *setup = &self->connection.session.setup;
    uint16_t connection_id = ss_fscp19_connection_id(setup);
    if (connection_id == 0 || !host->claim_id(host->context, connection_id)) {
        offer_key(self, now_us); /* T11 */
        return;
    }
    setup->connection_id = connection_id; /* T10 */
    send_message(self, SS_FSCP19_CONNECT_CONF, SS_FSCP19_ESTABLISHING, now_us);
}

static void on_message_answered(master *self, uint64_t now_us) {
    ss_fscp19_session *session = &self->connection.session;
    if (session->phase == SS_FSCP19_KEY_RECOGNIZING) {
        on_keys_exchanged(self, now_us);
    } else if (session->phase == SS_FSCP19_ESTABLISHING) { /* T22 */
        send_message(self, SS_FSCP19_PRM_SET, SS_FSCP19_PARAMETER_SETTING, now_us);
    } else if (session->phase == SS_FSCP19_PARAMETER_SETTING) { /* T34 */
        send_message(self, SS_FSCP19_PRM_APPLY, SS_FSCP19_PARAMETER_APPLYING, now_us);
    } else { /* T45. S_FAIL_SAFE stays on show only until there is valid output. */
        session->phase = SS_FSCP19_DATA;
        session->data_owed = true;
        self->response_due_us = SS_NEVER;
        ss_fscp19_show_fail_safe(&self->connection);
    }
}

/* The slave echoes each fragment, and adds nothing but its key. */
static bool take_echo(master *self, const ss_fscp19_spdu *spdu, bool last) {
    ss_fscp19_session *session = &self->connection.session;
    ss_fscp19_message echo = session->message;
    ss_fscp19_setup echoed = session->setup;
    if (!ss_fscp19_store_fragment(&echo, spdu, self->connection.settings.common.send_octets) ||
        !ss_fscp19_interpret(&echo, &echoed)) {
        return false;
    }
    ss_fscp19_setup wanted = session->setup;
    wanted.slave_key = echoed.slave_key;
    ss_fscp19_message right = ss_fscp19_compose(echo.command, &wanted);
    if (!ss_equal(echo.octets, right.octets, echo.size) || (last && wanted.slave_key == 0)) {
        return false;
    }
    session->setup = wanted;
    return true;
}

static void on_fragment(master *self, const ss_fscp19_spdu *spdu, const ss_frame *frame,
                        uint64_t now_us) {
    ss_fscp19_connection *connection = &self->connection;
    ss_fscp19_message *message = &connection->session.message;
    size_t size = ss_fscp19_fragment_octets(message, connection->settings.common.send_octets,
                                            spdu->data_size);
    bool last = message->offset + size == message->size;
    if (!take_echo(self, spdu, last)) {
        ss_fscp19_reject(connection, SS_FSCP19_ILLEGAL_DATA, 0, 0);
        return;
    }
    ss_fscp19_remember(connection, frame);
    connection->session.expected = ss_fscp19_next(connection->session.expected);
    if (last) {
        on_message_answered(self, now_us);
    } else { /* T33 */
        message->offset += size;
        ss_fscp19_show_fragment(connection, message);
        start_response_timer(self, now_us);
    }
}

static void on_answer(master *self, const ss_fscp19_spdu *spdu, const ss_frame *frame,
                      uint64_t now_us) {
    ss_fscp19_connection *connection = &self->connection;
    const ss_fscp19_session *session = &connection->session;
    bool in_data = session->phase == SS_FSCP19_DATA;
    /* Data that answers nothing is of unknown age. */
    bool awaited = in_data ? spdu->command == SS_FSCP19_SAFE_DATA && !session->data_owed
                           : spdu->command == session->message.command;
    if (!awaited) {
        ss_fscp19_reject(connection, SS_FSCP19_ILLEGAL_COMMAND, spdu->command, 0);
        return;
    }
    if (!ss_fscp19_is_next(connection, spdu, session->setup.connection_id)) {
        return;
    }
    if (!in_data) {
        on_fragment(self, spdu, frame, now_us);
    } else { /* T56 */
        if (connection->input != SS_INPUT_VALID) {
            ss_fscp19_report_connected(connection);
        }
        self->first_start = false;
        ss_fscp19_remember(connection, frame);
        ss_fscp19_take_data(connection, spdu, now_us);
    }
}

static void master_receive(void *endpoint, const ss_frame *frame, uint64_t now_us) {
    master *self = endpoint;
    ss_fscp19_connection *connection = &self->connection;
    master_supervise(self, now_us);
    bool repeated = ss_fscp19_is_repeat(connection, frame);
    if (repeated && ss_fscp19_peek(frame->octets, frame->size).command != SS_FSCP19_DISCONNECT) {
        return;
    }
    ss_fscp19_spdu spdu;
    if (!ss_fscp19_read(connection, frame, &spdu) || ss_fscp19_pass_over(connection, &spdu)) {
        return;
    }
    if (spdu.command == SS_FSCP19_DISCONNECT) {
        ss_fscp19_remember(connection, frame);
        on_disconnect(self, spdu.data[0], repeated, now_us);
    } else if (self->mode == CONNECTING) {
        on_answer(self, &spdu, frame, now_us);
    }
}

/* S_SAFE_DATA cannot mark its data invalid, so an invalid output ends the exchange. */
static void on_output_lost(master *self, uint64_t now_us) {
    ss_fscp19_connection *connection = &self->connection;
    if (self->first_start) {
        begin_attempt(self, PAUSING, now_us);
        return;
    }
    ss_fscp19_fail_safe(connection);
    self->mode = HALTED;
    ss_report(&connection->host, &ss_fscp19_causes[SS_FSCP19_CAUSE_OUTPUT_INVALID], 0, 0);
    ss_fscp19_withdraw_input(connection);
}

static void offer_output(master *self, uint64_t now_us) {
    ss_fscp19_connection *connection = &self->connection;
    ss_fscp19_session *session = &connection->session;
    if (!connection->host.output->valid) {
        if (session->data_sent) {
            on_output_lost(self, now_us);
        }
    } else if (!session->data_sent) {
        session->watchdog_due_us = now_us + ss_fscp19_watchdog_us(connection);
        ss_fscp19_show_output(connection, now_us);
    } else if (session->data_owed && now_us >= self->cycle_due_us) {
        ss_fscp19_show_output(connection, now_us);
    }
}

/* Repeating the SPDU on show in each cycle makes up for a lost one, and for a lost answer. It also
 * stands for T5 and its like, which send S_DISCONNECT again until it is answered. */
static uint64_t master_transmit(void *endpoint, uint64_t now_us) {
    master *self = endpoint;
    ss_fscp19_connection *connection = &self->connection;
    if (self->mode == CONNECTING && connection->session.phase == SS_FSCP19_DATA) {
        offer_output(self, now_us);
    }
    if (connection->send_due || now_us >= self->cycle_due_us) {
        bool at_rest = self->mode == HALTED && connection->session.phase == SS_FSCP19_IDLE;
        connection->send_due = true;
        self->cycle_due_us =
            at_rest ? SS_NEVER : now_us + ss_ms_to_us(connection->settings.cycle_ms);
    }
    return ss_earlier(ss_fscp19_flush(connection, now_us),
                      ss_earlier(self->cycle_due_us, self->response_due_us));
}

static bool awaits_restart(const master *self) {
    return self->mode == HALTED || self->mode == DISCONNECTING;
}

static void master_request(void *endpoint, ss_request request, uint64_t now_us) {
    master *self = endpoint;
    if (request == SS_REQUEST_STOP) { /* T3, T7, T18, T28, T39, T49, T59 */
        disconnect(self, SS_FSCP19_REQUESTED);
        ss_fscp19_stop_input(&self->connection);
    } else if (awaits_restart(self)) {
        self->first_start = false;
        begin_attempt(self, CLEARING, now_us);
        /* No fresh data can come before this end sends some, which a standing fault may prevent. */
        ss_fscp19_stop_input(&self->connection);
    }
}

static ss_status master_status(const void *endpoint) {
    const master *self = endpoint;
    ss_status status = ss_fscp19_status(&self->connection);
    status.watchdog_us = self->connection.settings.watchdog_ms * SS_US_PER_MS;
    status.awaits_restart = awaits_restart(self);
    if (status.awaits_restart) {
        status.established = false;
        status.indicator = SS_FSCP19_LED_OFF;
    }
    return status;
}

const ss_endpoint_operations ss_fscp19_master_operations = {
    .size = master_size,
    .start = master_start,
    .receive = master_receive,
    .supervise = master_supervise,
    .transmit = master_transmit,
    .request = master_request,
    .status = master_status,
};
