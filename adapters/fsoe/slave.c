/* The FSoE slave (IEC 61784-3-12, 7.5). Names in capitals are transitions of its state table. */
#include "adapters/fsoe/node.h"
#include "adapters/octets.h"

enum {
    /* Between two repeats, so that a master which also answers repeats cannot start a storm. */
    REPEAT_GAP_US = SS_US_PER_MS,
    /* Until a PDU that the carrier refused is offered again. */
    DATA_RETRY_US = SS_US_PER_MS,
    SETUP_RETRY_US = 50 * SS_US_PER_MS,
};

typedef struct {
    ss_fsoe_node node;
    bool repeat_asked;
    uint64_t next_repeat_us;
    uint64_t set_up_us; /* When the last PDU of the set-up was answered. */
} fsoe_slave;

static void send_reset(ss_fsoe_node *node, uint8_t code) {
    ss_fsoe_node_reset(node, code);
    ss_fsoe_node_send(node);
}

static void supervise(void *endpoint, uint64_t now_us) {
    ss_fsoe_node *node = &((fsoe_slave *)endpoint)->node;
    if (now_us >= node->watchdog_due_us) {
        ss_fsoe_error error = ss_fsoe_local_error(SS_FSOE_WATCHDOG, node->watchdog_ms, 0);
        ss_fsoe_note_error(&node->diagnosis, &node->host, error, now_us);
        send_reset(node, error.code);
    }
}

static bool refuse(ss_fsoe_error *error, ss_fsoe_cause cause, int64_t first_value,
                   int64_t second_value) {
    *error = ss_fsoe_local_error(cause, first_value, second_value);
    return false;
}

static bool is_transferring(const ss_fsoe_node *node, ss_fsoe_phase phase) {
    return node->phase == phase && node->transfer.done < node->transfer.size;
}

static bool has_completed(const ss_fsoe_node *node, ss_fsoe_phase phase) {
    return node->phase == phase && node->transfer.done == node->transfer.size;
}

static bool refuse_command(const ss_fsoe_node *node, ss_fsoe_error *error) {
    *error = ss_fsoe_node_command_error(node);
    return false;
}

/* For a Reset, with `chain` NULL, and for the master's first Session PDU. */
static bool check_unchained(const ss_fsoe_node *node, ss_fsoe_chain *chain, ss_fsoe_error *error) {
    ss_fsoe_mismatch crc;
    return ss_fsoe_check_crcs(&node->received, chain, NULL, node->received_frame, &crc) ||
           refuse(error, SS_FSOE_WRONG_CRC, crc.expected, crc.received);
}

static bool on_reset(ss_fsoe_node *node, ss_fsoe_error *error, uint64_t now_us) {
    if (node->phase != SS_FSOE_PHASE_RESET) {
        if (!check_unchained(node, NULL, error)) {
            return false;
        }
        ss_fsoe_note_error(&node->diagnosis, &node->host, ss_fsoe_node_peer_error(node), now_us);
    }
    ss_fsoe_node_reset(node, SS_FSOE_CODE_NONE);
    return true;
}

static bool on_session(ss_fsoe_node *node, ss_fsoe_error *error, uint64_t now_us) {
    if (is_transferring(node, SS_FSOE_PHASE_SESSION) && ss_fsoe_node_check_chain(node, error)) {
        ss_fsoe_node_owe_part(node); /* SESSION_STAY1 */
        return true;
    }
    ss_fsoe_chain first;
    if (!check_unchained(node, &first, error)) {
        if (node->phase == SS_FSOE_PHASE_SESSION && ss_fsoe_node_check_chain(node, error)) {
            return refuse_command(node, error); /* SESSION_FAIL5 */
        }
        return false;
    }
    ss_fsoe_note_error(&node->diagnosis, &node->host,
                       (ss_fsoe_error){.cause = SS_FSOE_PEER_NEW_SESSION}, now_us);
    ss_fsoe_node_begin_session(node);
    node->incoming = first;
    ss_fsoe_node_owe_part(node);
    return true;
}

static void store_and_echo(ss_fsoe_node *node, ss_fsoe_phase phase) {
    ss_fsoe_transfer *transfer = &node->transfer;
    if (node->phase != phase) {
        node->phase = phase;
        ss_fsoe_transfer_begin(transfer, phase, &node->settings);
    }
    size_t size = ss_fsoe_next_part(transfer, &node->settings.common);
    ss_copy(transfer->octets + transfer->done, node->received.data, size);
    transfer->done += size;
    ss_fsoe_node_owe(node, node->received.data, ss_fsoe_part_capacity(&node->settings.common));
}

