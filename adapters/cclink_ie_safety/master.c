/* SFSPM-M (IEC 61784-3-8, Table 37). Comments name the table's rows. */
#include "adapters/cclink_ie_safety/connection.h"
#include "adapters/octets.h"

/* A round may take as long again before the correction is overdue. */
#define MEASURING_PERIOD_US (SS_CCLINK_IE_CORRECTION_US / 2)

typedef enum {
    ROUND_IDLE,
    ROUND_MEASURING, /* S-RefreshMO-req is out. */
    ROUND_MEASURED,
    ROUND_GENERATING /* S-RefreshGO-req is out. */
} offset_round;

typedef struct {
    ss_cclink_ie_connection connection;
    uint8_t command; /* Outside Refresh, the request that is due or out. */
    uint32_t fragment;
    uint32_t busy_count;
    uint32_t functions; /* Agreed on and not yet run. */
    uint64_t request_ticks;
    uint64_t next_tick_us; /* No two PDUs get the same stamp. */
    offset_round round;
    uint32_t sequence; /* Offset op seq, as a flag. */
    uint16_t baseline; /* Tm_rcv */
    uint64_t measure_due_us;
} master;

static size_t size(const ss_settings *settings) {
    (void)settings;
    return sizeof(master);
}

static void start(void *endpoint, const ss_settings *settings, const ss_host *host,
                  uint64_t now_us) {
    master *self = endpoint;
    ss_cclink_ie_start(endpoint, settings, host, now_us);
    /* A random origin makes the PDUs of an earlier run fail their CRC. */
    uint8_t origin[6];
    host->random(host->context, origin, sizeof origin);
    self->connection.offset_ticks = (uint64_t)ss_get_le32(origin + 2) << 16 | ss_get_le16(origin);
}

static void queue(master *self, ss_cclink_ie_phase phase, uint8_t command, uint32_t fragment) {
    self->connection.phase = phase;
    self->connection.send_due_us = self->next_tick_us;
    self->connection.resolve_due_us = SS_NEVER;
    self->command = command;
    self->fragment = fragment;
    self->busy_count = 0;
}

static uint32_t next_function(const master *self) {
    return (self->functions & 1U << SS_CCLINK_IE_COMPARE_MASTER_OCTETS) != 0
               ? SS_CCLINK_IE_COMPARE_MASTER_OCTETS
               : SS_CCLINK_IE_COMPARE_SLAVE_OCTETS;
}

static uint32_t offered_functions(const master *self) {
    return SS_CCLINK_IE_PARAMETER_CHECKS |
           (self->connection.settings.compare_sizes ? SS_CCLINK_IE_SIZE_CHECKS : 0);
}

static void fill_request(const master *self, ss_cclink_ie_pdu *pdu) {
    const ss_cclink_ie_connection *connection = &self->connection;
    switch (self->command) {
    case SS_CCLINK_IE_CONNECT:
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_VERSION, SS_CCLINK_IE_PROTOCOL_VERSION);
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_FUNCTIONS, offered_functions(self));
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_CARRY_COUNTER, (uint32_t)(self->request_ticks >> 16));
        break;
    case SS_CCLINK_IE_CONFIRM_NETWORK:
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_LIST, SS_CCLINK_IE_MASTER_NETWORK_LIST);
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_INTERVAL, connection->limits.own_interval_ticks);
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_REFRESH_INTERVAL,
                         connection->limits.refresh_interval_ticks);
        break;
    case SS_CCLINK_IE_VERIFY_STATION:
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_LIST, SS_CCLINK_IE_STATION_LIST);
        break;
    case SS_CCLINK_IE_INVOKE_FUNCTION:
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_FUNCTION, next_function(self));
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_SIZE,
                         ss_cclink_ie_compared_octets(connection, next_function(self)));
        break;
    case SS_CCLINK_IE_WRITE_ERROR:
        ss_cclink_ie_put_record(pdu, ss_cclink_ie_record_of(connection->cause), self->fragment);
        break;
    default:
        ss_cclink_ie_put(pdu, SS_CCLINK_IE_FRAGMENT, self->fragment);
    }
}

static void send_request(master *self, uint64_t now_us) {
    ss_cclink_ie_pdu pdu = {.command = self->command};
    self->request_ticks = ss_cclink_ie_clock(&self->connection, now_us);
    fill_request(self, &pdu);
    /* A request that the carrier drops runs into the timer, like one that the wire loses. */
    (void)ss_cclink_ie_send(&self->connection, &pdu, self->request_ticks);
    self->connection.send_due_us = SS_NEVER;
    ss_cclink_ie_start_roundtrip(&self->connection, now_us);
}

