/* SFSPM-S (IEC 61784-3-8, Table 43). Comments name the table's rows. */
#include "adapters/cclink_ie_safety/connection.h"

#define CLOCK_MASK (((uint64_t)1 << 48) - 1)
/* A clock less than this far ahead (six days) is taken to be the one that was seen before. */
#define SAME_CLOCK_TICKS ((uint64_t)1 << 32)

typedef struct {
    ss_cclink_ie_connection connection;
    bool has_seen_master;
    uint64_t first_seen_ticks; /* From here to peer_ticks, the master's clock is in the past. */
    uint32_t fragment;         /* The last one of the record being read or written. */
    uint8_t next_command;      /* What the next PDU in Refresh is. */
    uint32_t sequence;         /* Offset op seq, as a flag. */
    bool measured;             /* S-RefreshGO-req is to come. */
    ss_cclink_ie_measurement measurement;
    int32_t correction_ticks;
} slave;

static size_t size(const ss_settings *settings) {
    (void)settings;
    return sizeof(slave);
}

static uint16_t own_clock(uint64_t now_us) {
    return (uint16_t)(now_us / SS_CCLINK_IE_TICK_US);
}

static bool knows_function(uint32_t function) {
    return (SS_CCLINK_IE_SIZE_CHECKS & 1U << function) != 0;
}

static void fill_response(const slave *self, const ss_cclink_ie_pdu *request,
                          ss_cclink_ie_pdu *pdu) {
    const ss_cclink_ie_connection *connection = &self->connection;
    uint32_t function = ss_cclink_ie_get(request, SS_CCLINK_IE_FUNCTION);
    switch (request->command) {
    case SS_CCLINK_IE_CONNECT:
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_VERSION, SS_CCLINK_IE_PROTOCOL_VERSION);
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_FUNCTIONS,
                         ss_cclink_ie_get(request, SS_CCLINK_IE_FUNCTIONS) &
                             (SS_CCLINK_IE_PARAMETER_CHECKS | SS_CCLINK_IE_SIZE_CHECKS));
        break;
    case SS_CCLINK_IE_CONFIRM_NETWORK:
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_LIST, SS_CCLINK_IE_SLAVE_NETWORK_LIST);
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_INTERVAL, connection->limits.own_interval_ticks);
        break;
    case SS_CCLINK_IE_VERIFY_STATION:
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_LIST, SS_CCLINK_IE_STATION_LIST);
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_VENDOR_CODE, connection->settings.vendor_code);
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_UNIT_TYPE, connection->settings.unit_type_code);
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_UNIT_VERSION, connection->settings.unit_version);
        break;
    case SS_CCLINK_IE_INVOKE_FUNCTION:
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_FUNCTION, function);
        if (knows_function(function)) {
            ss_cclink_ie_put(pdu, SS_CCLINK_IE_SIZE,
                             ss_cclink_ie_compared_octets(connection, function));
        }
        break;
    case SS_CCLINK_IE_READ_ERROR:
        ss_cclink_ie_put_record(pdu, ss_cclink_ie_record_of(connection->cause), self->fragment);
        break;
    case SS_CCLINK_IE_WRITE_ERROR:
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_FRAGMENT, self->fragment);
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_MORE_DATA,
                         ss_cclink_ie_get(request, SS_CCLINK_IE_MORE_DATA));
        break;
    default:
        break;
    }
}

/* Both functions are done at once, so no response is Busy (ST8, ST11, ST23). */
static void respond(slave *self, const ss_cclink_ie_arrival *arrival) {
    ss_cclink_ie_pdu pdu = {.command = arrival->pdu.command,
                            .flags =
                                SS_CCLINK_IE_ACK | (arrival->pdu.flags & SS_CCLINK_IE_SEQUENCE)};
    fill_response(self, &arrival->pdu, &pdu);
    /* A response that the carrier drops runs into the timers, like one that the wire loses. */
    (void)ss_cclink_ie_send(&self->connection, &pdu, arrival->ticks);
    if (self->connection.phase == SS_CCLINK_IE_TERMINATE) {
        ss_cclink_ie_linger(&self->connection, arrival->now_us);
    } else {
        ss_cclink_ie_start_roundtrip(&self->connection, arrival->now_us);
    }
}

