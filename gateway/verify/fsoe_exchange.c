#include "gateway/verify/fsoe_exchange.h"

#include "adapters/fsoe/pdu.h"
#include "adapters/fsoe/setup.h"

#include <stdarg.h>
#include <stdio.h>

enum {
    JOINING_FRAMES = 3
};

typedef struct {
    const ss_fsoe_settings *master;
    fsoe_defect *defect;
    ss_fsoe_phase phase; /* Of the next PDU; Reset only until the first. */
    bool masters_turn;
    ss_fsoe_transfer transfer;
    ss_fsoe_chain master_chain;
    ss_fsoe_chain slave_chain;
} exchange;

static bool read_size(const trace *recording, const char *key, uint32_t *octets) {
    const trace_header *header;
    if (!trace_number(recording, key, 1, SS_FSOE_MAX_OCTETS, octets) ||
        !trace_find(recording, key, &header)) {
        return false;
    }
    if (!ss_fsoe_size_allowed(*octets)) {
        return trace_refuse(recording, header,
                            "FSoE carries 1 octet or an even number of them, not %s",
                            header->value);
    }
    return true;
}

bool fsoe_exchange_pdu_octets(const trace *recording, size_t octets[2]) {
    uint32_t data_octets[2] = {0};
    bool known = read_size(recording, "m2s_octets", &data_octets[0]) &&
                 read_size(recording, "s2m_octets", &data_octets[1]);
    octets[0] = ss_fsoe_frame_size(data_octets[0]);
    octets[1] = ss_fsoe_frame_size(data_octets[1]);
    return known;
}

bool fsoe_exchange_settings(const trace *recording, ss_fsoe_settings *master) {
    *master = (ss_fsoe_settings){.common = {.role = SS_FSOE_MASTER, .link_count = 1}};
    size_t count = 0;
    bool usable = read_size(recording, "m2s_octets", &master->common.send_octets) &&
                  read_size(recording, "s2m_octets", &master->common.receive_octets) &&
                  trace_number(recording, "slave_address", 1, UINT16_MAX, &master->slave_address) &&
                  trace_number(recording, "connection_id", 1, UINT16_MAX, &master->connection_id) &&
                  trace_number(recording, "watchdog_ms", 1, UINT16_MAX, &master->watchdog_ms) &&
                  trace_octets(recording, "app_parameters", master->application_parameters,
                               sizeof master->application_parameters, &count);
    master->application_parameter_count = (uint32_t)count;
    return usable;
}

__attribute__((format(printf, 3, 4))) static bool fail(const exchange *state, const char *cause,
                                                       const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(state->defect->explanation, sizeof state->defect->explanation, format, arguments);
    va_end(arguments);
    state->defect->cause = cause;
    return false;
}

static const char *sender_name(bool from_master) {
    return from_master ? "master" : "slave";
}

static bool check_command(const exchange *state, const ss_fsoe_pdu *pdu, bool from_master) {
    const char *name = ss_fsoe_command_name(pdu->command);
    uint8_t due = ss_fsoe_phase_command(state->phase);
    if (name == NULL) {
        return fail(state, "unknown-command", "command 0x%02X is not defined", pdu->command);
    }
    if (state->phase != SS_FSOE_PHASE_RESET && from_master != state->masters_turn) {
        return fail(state, "out-of-turn", "the %s sends %s, but it is the %s's turn",
                    sender_name(from_master), name, sender_name(state->masters_turn));
    }
    if (ss_fsoe_is_data(due) ? !ss_fsoe_is_data(pdu->command) : pdu->command != due) {
        return fail(state, "unexpected-command", "the %s sends %s where %s is due",
                    sender_name(from_master), name, ss_fsoe_command_name(due));
    }
    return true;
}

static bool check_connection_id(const exchange *state, const ss_fsoe_pdu *pdu) {
    bool has_id = pdu->command != SS_FSOE_RESET && pdu->command != SS_FSOE_SESSION;
    unsigned expected = has_id ? state->master->connection_id : 0;
    return pdu->connection_id == expected ||
           fail(state, "connection-id", "the connection ID is %u, expected %u", pdu->connection_id,
                expected);
}

static bool check_crcs(exchange *state, const ss_fsoe_pdu *pdu, const trace_frame *frame) {
    ss_fsoe_chain *own = frame->from_master ? &state->master_chain : &state->slave_chain;
    const ss_fsoe_chain *other = frame->from_master ? &state->slave_chain : &state->master_chain;
    bool is_reset = pdu->command == SS_FSOE_RESET;
    bool is_first = other->sequence == 0;
    ss_fsoe_mismatch crc;
    return ss_fsoe_check_crcs(pdu, is_reset ? NULL : own, is_reset || is_first ? NULL : other,
                              frame->octets, &crc) ||
           fail(state, "crc", "a CRC is 0x%04X, expected 0x%04X", crc.received, crc.expected);
}

static bool check_zeros(const exchange *state, const ss_fsoe_pdu *pdu, size_t first) {
    for (size_t i = first; i < pdu->octets; i++) {
        if (pdu->data[i] != 0) {
            return fail(state,
                        pdu->command == SS_FSOE_FAIL_SAFE_DATA ? "fail-safe-data" : "padding",
                        "data octet %zu of this %s PDU is 0x%02X, expected 0", i,
                        ss_fsoe_command_name(pdu->command), pdu->data[i]);
        }
    }
    return true;
}

/* The header key that a set-up octet comes from. */
static const char *key_of_octet(ss_fsoe_phase phase, size_t offset) {
    if (phase == SS_FSOE_PHASE_CONNECTION) {
        return offset < 2 ? "connection_id" : "slave_address";
    }
    return offset < SS_FSOE_APPLICATION_LENGTH_OFFSET ? "watchdog_ms" : "app_parameters";
}