static void send_refresh(master *self, uint64_t now_us) {
    ss_cclink_ie_pdu pdu = {.command = SS_CCLINK_IE_REFRESH}; /* MT16 */
    if (self->round == ROUND_MEASURED) {                      /* MT14, MT18 */
        pdu.command = SS_CCLINK_IE_GENERATE_OFFSET;
        pdu.flags = self->sequence;
        pdu.baseline = self->baseline;
    } else if (self->round == ROUND_IDLE && now_us >= self->measure_due_us) { /* MT17 */
        pdu.command = SS_CCLINK_IE_MEASURE_OFFSET;
        pdu.flags = self->sequence ^ SS_CCLINK_IE_SEQUENCE;
    }
    if (!ss_cclink_ie_send_refresh(&self->connection, &pdu, now_us) ||
        pdu.command == SS_CCLINK_IE_REFRESH) {
        return;
    }
    ss_cclink_ie_start_roundtrip(&self->connection, now_us);
    if (pdu.command == SS_CCLINK_IE_MEASURE_OFFSET) {
        self->round = ROUND_MEASURING;
        self->sequence ^= SS_CCLINK_IE_SEQUENCE;
        self->measure_due_us = now_us + MEASURING_PERIOD_US;
    } else {
        self->round = ROUND_GENERATING;
    }
}

static uint64_t transmit(void *endpoint, uint64_t now_us) {
    master *self = endpoint;
    ss_cclink_ie_connection *connection = &self->connection;
    if (connection->phase == SS_CCLINK_IE_CLOSE) { /* MT1 */
        self->functions = 0;
        queue(self, SS_CCLINK_IE_ESTABLISH_PENDING, SS_CCLINK_IE_CONNECT, 0);
    } else if (connection->must_tell_peer) { /* MT21, MT23 */
        connection->must_tell_peer = false;
        bool slave_knows = connection->cause == SS_CCLINK_IE_CAUSE_PEER_ERROR;
        queue(self, SS_CCLINK_IE_TERMINATE,
              slave_knows ? SS_CCLINK_IE_READ_ERROR : SS_CCLINK_IE_WRITE_ERROR, 1);
    }
    if (now_us >= connection->send_due_us) {
        self->next_tick_us = ss_cclink_ie_after_ticks_us(now_us, 1);
        if (connection->phase == SS_CCLINK_IE_REFRESHING) {
            send_refresh(self, now_us);
        } else {
            send_request(self, now_us);
        }
    }
    return ss_cclink_ie_finish_turn(connection, now_us);
}

static bool response_is_right(master *self, const ss_cclink_ie_arrival *arrival) {
    ss_cclink_ie_connection *connection = &self->connection;
    const ss_cclink_ie_settings *settings = &connection->settings;
    switch (self->command) {
    case SS_CCLINK_IE_CONNECT:
        return ss_cclink_ie_check_connect(connection, arrival);
    case SS_CCLINK_IE_CONFIRM_NETWORK:
        return ss_cclink_ie_check_field(connection, arrival, SS_CCLINK_IE_LIST,
                                        SS_CCLINK_IE_SLAVE_NETWORK_LIST) &&
               ss_cclink_ie_check_field(connection, arrival, SS_CCLINK_IE_INTERVAL,
                                        connection->limits.peer_interval_ticks);
    case SS_CCLINK_IE_VERIFY_STATION:
        return ss_cclink_ie_check_field(connection, arrival, SS_CCLINK_IE_LIST,
                                        SS_CCLINK_IE_STATION_LIST) &&
               ss_cclink_ie_check_field(connection, arrival, SS_CCLINK_IE_VENDOR_CODE,
                                        settings->vendor_code) &&
               ss_cclink_ie_check_field(connection, arrival, SS_CCLINK_IE_UNIT_TYPE,
                                        settings->unit_type_code) &&
               ss_cclink_ie_check_field(connection, arrival, SS_CCLINK_IE_UNIT_VERSION,
                                        settings->unit_version);
    case SS_CCLINK_IE_INVOKE_FUNCTION: {
        uint32_t function = next_function(self);
        self->functions &= ~(1U << function);
        return ss_cclink_ie_check_field(connection, arrival, SS_CCLINK_IE_FUNCTION, function) &&
               ss_cclink_ie_check_field(connection, arrival, SS_CCLINK_IE_SIZE,
                                        ss_cclink_ie_compared_octets(connection, function));
    }
    default:
        return ss_cclink_ie_check_control(connection, arrival,
                                          !ss_cclink_ie_has(&arrival->pdu, SS_CCLINK_IE_SEQUENCE));
    }
}

