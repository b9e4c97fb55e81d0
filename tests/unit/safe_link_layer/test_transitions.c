/* Every cell of the transition tables, in the standard's own notation. What an action does is
 * judged from outside: by the telegram sent, the data delivered and the timers that then run. */
#include "tests/unit/safe_link_layer/bench.h"

TestSuite(transitions, .fini = bench_stop);

typedef struct {
    const char *name;
    ss_sll_event_name event;
    const char *cells[SS_SLL_STATE_COUNT]; /* The action and, if it changes, the next state. */
} row;

#define NOP "f_00"

// clang-format off
static const row table_5_5_1_5[] = {
    /* Idle, wConAck, wAuthReq, wAuthAck, Data, Defect */
    {"Connect_snd", SS_SLL_CONNECT_SND, {"f_01 wConAck", NOP, NOP, NOP, NOP, NOP}},
    {"Data_snd", SS_SLL_DATA_SND, {NOP, NOP, NOP, NOP, "f_05", NOP}},
    {"Timeout_snd", SS_SLL_TIMEOUT_SND, {NOP, NOP, NOP, "f_06", "f_06", NOP}},
    {"Timeout_rcv", SS_SLL_TIMEOUT_RCV, {NOP, "f_07 Idle", "f_07 Idle", "f_07 Idle", "f_07 Idle", NOP}},
    {"Timeout_brk", SS_SLL_TIMEOUT_BRK, {NOP, "f_07 Idle", "f_08 Defect", "f_08 Defect", "f_07 Idle", NOP}},
    {"Data_rcv", SS_SLL_DATA_RCV, {NOP, NOP, "f_08 Defect", "f_08 Defect", "f_09", NOP}},
    {"Idle_rcv", SS_SLL_IDLE_RCV, {NOP, NOP, "f_08 Defect", "f_08 Defect", "f_10", NOP}},
    {"1st Incorrect_rcv", SS_SLL_FIRST_INCORRECT_RCV, {"f_13", "f_11 Idle", "f_11 Idle", "f_11 Idle", "f_11 Idle", NOP}},
    {"2nd Incorrect_rcv", SS_SLL_SECOND_INCORRECT_RCV, {"f_00 Defect", "f_08 Defect", "f_08 Defect", "f_08 Defect", "f_08 Defect", NOP}},
    {"ConReq_rcv", SS_SLL_CON_REQ_RCV, {"f_02 wAuthReq", NOP, "f_08 Defect", "f_08 Defect", "f_07 Idle", NOP}},
    {"ConAck_rcv", SS_SLL_CON_ACK_RCV, {NOP, "f_03 wAuthAck", "f_08 Defect", "f_08 Defect", "f_07 Idle", NOP}},
    {"AuthReq_rcv", SS_SLL_AUTH_REQ_RCV, {NOP, NOP, "f_04 Data", "f_08 Defect", "f_07 Idle", NOP}},
    {"AuthAck_rcv", SS_SLL_AUTH_ACK_RCV, {NOP, NOP, "f_08 Defect", "f_12 Data", "f_07 Idle", NOP}},
    {"Discon_snd", SS_SLL_DISCON_SND, {NOP, "f_07 Idle", "f_07 Idle", "f_07 Idle", "f_07 Idle", NOP}},
    {"FDiscon_snd", SS_SLL_FDISCON_SND, {NOP, "f_08 Defect", "f_08 Defect", "f_08 Defect", "f_08 Defect", NOP}},
    {"Discon_rcv", SS_SLL_DISCON_RCV, {NOP, "f_00 Idle", "f_00 Idle", "f_00 Idle", "f_00 Idle", NOP}},
};