static bool check_setup_data(const exchange *state, const ss_fsoe_pdu *pdu, bool from_master) {
    const ss_fsoe_transfer *transfer = &state->transfer;
    size_t size = ss_fsoe_next_part(transfer, &state->master->common);
    for (size_t i = 0; i < size && state->phase != SS_FSOE_PHASE_SESSION; i++) {
        size_t offset = transfer->done + i;
        if (pdu->data[i] != transfer->octets[offset]) {
            return fail(state, from_master ? "setup-data" : "echo",
                        "data octet %zu is 0x%02X, but the header's %s calls for 0x%02X", i,
                        pdu->data[i], key_of_octet(state->phase, offset), transfer->octets[offset]);
        }
    }
    return check_zeros(state, pdu, size);
}

static bool check_data(const exchange *state, const ss_fsoe_pdu *pdu, bool from_master) {
    switch (pdu->command) {
    case SS_FSOE_PROCESS_DATA:
        return true;
    case SS_FSOE_FAIL_SAFE_DATA:
        return check_zeros(state, pdu, 0);
    case SS_FSOE_RESET:
        return check_zeros(state, pdu, 1);
    default:
        return check_setup_data(state, pdu, from_master);
    }
}

static void enter(exchange *state, ss_fsoe_phase phase) {
    state->phase = phase;
    ss_fsoe_transfer_begin(&state->transfer, phase, state->master);
}

static void advance(exchange *state, uint8_t command) {
    if (command == SS_FSOE_RESET) {
        state->master_chain = state->slave_chain = (ss_fsoe_chain){0};
        state->masters_turn = true;
        enter(state, SS_FSOE_PHASE_SESSION);
        return;
    }
    state->masters_turn = !state->masters_turn;
    if (state->masters_turn && state->phase != SS_FSOE_PHASE_DATA) {
        state->transfer.done += ss_fsoe_next_part(&state->transfer, &state->master->common);
        if (state->transfer.done == state->transfer.size) {
            enter(state, state->phase + 1);
        }
    }
}

static size_t data_octets(const ss_fsoe_settings *master, const trace_frame *frame) {
    return frame->from_master ? master->common.send_octets : master->common.receive_octets;
}

static bool check_frame(exchange *state, const trace_frame *frame) {
    size_t octets = data_octets(state->master, frame);
    if (frame->size != ss_fsoe_frame_size(octets)) {
        return fail(state, "length", "the %s's PDU has %zu octets, expected %zu",
                    sender_name(frame->from_master), frame->size, ss_fsoe_frame_size(octets));
    }
    ss_fsoe_pdu pdu;
    ss_fsoe_unpack(frame->octets, octets, &pdu);
    /* The CRCs come before the data, so that damage is not taken for a wrong configuration. */
    if ((pdu.command != SS_FSOE_RESET && !check_command(state, &pdu, frame->from_master)) ||
        !check_connection_id(state, &pdu) || !check_crcs(state, &pdu, frame) ||
        !check_data(state, &pdu, frame->from_master)) {
        return false;
    }
    advance(state, pdu.command);
    return true;
}

size_t fsoe_exchange_first_checked(const trace *recording, const ss_fsoe_settings *master) {
    size_t in_turn = 0;
    size_t index = 0;
    for (; recording->is_capture && index < recording->frame_count; index++) {
        const trace_frame *frame = &recording->frames[index];
        if (frame->octets[0] == SS_FSOE_RESET || in_turn == JOINING_FRAMES) {
            break;
        }
        bool is_data = ss_fsoe_is_data(frame->octets[0]) &&
                       frame->size == ss_fsoe_frame_size(data_octets(master, frame));
        bool follows = in_turn > 0 && frame->from_master != frame[-1].from_master;
        in_turn = follows && is_data ? in_turn + 1 : is_data;
    }
    return index;
}

/* Tries every sequence number; CRC_0 fits just one. With a damaged PDU the chain is left wrong, so
 * that a later CRC fails. */
static void recover_chain(exchange *state, const trace_frame *frame) {
    size_t octets = data_octets(state->master, frame);
    ss_fsoe_chain *own = frame->from_master ? &state->master_chain : &state->slave_chain;
    ss_fsoe_chain other = {
        .crc = ss_fsoe_frame_crc(frame[-1].octets, data_octets(state->master, &frame[-1]), 0)};
    uint16_t crc = ss_fsoe_frame_crc(frame->octets, octets, 0);
    ss_fsoe_pdu pdu;
    ss_fsoe_mismatch mismatch;
    ss_fsoe_unpack(frame->octets, octets, &pdu);
    for (uint32_t before = 1; before <= UINT16_MAX; before++) {
        *own = (ss_fsoe_chain){(uint16_t)before, (uint16_t)~crc};
        if (ss_fsoe_check_crcs(&pdu, own, &other, frame->octets, &mismatch)) {
            return;
        }
    }
}

static void join(exchange *state, const trace_frame *next) {
    recover_chain(state, next - 2);
    recover_chain(state, next - 1);
    state->masters_turn = !next[-1].from_master;
    state->phase = SS_FSOE_PHASE_DATA;
}

bool fsoe_exchange_check(const trace *recording, const ss_fsoe_settings *master,
                         fsoe_defect *defect) {
    exchange state = {.master = master, .defect = defect};
    size_t first = fsoe_exchange_first_checked(recording, master);
    if (first > 0 && first < recording->frame_count &&
        recording->frames[first].octets[0] != SS_FSOE_RESET) {
        join(&state, &recording->frames[first]);
    }
    for (size_t i = first; i < recording->frame_count; i++) {
        if (!check_frame(&state, &recording->frames[i])) {
            defect->index = i;
            return false;
        }
    }
    return true;
}