static void begin_refresh(master *self, uint64_t now_us) {
    ss_cclink_ie_connection *connection = &self->connection;
    ss_cclink_ie_enter_refresh(connection, now_us);
    connection->peer_ticks = self->request_ticks;
    connection->send_due_us = self->next_tick_us;
    self->round = ROUND_MEASURED;
    self->sequence = 0;
    self->baseline = (uint16_t)ss_cclink_ie_clock(connection, now_us);
    self->measure_due_us = now_us + MEASURING_PERIOD_US;
}

static void advance_establishment(master *self, const ss_cclink_ie_arrival *arrival) {
    if (self->command == SS_CCLINK_IE_CONNECT) { /* MT2 */
        self->functions = ss_cclink_ie_get(&arrival->pdu, SS_CCLINK_IE_FUNCTIONS) &
                          offered_functions(self) & SS_CCLINK_IE_SIZE_CHECKS;
        queue(self, SS_CCLINK_IE_ESTABLISH, SS_CCLINK_IE_CONFIRM_NETWORK, 0);
    } else if (self->command == SS_CCLINK_IE_CONFIRM_NETWORK) { /* MT5 */
        queue(self, SS_CCLINK_IE_PARAM_VERIFY, SS_CCLINK_IE_VERIFY_STATION, 0);
    } else if (self->command == SS_CCLINK_IE_REFRESH_READY) { /* MT14 */
        begin_refresh(self, arrival->now_us);
    } else if (self->functions != 0) { /* MT8, MT10 */
        queue(self, SS_CCLINK_IE_FUNC_RUNNING, SS_CCLINK_IE_INVOKE_FUNCTION, 0);
    } else { /* MT7, MT12 */
        queue(self, SS_CCLINK_IE_REFRESH_PENDING, SS_CCLINK_IE_REFRESH_READY, 0);
    }
}

/* MT11, MT28 to MT32, MT35, MT37. The pause keeps a busy slave from being flooded. */
static bool repeat_request(master *self, uint64_t now_us) {
    if (++self->busy_count > self->connection.settings.busy_limit) {
        return false;
    }
    self->connection.send_due_us = ss_cclink_ie_after_ticks_us(
        now_us, ss_cclink_ie_period_ticks(self->connection.limits.own_interval_ticks));
    return true;
}

static void take_establishment_response(master *self, const ss_cclink_ie_arrival *arrival,
                                        bool expected) {
    ss_cclink_ie_connection *connection = &self->connection;
    if (!ss_cclink_ie_check_control(connection, arrival, expected)) {
        return; /* MT4, MT6, MT9, MT13, MT15 */
    }
    if (ss_cclink_ie_has(&arrival->pdu, SS_CCLINK_IE_BUSY)) {
        if (!repeat_request(self, arrival->now_us)) {
            ss_cclink_ie_terminate(connection, SS_CCLINK_IE_CAUSE_BUSY,
                                   connection->settings.busy_limit, 0, arrival->now_us);
        }
    } else if (ss_cclink_ie_check_field(connection, arrival, SS_CCLINK_IE_FRAGMENT, 0) &&
               response_is_right(self, arrival)) {
        advance_establishment(self, arrival);
    }
}

/* Size checks that the termination cut short still run, so that one attempt shows every mismatch.
 */
static void take_late_size(master *self, const ss_cclink_ie_pdu *pdu) {
    uint32_t function = next_function(self);
    uint32_t own_octets = ss_cclink_ie_compared_octets(&self->connection, function);
    uint32_t peer_octets = ss_cclink_ie_get(pdu, SS_CCLINK_IE_SIZE);
    self->functions &= ~(1U << function);
    if (peer_octets != own_octets) {
        ss_cclink_ie_warn(&self->connection, SS_CCLINK_IE_CAUSE_ALSO_DATA_SIZE, peer_octets,
                          own_octets);
    }
}

static void advance_termination(master *self, const ss_cclink_ie_pdu *pdu) {
    bool more = ss_cclink_ie_get(pdu, SS_CCLINK_IE_MORE_DATA) != 0;
    if (self->command == SS_CCLINK_IE_INVOKE_FUNCTION) { /* MT27 */
        take_late_size(self, pdu);
    } else if (self->command == SS_CCLINK_IE_READ_ERROR && self->fragment == 1) {
        ss_cclink_ie_report_record(&self->connection, pdu);
    }
    if (self->command != SS_CCLINK_IE_INVOKE_FUNCTION &&
        self->fragment < SS_CCLINK_IE_RECORD_FRAGMENTS &&
        (more || self->command == SS_CCLINK_IE_WRITE_ERROR)) { /* MT34, MT36 */
        queue(self, SS_CCLINK_IE_TERMINATE, self->command, self->fragment + 1);
    } else if (self->command == SS_CCLINK_IE_WRITE_ERROR) { /* MT24, MT21 */
        queue(self, SS_CCLINK_IE_TERMINATE, SS_CCLINK_IE_READ_ERROR, 1);
    } else if (self->functions != 0) { /* MT22, MT26 */
        queue(self, SS_CCLINK_IE_TERMINATE, SS_CCLINK_IE_INVOKE_FUNCTION, 0);
    }
}