/* The state to which a request leads, or Terminate if it does not belong in this one. */
static ss_cclink_ie_phase phase_after(ss_cclink_ie_phase phase, uint8_t command) {
    bool verified = phase == SS_CCLINK_IE_PARAM_VERIFY || phase == SS_CCLINK_IE_FUNC_RUNNING;
    if (command == SS_CCLINK_IE_CONNECT) {
        return SS_CCLINK_IE_ESTABLISH_PENDING; /* ST1, ST25 */
    }
    if (command == SS_CCLINK_IE_CONFIRM_NETWORK && phase == SS_CCLINK_IE_ESTABLISH_PENDING) {
        return SS_CCLINK_IE_ESTABLISH; /* ST2 */
    }
    if (command == SS_CCLINK_IE_VERIFY_STATION && phase == SS_CCLINK_IE_ESTABLISH) {
        return SS_CCLINK_IE_PARAM_VERIFY; /* ST4 */
    }
    if (command == SS_CCLINK_IE_INVOKE_FUNCTION && verified) {
        return SS_CCLINK_IE_FUNC_RUNNING; /* ST7, ST10 */
    }
    if (command == SS_CCLINK_IE_REFRESH_READY && verified) {
        return SS_CCLINK_IE_REFRESH_PENDING; /* ST6, ST12 */
    }
    return SS_CCLINK_IE_TERMINATE;
}

static bool request_is_right(ss_cclink_ie_connection *connection,
                             const ss_cclink_ie_arrival *arrival) {
    uint32_t function = ss_cclink_ie_get(&arrival->pdu, SS_CCLINK_IE_FUNCTION);
    switch (arrival->pdu.command) {
    case SS_CCLINK_IE_CONNECT:
        return ss_cclink_ie_check_connect(connection, arrival);
    case SS_CCLINK_IE_CONFIRM_NETWORK:
        return ss_cclink_ie_check_field(connection, arrival, SS_CCLINK_IE_LIST,
                                        SS_CCLINK_IE_MASTER_NETWORK_LIST) &&
               ss_cclink_ie_check_field(connection, arrival, SS_CCLINK_IE_INTERVAL,
                                        connection->limits.peer_interval_ticks) &&
               ss_cclink_ie_check_field(connection, arrival, SS_CCLINK_IE_REFRESH_INTERVAL,
                                        connection->limits.refresh_interval_ticks);
    case SS_CCLINK_IE_VERIFY_STATION:
        return ss_cclink_ie_check_field(connection, arrival, SS_CCLINK_IE_LIST,
                                        SS_CCLINK_IE_STATION_LIST);
    case SS_CCLINK_IE_INVOKE_FUNCTION:
        if (!knows_function(function)) {
            return ss_cclink_ie_check_field(connection, arrival, SS_CCLINK_IE_FUNCTION,
                                            SS_CCLINK_IE_COMPARE_MASTER_OCTETS);
        }
        return ss_cclink_ie_check_field(connection, arrival, SS_CCLINK_IE_SIZE,
                                        ss_cclink_ie_compared_octets(connection, function));
    default:
        return true;
    }
}

static void begin_measurement(slave *self, const ss_cclink_ie_arrival *arrival) {
    self->sequence = arrival->pdu.flags & SS_CCLINK_IE_SEQUENCE;
    self->measurement.master_sent = arrival->pdu.stamp;
    self->measurement.slave_received = own_clock(arrival->now_us);
}

static void take_establishment_request(slave *self, const ss_cclink_ie_arrival *arrival) {
    ss_cclink_ie_connection *connection = &self->connection;
    const ss_cclink_ie_pdu *pdu = &arrival->pdu;
    ss_cclink_ie_phase next = phase_after(connection->phase, pdu->command);
    bool expected = next != SS_CCLINK_IE_TERMINATE && !ss_cclink_ie_has(pdu, SS_CCLINK_IE_ACK);
    connection->peer_ticks = arrival->ticks;
    /* Errors are ST3, ST5, ST9 and ST13; Busy is ST26, ST30, ST33 and ST36. All get a response. */
    if (ss_cclink_ie_check_control(connection, arrival, expected) &&
        !ss_cclink_ie_has(pdu, SS_CCLINK_IE_BUSY) &&
        ss_cclink_ie_check_field(connection, arrival, SS_CCLINK_IE_FRAGMENT, 0) &&
        request_is_right(connection, arrival)) {
        connection->phase = next;
    }
    if (connection->phase == SS_CCLINK_IE_REFRESH_PENDING) {
        begin_measurement(self, arrival);
        self->measurement.slave_sent = own_clock(arrival->now_us);
    }
    self->fragment = 0;
    respond(self, arrival);
}

/* The slave adds nothing of its own to a connection, so a recording of a whole one would pass every
 * check. It therefore refuses to start again from a time at which it has already seen the master.
 */