static const row table_5_5_1_7[] = {
    /* Idle, wConAck, -, -, Data */
    {"Connect_snd", SS_SLL_CONNECT_SND, {"f_01 wConAck", NOP, NULL, NULL, NOP}},
    {"Data_snd", SS_SLL_DATA_SND, {NOP, NOP, NULL, NULL, "f_05"}},
    {"Timeout_snd", SS_SLL_TIMEOUT_SND, {NOP, NOP, NULL, NULL, "f_06"}},
    {"Timeout_rcv", SS_SLL_TIMEOUT_RCV, {NOP, NOP, NULL, NULL, "f_07 Idle"}},
    {"Timeout_brk", SS_SLL_TIMEOUT_BRK, {NOP, "f_07 Idle", NULL, NULL, NOP}},
    {"Data_rcv", SS_SLL_DATA_RCV, {NOP, NOP, NULL, NULL, "f_09"}},
    {"Idle_rcv", SS_SLL_IDLE_RCV, {NOP, NOP, NULL, NULL, "f_10"}},
    {"1st Incorrect_rcv", SS_SLL_FIRST_INCORRECT_RCV, {NOP, "f_07 Idle", NULL, NULL, "f_07 Idle"}},
    {"ConReq_rcv", SS_SLL_CON_REQ_RCV, {"f_02 Data", NOP, NULL, NULL, "f_07 Idle"}},
    {"ConAck_rcv", SS_SLL_CON_ACK_RCV, {NOP, "f_14 Data", NULL, NULL, "f_07 Idle"}},
    {"Discon_snd", SS_SLL_DISCON_SND, {NOP, "f_07 Idle", NULL, NULL, "f_07 Idle"}},
    {"Discon_rcv", SS_SLL_DISCON_RCV, {NOP, "f_00 Idle", NULL, NULL, "f_00 Idle"}},
};
// clang-format on

enum {
    NOTHING = -1,
    FINAL = 0x100,
    ACK_TIMER = 1,
    IDLE_INTERVAL = 2,
    RECEIVE_TIMER = 4,
    SAVES_TIME = 8,
    PASSES_DATA = 16,
};

typedef struct {
    int sent; /* The command without its level. */
    unsigned effects;
} action;

/* 5.5.1.4 */
static const action safe_actions[] = {
    [0] = {NOTHING, 0},
    [1] = {0x00, ACK_TIMER},
    [2] = {0x02, ACK_TIMER},
    [3] = {0x03, ACK_TIMER | IDLE_INTERVAL},
    [4] = {0x04, RECEIVE_TIMER | IDLE_INTERVAL},
    [5] = {0x09, IDLE_INTERVAL},
    [6] = {0x06, IDLE_INTERVAL},
    [7] = {0x05, 0},
    [8] = {0x05 | FINAL, 0},
    [9] = {NOTHING, PASSES_DATA | RECEIVE_TIMER},
    [10] = {NOTHING, RECEIVE_TIMER},
    [11] = {0x05, SAVES_TIME},
    [12] = {NOTHING, RECEIVE_TIMER},
    [13] = {NOTHING, SAVES_TIME},
};

/* 5.5.1.6, where it differs. */
static action action_of(ss_sll_level level, unsigned number) {
    if (level == SS_SLL_SL0 && number == 1) {
        return (action){0x00, ACK_TIMER | IDLE_INTERVAL};
    }
    if (level == SS_SLL_SL0 && number == 2) {
        return (action){0x02, IDLE_INTERVAL | RECEIVE_TIMER};
    }
    return number == 14 ? (action){NOTHING, RECEIVE_TIMER} : safe_actions[number];
}

/* Where the peer's sequence number is unknown, only a connect telegram can be found incorrect. */
static test_frame incorrect_telegram(void) {
    test_frame frame = state() <= SS_SLL_STATE_W_CON_ACK ? peer_connect(0x00, 500, 3)
                                                         : peer_telegram(0x09, "01 02");
    frame.octets[0] ^= 0x40;
    return frame;
}

/* Telegrams come over the wire. Requests and timeouts are raised directly, since the table has
 * cells for timers that do not run in that state. */
static void cause(ss_sll_event_name event) {
    ss_sll_connection *connection = host.endpoint;
    switch (event) {
    case SS_SLL_DATA_RCV:
        feed(peer_telegram(0x09, "01 02"));
        break;
    case SS_SLL_IDLE_RCV:
        feed(peer_telegram(0x06, ""));
        break;
    case SS_SLL_SECOND_INCORRECT_RCV:
        connection->error_window_end_us = host.now_us + 1;
        /* fall through */
    case SS_SLL_FIRST_INCORRECT_RCV:
        feed(incorrect_telegram());
        break;
    case SS_SLL_CON_REQ_RCV:
    case SS_SLL_CON_ACK_RCV:
        peer_sequence += 0x1000;
        feed(peer_connect(event == SS_SLL_CON_REQ_RCV ? 0x00 : 0x02, 500, 3));
        break;
    case SS_SLL_AUTH_REQ_RCV:
    case SS_SLL_AUTH_ACK_RCV:
        feed(peer_authentication(event == SS_SLL_AUTH_REQ_RCV ? 0x03 : 0x04));
        break;
    case SS_SLL_DISCON_RCV:
        peer_sequence = state() == SS_SLL_STATE_W_CON_ACK ? MASTER_RANDOM : peer_sequence;
        feed(peer_telegram(0x05, "01 1F"));
        break;
    default:
        ss_sll_connection_handle(connection, &(ss_sll_occurrence){.name = event}, host.now_us);
    }
}