static void take_termination_response(master *self, const ss_cclink_ie_arrival *arrival,
                                      bool expected) {
    const ss_cclink_ie_pdu *pdu = &arrival->pdu;
    if (expected && ss_cclink_ie_has(pdu, SS_CCLINK_IE_BUSY)) {
        (void)repeat_request(self, arrival->now_us);
    } else if (expected && ss_cclink_ie_get(pdu, SS_CCLINK_IE_FRAGMENT) == self->fragment) {
        advance_termination(self, pdu);
    } else {
        self->connection.rejected++;
    }
    if (self->connection.send_due_us == SS_NEVER) {
        ss_cclink_ie_linger(&self->connection, arrival->now_us);
    }
}

static bool answers_round(const master *self, const ss_cclink_ie_pdu *pdu, offset_round round,
                          uint8_t command) {
    return self->round == round && pdu->command == command &&
           ss_cclink_ie_has(pdu, SS_CCLINK_IE_ACK) &&
           (pdu->flags & SS_CCLINK_IE_SEQUENCE) == self->sequence;
}

static void take_refresh(master *self, const ss_cclink_ie_arrival *arrival) {
    ss_cclink_ie_connection *connection = &self->connection;
    const ss_cclink_ie_pdu *pdu = &arrival->pdu;
    bool measured = answers_round(self, pdu, ROUND_MEASURING, SS_CCLINK_IE_MEASURE_OFFSET);
    bool generated = answers_round(self, pdu, ROUND_GENERATING, SS_CCLINK_IE_GENERATE_OFFSET);
    bool expected =
        measured || generated || (pdu->command == SS_CCLINK_IE_REFRESH && connection->exchanging);
    int32_t correction_ticks =
        generated && connection->exchanging ? ss_cclink_ie_signed(pdu->baseline) : 0;
    if (!ss_cclink_ie_accept_refresh(connection, arrival, expected, correction_ticks)) {
        return; /* MT20 */
    }
    if (measured && !ss_cclink_ie_has(pdu, SS_CCLINK_IE_MO_BUSY)) { /* MT18, else MT33 */
        connection->roundtrip_due_us = SS_NEVER;
        self->round = ROUND_MEASURED;
        self->baseline = (uint16_t)ss_cclink_ie_clock(connection, arrival->now_us);
    } else if (generated) { /* MT19 */
        connection->roundtrip_due_us = SS_NEVER;
        self->round = ROUND_IDLE;
        ss_cclink_ie_offset_corrected(connection, arrival->now_us);
    }
}

static void receive(void *endpoint, const ss_frame *frame, uint64_t now_us) {
    master *self = endpoint;
    ss_cclink_ie_connection *connection = &self->connection;
    ss_cclink_ie_arrival arrival;
    if (!ss_cclink_ie_admit(connection, frame, now_us, &arrival)) {
        return;
    }
    if (connection->phase == SS_CCLINK_IE_REFRESHING) {
        take_refresh(self, &arrival);
        return;
    }
    /* Only the echo of the stamp makes a PDU the response (12.7.2.3.2). Process data that is still
     * on its way bears the slave's own time, which can be the same by chance. */
    if (connection->roundtrip_due_us == SS_NEVER || arrival.ticks != self->request_ticks ||
        ss_cclink_ie_carries_process_data(&arrival.pdu)) {
        return;
    }
    connection->roundtrip_due_us = SS_NEVER;
    bool expected =
        arrival.pdu.command == self->command && ss_cclink_ie_has(&arrival.pdu, SS_CCLINK_IE_ACK);
    if (connection->phase == SS_CCLINK_IE_TERMINATE) {
        take_termination_response(self, &arrival, expected);
    } else {
        take_establishment_response(self, &arrival, expected);
    }
}

const ss_endpoint_operations ss_cclink_ie_master_operations = {
    .size = size,
    .start = start,
    .receive = receive,
    .transmit = transmit,
    SS_CCLINK_IE_COMMON_OPERATIONS,
};