static bool on_connection(ss_fsoe_node *node, ss_fsoe_error *error) {
    if (has_completed(node, SS_FSOE_PHASE_SESSION)) {
        if (node->received.connection_id == 0) {
            return refuse(error, SS_FSOE_WRONG_CONNECTION_ID, node->connection_id, 0);
        }
    } else if (!is_transferring(node, SS_FSOE_PHASE_CONNECTION)) {
        return refuse_command(node, error);
    } else if (!ss_fsoe_node_check_id(node, error)) {
        return false;
    }
    if (!ss_fsoe_node_check_chain(node, error)) {
        return false;
    }
    node->connection_id = node->received.connection_id;
    store_and_echo(node, SS_FSOE_PHASE_CONNECTION);
    return true;
}

static bool check_connection_data(const ss_fsoe_node *node, ss_fsoe_error *error) {
    uint16_t connection_id = ss_get_le16(node->transfer.octets);
    uint16_t address = ss_get_le16(node->transfer.octets + 2);
    if (connection_id != node->connection_id) {
        return refuse(error, SS_FSOE_WRONG_CONNECTION_ID, node->connection_id, connection_id);
    }
    return address == node->settings.slave_address ||
           refuse(error, SS_FSOE_WRONG_ADDRESS, node->settings.slave_address, address);
}

/* Judges the two length fields, as far as they have arrived. */
static bool check_lengths(const ss_fsoe_node *node, ss_fsoe_error *error) {
    const ss_fsoe_transfer *transfer = &node->transfer;
    uint16_t communication = ss_get_le16(transfer->octets);
    uint16_t application = ss_get_le16(transfer->octets + SS_FSOE_APPLICATION_LENGTH_OFFSET);
    uint32_t expected = node->settings.application_parameter_count;
    if (transfer->done >= SS_FSOE_WATCHDOG_OFFSET &&
        communication != SS_FSOE_COMMUNICATION_OCTETS) {
        return refuse(error, SS_FSOE_COMMUNICATION_LENGTH, SS_FSOE_COMMUNICATION_OCTETS,
                      communication);
    }
    return transfer->done < SS_FSOE_APPLICATION_OFFSET || application == expected ||
           refuse(error, SS_FSOE_APPLICATION_LENGTH, expected, application);
}

/* A master that announces other lengths sends more or fewer PDUs than expected. The table calls
 * that an unexpected command; hearing the master out gives the code that names the real cause. */
static bool is_hearing_out(const ss_fsoe_node *node) {
    ss_fsoe_error unused;
    return node->phase == SS_FSOE_PHASE_PARAMETER && !check_lengths(node, &unused);
}

static bool on_parameter(ss_fsoe_node *node, ss_fsoe_error *error) {
    bool is_first = has_completed(node, SS_FSOE_PHASE_CONNECTION);
    if (!is_first && !is_transferring(node, SS_FSOE_PHASE_PARAMETER) && !is_hearing_out(node)) {
        return refuse_command(node, error);
    }
    if (!ss_fsoe_node_check_id(node, error) || (is_first && !check_connection_data(node, error)) ||
        !ss_fsoe_node_check_chain(node, error)) {
        return false;
    }
    store_and_echo(node, SS_FSOE_PHASE_PARAMETER);
    return true;
}

static uint16_t asked_watchdog_ms(const ss_fsoe_node *node) {
    return ss_get_le16(node->transfer.octets + SS_FSOE_WATCHDOG_OFFSET);
}

static bool check_parameters(const ss_fsoe_node *node, ss_fsoe_error *error) {
    const ss_fsoe_settings *settings = &node->settings;
    uint32_t watchdog_ms = asked_watchdog_ms(node);
    uint32_t minimum_ms = settings->min_watchdog_ms > 0 ? settings->min_watchdog_ms : 1;
    if (!check_lengths(node, error)) {
        return false;
    }
    if (watchdog_ms < minimum_ms) {
        return refuse(error, SS_FSOE_WATCHDOG_TOO_SHORT, minimum_ms, watchdog_ms);
    }
    if (settings->max_watchdog_ms > 0 && watchdog_ms > settings->max_watchdog_ms) {
        return refuse(error, SS_FSOE_WATCHDOG_TOO_LONG, settings->max_watchdog_ms, watchdog_ms);
    }
    const uint8_t *application = node->transfer.octets + SS_FSOE_APPLICATION_OFFSET;
    for (uint32_t i = 0; i < settings->application_parameter_count; i++) {
        if (application[i] != settings->application_parameters[i]) {
            return refuse(error, SS_FSOE_APPLICATION_VALUE, i, application[i]);
        }
    }
    return true;
}

