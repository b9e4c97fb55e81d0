/* Follows a recorded FSCP 8/2 exchange as a third party. A trace has no times of arrival, so delay
 * and the timers are not judged. */
#include "adapters/cclink_ie_safety/timing.h"
#include "adapters/octets.h"
#include "gateway/command.h"
#include "gateway/verify/trace_command.h"
#include "gateway/verify/verifier.h"

/* A sender's stamps only go forward, by up to an allowable round trip, so most of a wrap is ahead.
 */
#define LOOK_AHEAD_TICKS 0x7000U

typedef struct {
    const char *cause; /* NULL if nothing is wrong. */
    const char *explanation;
} defect;

typedef struct {
    const trace_frame *previous;
    uint64_t ticks;
    uint32_t interval_ticks;
    bool refreshing;
    bool terminated;
} sender;

typedef struct {
    bool connected;
    uint32_t master_id;
    sender master;
    sender slave;
    uint8_t request; /* The master's last, outside S-Refresh. */
    uint32_t sequence;
    bool answered;
    bool busy; /* The answer was Busy. */
} exchange;

static const defect none = {NULL, NULL};

static bool may_follow(uint8_t request, uint8_t next) {
    switch (request) {
    case SS_CCLINK_IE_CONNECT:
        return next == SS_CCLINK_IE_CONFIRM_NETWORK;
    case SS_CCLINK_IE_CONFIRM_NETWORK:
        return next == SS_CCLINK_IE_VERIFY_STATION;
    case SS_CCLINK_IE_VERIFY_STATION:
    case SS_CCLINK_IE_INVOKE_FUNCTION:
        return next == SS_CCLINK_IE_INVOKE_FUNCTION || next == SS_CCLINK_IE_REFRESH_READY;
    case SS_CCLINK_IE_GENERATE_OFFSET:
        return next == SS_CCLINK_IE_MEASURE_OFFSET;
    default:
        return next == SS_CCLINK_IE_GENERATE_OFFSET;
    }
}

static defect follow_request(exchange *state, const ss_cclink_ie_pdu *pdu) {
    bool in_turn = state->busy ? pdu->command == state->request
                               : state->answered && may_follow(state->request, pdu->command);
    if (ss_cclink_ie_has(pdu, SS_CCLINK_IE_ACK) ||
        (!in_turn && pdu->command != SS_CCLINK_IE_CONNECT)) {
        return (defect){"control", "the master's command is out of turn"};
    }
    if (pdu->command == SS_CCLINK_IE_MEASURE_OFFSET) {
        state->sequence ^= SS_CCLINK_IE_SEQUENCE;
    }
    state->request = pdu->command;
    state->answered = false;
    state->busy = false;
    return none;
}

static defect follow_response(exchange *state, const ss_cclink_ie_pdu *pdu, uint64_t ticks) {
    if (!ss_cclink_ie_has(pdu, SS_CCLINK_IE_ACK) || pdu->command != state->request ||
        state->answered) {
        return (defect){"control", "the slave's PDU answers no request that is out"};
    }
    if (!ss_cclink_ie_carries_process_data(pdu) && ticks != state->master.ticks) {
        return (defect){"echo", "the response does not bear the stamp of its request"};
    }
    state->answered = !ss_cclink_ie_has(pdu, SS_CCLINK_IE_MO_BUSY);
    state->busy = ss_cclink_ie_has(pdu, SS_CCLINK_IE_BUSY);
    return none;
}

static defect follow_command(exchange *state, const sender *from, const ss_cclink_ie_pdu *pdu,
                             uint64_t ticks) {
    if (pdu->command == SS_CCLINK_IE_REFRESH) {
        return from->refreshing ? none : (defect){"control", "S-Refresh comes before S-RefreshGO"};
    }
    defect found =
        from == &state->master ? follow_request(state, pdu) : follow_response(state, pdu, ticks);
    if (found.cause == NULL && (pdu->flags & SS_CCLINK_IE_SEQUENCE) != state->sequence) {
        return (defect){"control", "Offset op seq is not that of the present measurement"};
    }
    return found;
}