static void take_connect(slave *self, const ss_cclink_ie_arrival *arrival) {
    ss_cclink_ie_connection *connection = &self->connection;
    uint64_t seen_ticks = (connection->peer_ticks - self->first_seen_ticks) & CLOCK_MASK;
    uint64_t since_first_ticks = (arrival->ticks - self->first_seen_ticks) & CLOCK_MASK;
    if (connection->phase > SS_CCLINK_IE_ESTABLISH_PENDING ||
        ss_cclink_ie_has(&arrival->pdu, SS_CCLINK_IE_BUSY)) {
        return;
    }
    if (self->has_seen_master && since_first_ticks <= seen_ticks) {
        if (connection->phase == SS_CCLINK_IE_CLOSE) {
            connection->rejected++;
            ss_cclink_ie_warn(connection, SS_CCLINK_IE_CAUSE_OLD_CONNECT, 0, 0);
        }
        return;
    }
    if (!self->has_seen_master || since_first_ticks - seen_ticks > SAME_CLOCK_TICKS) {
        self->first_seen_ticks = arrival->ticks;
        self->has_seen_master = true;
    }
    /* Good enough to tell the carry counter until the offset has been measured. */
    connection->offset_ticks = arrival->ticks - arrival->now_us / SS_CCLINK_IE_TICK_US;
    take_establishment_request(self, arrival);
}

/* ST20 to ST22, ST43, ST44. The slave stays for a refresh interval after each response, which
 * stands in for the round-trip timer of these rows. */
static void take_termination_request(slave *self, const ss_cclink_ie_arrival *arrival) {
    const ss_cclink_ie_pdu *pdu = &arrival->pdu;
    uint32_t fragment = ss_cclink_ie_get(pdu, SS_CCLINK_IE_FRAGMENT);
    if (pdu->command == SS_CCLINK_IE_READ_ERROR || pdu->command == SS_CCLINK_IE_WRITE_ERROR) {
        if ((fragment != 1 && fragment != self->fragment + 1) ||
            fragment > SS_CCLINK_IE_RECORD_FRAGMENTS) {
            self->connection.rejected++;
            return;
        }
        self->fragment = fragment;
    } else if (pdu->command != SS_CCLINK_IE_INVOKE_FUNCTION) {
        return;
    }
    if (pdu->command == SS_CCLINK_IE_WRITE_ERROR && fragment == 1) {
        ss_cclink_ie_report_record(&self->connection, pdu);
    }
    self->connection.peer_ticks = arrival->ticks;
    respond(self, arrival);
}

static bool correct_offset(slave *self, const ss_cclink_ie_arrival *arrival) {
    ss_cclink_ie_connection *connection = &self->connection;
    uint16_t offset = 0;
    self->measured = false;
    self->correction_ticks = 0;
    self->measurement.master_received = arrival->pdu.baseline;
    if (!ss_cclink_ie_compute_offset(&self->measurement, connection->limits.link_delay_ticks,
                                     &offset)) {
        return false;
    }
    self->correction_ticks = ss_cclink_ie_signed((uint16_t)(offset - connection->offset_ticks));
    connection->offset_ticks += (uint64_t)(int64_t)self->correction_ticks;
    ss_cclink_ie_offset_corrected(connection, arrival->now_us);
    return true;
}

static bool is_request(const ss_cclink_ie_pdu *pdu, uint8_t command, uint32_t sequence) {
    return pdu->command == command &&
           (pdu->flags & (SS_CCLINK_IE_ACK | SS_CCLINK_IE_SEQUENCE)) == sequence;
}

/* ST14, ST15 */
static void begin_refresh(slave *self, const ss_cclink_ie_arrival *arrival) {
    ss_cclink_ie_connection *connection = &self->connection;
    ss_cclink_ie_enter_refresh(connection, arrival->now_us);
    self->next_command = SS_CCLINK_IE_GENERATE_OFFSET;
    /* Two ticks make sure of a stamp later than that of S-RefreshReady. */
    connection->send_due_us = ss_cclink_ie_after_ticks_us(arrival->now_us, 2);
    bool expected = is_request(&arrival->pdu, SS_CCLINK_IE_GENERATE_OFFSET, self->sequence);
    if (!ss_cclink_ie_check_control(connection, arrival, expected)) {
        return;
    }
    if (!correct_offset(self, arrival)) {
        ss_cclink_ie_terminate_for_offset(connection, arrival->now_us);
        return;
    }
    self->correction_ticks = 0;
    (void)ss_cclink_ie_accept_refresh(connection, arrival, true, 0);
}

