#include "adapters/fsoe/node.h"

#include "adapters/octets.h"

void ss_fsoe_node_start(ss_fsoe_node *node, const ss_settings *settings, const ss_host *host) {
    node->settings = *(const ss_fsoe_settings *)settings;
    node->host = *host;
    node->watchdog_due_us = SS_NEVER;
}

static void forget_chains(ss_fsoe_node *node, ss_fsoe_phase phase) {
    node->phase = phase;
    node->outgoing = (ss_fsoe_chain){0};
    node->incoming = (ss_fsoe_chain){0};
    node->watchdog_due_us = SS_NEVER;
}

void ss_fsoe_node_reset(ss_fsoe_node *node, uint8_t code) {
    forget_chains(node, SS_FSOE_PHASE_RESET);
    ss_fsoe_node_owe(node, &code, 1);
}

bool ss_fsoe_node_request(ss_fsoe_node *node, ss_request request) {
    bool stop = request == SS_REQUEST_STOP;
    if (stop == node->stopped) {
        return false;
    }
    node->stopped = stop;
    ss_zero(node->received_frame, sizeof node->received_frame);
    ss_fsoe_node_reset(node, SS_FSOE_CODE_NONE);
    if (stop) {
        ss_fsoe_note_stop(&node->diagnosis, &node->host);
    }
    return true;
}

void ss_fsoe_node_begin_session(ss_fsoe_node *node) {
    forget_chains(node, SS_FSOE_PHASE_SESSION);
    ss_fsoe_transfer_begin(&node->transfer, SS_FSOE_PHASE_SESSION, &node->settings);
    node->host.random(node->host.context, node->transfer.octets, SS_FSOE_SESSION_OCTETS);
}

void ss_fsoe_node_start_watchdog(ss_fsoe_node *node, uint64_t now_us) {
    node->watchdog_due_us = now_us + ss_ms_to_us(node->watchdog_ms);
}

void ss_fsoe_node_owe(ss_fsoe_node *node, const uint8_t *octets, size_t size) {
    ss_fsoe_pdu *next = &node->next;
    next->command = ss_fsoe_phase_command(node->phase);
    next->connection_id = node->phase > SS_FSOE_PHASE_SESSION ? node->connection_id : 0;
    next->octets = node->settings.common.send_octets;
    ss_zero(next->data, next->octets);
    ss_copy(next->data, octets, size);
    node->owes = true;
}

size_t ss_fsoe_node_owe_part(ss_fsoe_node *node) {
    size_t size = ss_fsoe_next_part(&node->transfer, &node->settings.common);
    ss_fsoe_node_owe(node, node->transfer.octets + node->transfer.done, size);
    node->transfer.done += size;
    return size;
}

static bool offer(const ss_fsoe_node *node, const uint8_t *octets) {
    ss_frame frame = {.octets = octets,
                      .size = ss_fsoe_frame_size(node->settings.common.send_octets)};
    return node->host.send(node->host.context, &frame, 1);
}

static void read_output(ss_fsoe_node *node) {
    const ss_output *output = node->host.output;
    if (output->valid) {
        node->next.command = SS_FSOE_PROCESS_DATA;
        ss_copy(node->next.data, output->octets, node->next.octets);
    } else {
        node->next.command = SS_FSOE_FAIL_SAFE_DATA;
        ss_zero(node->next.data, node->next.octets);
    }
    node->sent.generation = output->generation;
}

void ss_fsoe_node_send(ss_fsoe_node *node) {
    if (node->phase == SS_FSOE_PHASE_DATA) {
        read_output(node);
    }
    uint8_t frame[SS_FSOE_MAX_PDU_OCTETS];
    ss_fsoe_chain outgoing = node->outgoing;
    bool is_first = node->incoming.sequence == 0;
    ss_fsoe_pack(&node->next, node->phase == SS_FSOE_PHASE_RESET ? NULL : &outgoing,
                 is_first ? NULL : &node->incoming, frame);
    if (offer(node, frame)) {
        node->owes = false;
        node->outgoing = outgoing;
        node->sent.repeat_refused = false;
        ss_copy(node->sent.frame, frame, ss_fsoe_frame_size(node->next.octets));
    }
}

/* A PDU that has left cannot be replaced: the peer may have it, and would take another for a CRC
 * error. Repeating it is the same as a delay on the wire, which the watchdog bounds, and is the
 * only way to get a newer value across. Still, ProcessData stays back once the output is invalid,
 * and when it has grown old behind a blocked carrier. */
static bool may_repeat(const ss_fsoe_node *node) {
    const ss_output *output = node->host.output;
    if (node->sent.frame[0] != SS_FSOE_PROCESS_DATA) {
        return node->sent.frame[0] != 0;
    }
    return output->valid &&
           (output->generation == node->sent.generation || !node->sent.repeat_refused);
}

void ss_fsoe_node_repeat(ss_fsoe_node *node) {
    if (may_repeat(node)) {
        node->sent.repeat_refused = !offer(node, node->sent.frame);
    }
}

ss_fsoe_arrival ss_fsoe_node_take(ss_fsoe_node *node, const ss_frame *frame) {
    size_t octets = node->settings.common.receive_octets;
    size_t size = ss_fsoe_frame_size(octets);
    if (node->stopped) {
        return SS_FSOE_FRAME_IGNORED;
    }
    if (frame->size != size) {
        node->rejected++;
        ss_fsoe_note_wrong_length(&node->diagnosis, &node->host, size, frame->size);
        return SS_FSOE_FRAME_IGNORED;
    }
    if (ss_equal(frame->octets, node->received_frame, size)) {
        return SS_FSOE_FRAME_REPEATED;
    }
    ss_copy(node->received_frame, frame->octets, size);
    ss_fsoe_unpack(node->received_frame, octets, &node->received);
    return SS_FSOE_FRAME_NEW;
}