static bool on_data(fsoe_slave *slave, ss_fsoe_error *error, uint64_t now_us) {
    ss_fsoe_node *node = &slave->node;
    bool is_first = node->phase != SS_FSOE_PHASE_DATA;
    if (is_first && !has_completed(node, SS_FSOE_PHASE_PARAMETER) && !is_hearing_out(node)) {
        return refuse_command(node, error);
    }
    if (!ss_fsoe_node_check_id(node, error) || (is_first && !check_parameters(node, error)) ||
        !ss_fsoe_node_check_chain(node, error)) {
        return false;
    }
    node->watchdog_ms = asked_watchdog_ms(node);
    /* The slave's watchdog starts only with this PDU, which may therefore be of any age. The next
     * one answers ours, and is fresh. */
    if (is_first && now_us - slave->set_up_us >= ss_ms_to_us(node->watchdog_ms)) {
        ss_fsoe_node_pass_over_data(node, now_us);
    } else {
        ss_fsoe_node_accept_data(node, now_us);
    }
    return true;
}

/* Either leaves an answer owed or fills *error. */
static bool on_pdu(fsoe_slave *slave, ss_fsoe_error *error, uint64_t now_us) {
    ss_fsoe_node *node = &slave->node;
    switch (node->received.command) {
    case SS_FSOE_RESET:
        return on_reset(node, error, now_us);
    case SS_FSOE_SESSION:
        return on_session(node, error, now_us);
    case SS_FSOE_CONNECTION:
        return on_connection(node, error);
    case SS_FSOE_PARAMETER:
        return on_parameter(node, error);
    case SS_FSOE_PROCESS_DATA:
    case SS_FSOE_FAIL_SAFE_DATA:
        return on_data(slave, error, now_us);
    default:
        return refuse_command(node, error);
    }
}

static void reject(ss_fsoe_node *node, ss_fsoe_error error, uint64_t now_us) {
    node->rejected++;
    bool is_leftover =
        node->phase == SS_FSOE_PHASE_RESET && node->received.command != SS_FSOE_SESSION;
    if (!is_leftover) {
        ss_fsoe_note_error(&node->diagnosis, &node->host, error, now_us);
    }
    send_reset(node, error.code);
}

static void receive(void *endpoint, const ss_frame *frame, uint64_t now_us) {
    fsoe_slave *slave = endpoint;
    ss_fsoe_node *node = &slave->node;
    supervise(slave, now_us);
    ss_fsoe_arrival arrival = ss_fsoe_node_take(node, frame);
    if (arrival == SS_FSOE_FRAME_IGNORED) {
        return;
    }
    slave->repeat_asked = arrival == SS_FSOE_FRAME_REPEATED;
    if (slave->repeat_asked) {
        return;
    }
    ss_fsoe_error error;
    if (!on_pdu(slave, &error, now_us)) {
        reject(node, error, now_us);
    } else if (node->phase != SS_FSOE_PHASE_DATA) {
        slave->set_up_us = now_us;
        ss_fsoe_node_send(node);
    }
}

static uint64_t transmit(void *endpoint, uint64_t now_us) {
    fsoe_slave *slave = endpoint;
    ss_fsoe_node *node = &slave->node;
    if (now_us < node->watchdog_due_us) {
        if (node->owes) {
            ss_fsoe_node_send(node);
        } else if (slave->repeat_asked && now_us >= slave->next_repeat_us) {
            ss_fsoe_node_repeat(node);
            slave->next_repeat_us = now_us + REPEAT_GAP_US;
        }
    }
    slave->repeat_asked = false;
    uint64_t retry_us = node->phase == SS_FSOE_PHASE_DATA ? DATA_RETRY_US : SETUP_RETRY_US;
    return ss_fsoe_node_end_turn(node, node->owes ? now_us + retry_us : SS_NEVER, now_us);
}

static void request(void *endpoint, ss_request wanted, uint64_t now_us) {
    (void)now_us;
    ss_fsoe_node_request(&((fsoe_slave *)endpoint)->node, wanted);
}

static void start(void *endpoint, const ss_settings *settings, const ss_host *host,
                  uint64_t now_us) {
    (void)now_us;
    ss_fsoe_node_start(&((fsoe_slave *)endpoint)->node, settings, host);
}

static size_t size(const ss_settings *settings) {
    (void)settings;
    return sizeof(fsoe_slave);
}

const ss_endpoint_operations ss_fsoe_slave_operations = {
    .size = size,
    .start = start,
    .receive = receive,
    .supervise = supervise,
    .transmit = transmit,
    .request = request,
    .status = ss_fsoe_node_status,
};