static void take_refresh(slave *self, const ss_cclink_ie_arrival *arrival) {
    ss_cclink_ie_connection *connection = &self->connection;
    const ss_cclink_ie_pdu *pdu = &arrival->pdu;
    bool measure =
        !self->measured && self->next_command == SS_CCLINK_IE_REFRESH &&
        is_request(pdu, SS_CCLINK_IE_MEASURE_OFFSET, self->sequence ^ SS_CCLINK_IE_SEQUENCE);
    bool generate = self->measured && is_request(pdu, SS_CCLINK_IE_GENERATE_OFFSET, self->sequence);
    bool expected = measure || generate || pdu->command == SS_CCLINK_IE_REFRESH;
    if (!ss_cclink_ie_accept_refresh(connection, arrival, expected, 0)) {
        if (measure || generate) { /* ST19 */
            self->next_command = pdu->command;
            self->sequence = pdu->flags & SS_CCLINK_IE_SEQUENCE;
        }
    } else if (measure && !ss_cclink_ie_has(pdu, SS_CCLINK_IE_MO_BUSY)) { /* ST17 */
        begin_measurement(self, arrival);
        self->next_command = pdu->command;
    } else if (generate) { /* ST18 */
        connection->roundtrip_due_us = SS_NEVER;
        /* After an unusable measurement the old offset stays, until it is overdue. */
        (void)correct_offset(self, arrival);
        self->next_command = pdu->command;
    }
}

static void receive(void *endpoint, const ss_frame *frame, uint64_t now_us) {
    slave *self = endpoint;
    ss_cclink_ie_connection *connection = &self->connection;
    ss_cclink_ie_arrival arrival;
    if (!ss_cclink_ie_admit(connection, frame, now_us, &arrival)) {
        return;
    }
    uint8_t command = arrival.pdu.command;
    if (command == SS_CCLINK_IE_CONNECT && !ss_cclink_ie_has(&arrival.pdu, SS_CCLINK_IE_ACK)) {
        take_connect(self, &arrival);
        return;
    }
    int64_t step_ticks = (int64_t)(arrival.ticks - connection->peer_ticks);
    if (connection->phase == SS_CCLINK_IE_CLOSE || !self->has_seen_master || step_ticks == 0) {
        return;
    }
    bool is_old = step_ticks < 0;
    if (command == SS_CCLINK_IE_WRITE_ERROR && !is_old &&
        connection->phase != SS_CCLINK_IE_TERMINATE) {
        /* ST28, ST29, ST31, ST32, ST34, ST35, ST37 to ST42 */
        ss_cclink_ie_terminate(connection, SS_CCLINK_IE_CAUSE_PEER_ERROR, 0, 0, now_us);
        connection->must_tell_peer = false;
    }
    if (connection->phase == SS_CCLINK_IE_REFRESHING) {
        take_refresh(self, &arrival);
    } else if (connection->phase == SS_CCLINK_IE_REFRESH_PENDING &&
               command == SS_CCLINK_IE_GENERATE_OFFSET) {
        begin_refresh(self, &arrival);
    } else if (is_old) {
        connection->rejected++;
    } else if (connection->phase == SS_CCLINK_IE_TERMINATE) {
        take_termination_request(self, &arrival);
    } else {
        take_establishment_request(self, &arrival);
    }
}

static ss_cclink_ie_pdu next_pdu(const slave *self) {
    ss_cclink_ie_pdu pdu = {.command = self->next_command};
    if (pdu.command != SS_CCLINK_IE_REFRESH) {
        pdu.flags = SS_CCLINK_IE_ACK | self->sequence;
    }
    if (pdu.command == SS_CCLINK_IE_GENERATE_OFFSET) {
        pdu.baseline = (uint16_t)self->correction_ticks;
    }
    return pdu;
}

/* ST16 to ST18 */
static void send_refresh(slave *self, uint64_t now_us) {
    ss_cclink_ie_pdu pdu = next_pdu(self);
    if (!ss_cclink_ie_send_refresh(&self->connection, &pdu, now_us)) {
        return;
    }
    if (pdu.command == SS_CCLINK_IE_MEASURE_OFFSET) {
        self->measurement.slave_sent = own_clock(now_us);
        self->measured = true;
        ss_cclink_ie_start_roundtrip(&self->connection, now_us);
    }
    self->next_command = SS_CCLINK_IE_REFRESH;
}

static uint64_t transmit(void *endpoint, uint64_t now_us) {
    slave *self = endpoint;
    ss_cclink_ie_connection *connection = &self->connection;
    if (connection->must_tell_peer) { /* ST15 and ST19, at once and for every kind of error. */
        connection->must_tell_peer = false;
        ss_cclink_ie_pdu pdu = next_pdu(self);
        (void)ss_cclink_ie_send(connection, &pdu, ss_cclink_ie_clock(connection, now_us));
    } else if (now_us >= connection->send_due_us) {
        send_refresh(self, now_us);
    }
    return ss_cclink_ie_finish_turn(connection, now_us);
}

const ss_endpoint_operations ss_cclink_ie_slave_operations = {
    .size = size,
    .start = ss_cclink_ie_start,
    .receive = receive,
    .transmit = transmit,
    SS_CCLINK_IE_COMMON_OPERATIONS,
};