bool ss_fsoe_node_check_id(const ss_fsoe_node *node, ss_fsoe_error *error) {
    if (node->received.connection_id != node->connection_id) {
        *error = ss_fsoe_local_error(SS_FSOE_WRONG_CONNECTION_ID, node->connection_id,
                                     node->received.connection_id);
        return false;
    }
    return true;
}

bool ss_fsoe_node_check_chain(ss_fsoe_node *node, ss_fsoe_error *error) {
    if (node->owes) {
        *error = ss_fsoe_local_error(SS_FSOE_OUT_OF_TURN, 0, 0);
        return false;
    }
    ss_fsoe_mismatch crc;
    if (!ss_fsoe_check_crcs(&node->received, &node->incoming, &node->outgoing, node->received_frame,
                            &crc)) {
        *error = ss_fsoe_local_error(SS_FSOE_WRONG_CRC, crc.expected, crc.received);
        return false;
    }
    return true;
}

ss_fsoe_error ss_fsoe_node_command_error(const ss_fsoe_node *node) {
    uint8_t command = node->received.command;
    if (ss_all_zero(node->received_frame, ss_fsoe_frame_size(node->received.octets))) {
        return ss_fsoe_local_error(SS_FSOE_ZEROS, 0, 0);
    }
    bool known = ss_fsoe_command_name(command) != NULL;
    return ss_fsoe_local_error(known ? SS_FSOE_UNEXPECTED_COMMAND : SS_FSOE_UNKNOWN_COMMAND,
                               ss_fsoe_phase_command(node->phase), command);
}

/* The setting of ours that the peer objects to with this code. */
static uint32_t disputed_value(const ss_fsoe_node *node, uint8_t code) {
    switch (code) {
    case SS_FSOE_CODE_CONNECTION_ID:
        return node->connection_id;
    case SS_FSOE_CODE_WATCHDOG:
    case SS_FSOE_CODE_COMMUNICATION_VALUE:
        return node->watchdog_ms;
    case SS_FSOE_CODE_ADDRESS:
        return node->settings.slave_address;
    case SS_FSOE_CODE_APPLICATION_LENGTH:
        return node->settings.application_parameter_count;
    default:
        return code;
    }
}

ss_fsoe_error ss_fsoe_node_peer_error(const ss_fsoe_node *node) {
    uint8_t code = node->received.data[0];
    ss_fsoe_cause cause = SS_FSOE_PEER_UNDEFINED_CODE;
    if (code <= SS_FSOE_CODE_APPLICATION_VALUE) {
        cause = (ss_fsoe_cause)(SS_FSOE_PEER_RESET + code);
    } else if (code >= SS_FSOE_CODE_FIRST_DEVICE_SPECIFIC) {
        cause = SS_FSOE_PEER_DEVICE_SPECIFIC;
    }
    return (ss_fsoe_error){cause, code, {disputed_value(node, code)}};
}

void ss_fsoe_node_pass_over_data(ss_fsoe_node *node, uint64_t now_us) {
    node->phase = SS_FSOE_PHASE_DATA;
    ss_fsoe_node_start_watchdog(node, now_us);
    ss_fsoe_node_owe(node, NULL, 0);
}

void ss_fsoe_node_accept_data(ss_fsoe_node *node, uint64_t now_us) {
    ss_fsoe_node_pass_over_data(node, now_us);
    bool valid = node->received.command == SS_FSOE_PROCESS_DATA;
    ss_fsoe_note_data(&node->diagnosis, &node->host, valid ? node->received.data : NULL);
    /* The PDU inherited the CRC of ours, so the peer has had that. */
    if (ss_fsoe_is_data(node->sent.frame[0])) {
        node->host.carried(node->host.context, node->sent.generation);
    }
}

uint64_t ss_fsoe_node_end_turn(ss_fsoe_node *node, uint64_t wanted_us, uint64_t now_us) {
    ss_fsoe_diagnosis *diagnosis = &node->diagnosis;
    uint64_t next_us = ss_earlier(wanted_us, node->watchdog_due_us);
    if (now_us < diagnosis->error_shown_us) {
        next_us = ss_earlier(next_us, diagnosis->error_shown_us);
    } else if (node->phase != SS_FSOE_PHASE_RESET) {
        diagnosis->error_lamp = SS_FSOE_LAMP_OFF;
    }
    return next_us > now_us ? next_us : now_us + 1;
}

static ss_fsoe_lamp lamp(const ss_fsoe_node *node) {
    if (node->stopped) {
        return SS_FSOE_LAMP_OFF;
    }
    if (node->diagnosis.error_lamp != SS_FSOE_LAMP_OFF) {
        return node->diagnosis.error_lamp;
    }
    if (!ss_fsoe_is_running(&node->diagnosis)) {
        return SS_FSOE_LAMP_SETUP;
    }
    bool both_ways =
        node->diagnosis.input == SS_INPUT_VALID && node->sent.frame[0] == SS_FSOE_PROCESS_DATA;
    return both_ways ? SS_FSOE_LAMP_PROCESS_DATA : SS_FSOE_LAMP_FAIL_SAFE_DATA;
}

ss_status ss_fsoe_node_status(const void *endpoint) {
    const ss_fsoe_node *node = endpoint;
    return (ss_status){.phase = node->phase,
                       .indicator = lamp(node),
                       .established = ss_fsoe_is_running(&node->diagnosis),
                       .awaits_restart = node->stopped,
                       .watchdog_us = node->watchdog_ms * SS_US_PER_MS,
                       .connection_id = node->connection_id,
                       .rejected = node->rejected};
}