static defect judge_stamp(const sender *from, const ss_cclink_ie_pdu *pdu, uint64_t ticks) {
    int64_t step_ticks = (int64_t)(ticks - from->ticks);
    if (pdu->command == SS_CCLINK_IE_GENERATE_OFFSET && ss_cclink_ie_has(pdu, SS_CCLINK_IE_ACK)) {
        step_ticks -= ss_cclink_ie_signed(pdu->baseline);
    }
    switch (ss_cclink_ie_judge_step(step_ticks, from->interval_ticks)) {
    case SS_CCLINK_IE_CAUSE_ORDER:
        return (defect){"order", "the stamp is earlier than the sender's last"};
    case SS_CCLINK_IE_CAUSE_LOSS:
        return (defect){"loss", "the stamp is more than a transmission interval after the last"};
    case SS_CCLINK_IE_CAUSE_INTERVAL:
        return (defect){"interval",
                        "the stamp is at most half a transmission interval after the last"};
    default:
        return none;
    }
}

static defect follow_pdu(exchange *state, sender *from, const ss_cclink_ie_pdu *pdu,
                         uint64_t ticks) {
    if (!ss_cclink_ie_control_is_normal(pdu)) {
        return (defect){"control", "CTRL has an unknown command or a flag that it cannot have"};
    }
    bool error = ss_cclink_ie_has(pdu, SS_CCLINK_IE_ERROR);
    if (ss_cclink_ie_carries_process_data(pdu) && ss_cclink_ie_has(pdu, SS_CCLINK_IE_NO_DATA) &&
        !ss_all_zero(pdu->data, sizeof pdu->data)) {
        return (defect){"data", "S-Data is marked as invalid and is not zero"};
    }
    if (from->terminated && !error) {
        return (defect){"control", "the Error state bit is cleared without a new connection"};
    }
    from->terminated = error;
    if (error) {
        return none;
    }
    defect found = from->refreshing ? judge_stamp(from, pdu, ticks) : none;
    if (found.cause == NULL) {
        found = follow_command(state, from, pdu, ticks);
    }
    if (pdu->command == SS_CCLINK_IE_CONFIRM_NETWORK) {
        from->interval_ticks = ss_cclink_ie_get(pdu, SS_CCLINK_IE_INTERVAL);
    }
    from->refreshing = ss_cclink_ie_carries_process_data(pdu);
    return found;
}

static defect follow_frame(exchange *state, const trace_frame *recorded) {
    ss_frame frame = {.octets = recorded->octets, .size = recorded->size};
    sender *from = recorded->from_master ? &state->master : &state->slave;
    ss_cclink_ie_pdu pdu;
    if (!ss_cclink_ie_parse(&frame, &pdu)) {
        return (defect){"length", "a PDU has 32 octets"};
    }
    if (from->previous != NULL && ss_equal(from->previous->octets, frame.octets, frame.size)) {
        return none;
    }
    bool connects = recorded->from_master && ss_cclink_ie_control(&pdu) == SS_CCLINK_IE_CONNECT;
    if (!state->connected && !connects) {
        return (defect){
            "control", "the exchange must begin with S-Connect-req, which gives the carry counter"};
    }
    uint32_t master_id =
        recorded->from_master ? pdu.connection_id : ss_cclink_ie_reverse_id(pdu.connection_id);
    if (state->connected && master_id != state->master_id) {
        return (defect){"connection-id", "the CID is not that of this sender and receiver"};
    }
    uint64_t ticks = ss_cclink_ie_pdu_ticks(&pdu, from->ticks + LOOK_AHEAD_TICKS);
    if (!ss_cclink_ie_crc_matches(&frame, &pdu, ticks)) {
        return (defect){"crc", "the PDU is corrupt, or was made with another carry counter"};
    }
    if (connects) {
        *state = (exchange){.connected = true, .master_id = master_id, .slave.ticks = ticks};
    }
    defect found = follow_pdu(state, from, &pdu, ticks);
    from->previous = recorded;
    from->ticks = ticks;
    return found;
}

static int judge(const trace *recording) {
    exchange state = {0};
    for (size_t i = 0; i < recording->frame_count; i++) {
        defect found = follow_frame(&state, &recording->frames[i]);
        if (found.cause != NULL) {
            return trace_report_invalid(recording, i, found.cause, found.explanation);
        }
    }
    return trace_report_valid(recording);
}

static const trace_command checks = {
    .protocol = "cclink-ie-safety",
    .description =
        "Checks the CRC, CID, commands and stamps of every PDU in FILE, or in standard input for\n"
        "'-'. Each PDU is a line 'M HEX' from the master or 'S HEX' from the slave, beginning "
        "with\n"
        "S-Connect-req. Addresses, clock and intervals are taken from the exchange itself.",
    .judge = judge,
};

static int run(int argc, char **argv) {
    return trace_command_run(&checks, argc, argv);
}

const verifier cclink_ie_safety_verifier = {"cclink-ie-safety", run};