static action observe(ss_sll_event_name event) {
    const ss_sll_connection *connection = host.endpoint;
    host.now_us += MS;
    cause(event);
    const test_frame *frame = test_host_take(&host);
    action seen = {frame == NULL ? NOTHING : frame->octets[1] & 0x3F, 0};
    seen.sent |= seen.sent == 0x05 && frame->octets[2] == 0 ? FINAL : 0;
    seen.sent = test_host_take(&host) == NULL ? seen.sent : -2;
    seen.effects |= connection->acknowledge_due_us == host.now_us + 5000 * MS ? ACK_TIMER : 0;
    seen.effects |= connection->idle_due_us == host.now_us + 500 * MS / 3 ? IDLE_INTERVAL : 0;
    seen.effects |= connection->receive_due_us == host.now_us + 500 * MS ? RECEIVE_TIMER : 0;
    seen.effects |= connection->error_window_end_us > host.now_us + 1 ? SAVES_TIME : 0;
    seen.effects |= host.input_state == SS_INPUT_VALID ? PASSES_DATA : 0;
    return seen;
}

static bool role_has_cell(ss_sll_role role, ss_sll_state from, ss_sll_event_name event) {
    if (from == SS_SLL_STATE_IDLE) {
        return (role == SS_SLL_MASTER) == (event == SS_SLL_CONNECT_SND);
    }
    return from >= SS_SLL_STATE_DATA || (role == SS_SLL_SLAVE) == (from == SS_SLL_STATE_W_AUTH_REQ);
}

static void check_cell(ss_sll_level level, ss_sll_role role, const row *line, ss_sll_state from) {
    const char *const *names = ss_safe_link_layer_protocol.phases;
    const char *cell = line->cells[from];
    ss_sll_settings settings = bench_settings(role, level);
    bench_reach(&settings, from);
    action expected = action_of(level, (unsigned)(cell[2] - '0') * 10 + (unsigned)(cell[3] - '0'));
    action seen = observe(line->event);
    const ss_sll_connection *connection = host.endpoint;
    bool timer_left_running =
        (state() == SS_SLL_STATE_DATA && connection->acknowledge_due_us != SS_NEVER) ||
        (state() == SS_SLL_STATE_IDLE && connection->idle_due_us != SS_NEVER);
    if (seen.sent != expected.sent || seen.effects != expected.effects || timer_left_running ||
        strcmp(names[state()], cell[4] == '\0' ? names[from] : cell + 5) != 0) {
        cr_expect_fail("%s, %s in %s: expected %s, but sent %x with effects %u and went to %s",
                       ss_safe_link_layer_protocol.roles[role].name, line->name, names[from], cell,
                       (unsigned)seen.sent, seen.effects, names[state()]);
    }
}

static unsigned check_table(ss_sll_level level, const row *rows, size_t count) {
    unsigned cells = 0;
    for (const row *line = rows; line < rows + count; line++) {
        for (ss_sll_state from = 0; from < SS_SLL_STATE_COUNT; from++) {
            bool checked = false;
            for (ss_sll_role role = SS_SLL_MASTER; role <= SS_SLL_SLAVE; role++) {
                if (line->cells[from] != NULL && role_has_cell(role, from, line->event)) {
                    check_cell(level, role, line, from);
                    checked = true;
                }
            }
            cells += checked;
        }
    }
    return cells;
}

Test(transitions, sl4) {
    cr_assert_eq(check_table(SS_SLL_SL4, table_5_5_1_5, SS_COUNT(table_5_5_1_5)), 96);
}

Test(transitions, sl2) {
    cr_assert_eq(check_table(SS_SLL_SL2, table_5_5_1_5, SS_COUNT(table_5_5_1_5)), 96);
}

Test(transitions, sl0) {
    cr_assert_eq(check_table(SS_SLL_SL0, table_5_5_1_7, SS_COUNT(table_5_5_1_7)), 36);
}
