#include "adapters/safe_link_layer/connection.h"

#include "adapters/octets.h"

/* Two idle telegrams may be held up before the peer's timer runs out. */
#define IDLES_PER_TIMEOUT 3U

typedef ss_sll_connection connection;
typedef ss_sll_occurrence occurrence;
typedef void action(connection *self, const occurrence *event, uint64_t now_us);

static ss_sll_level level_of(const connection *self) {
    return self->node.send_path.level;
}

static void notify(const connection *self, ss_event event) {
    self->node.host.report(self->node.host.context, &event);
}

/* A telegram that no port took uses up no sequence number, so it is not a loss. */
static bool send_command(connection *self, uint8_t command, const uint8_t *body, size_t size) {
    uint8_t octets[SS_SLL_MAX_OCTETS];
    ss_sll_telegram telegram = {self->send_sequence, command, body, size};
    if (!ss_sll_node_send(&self->node, octets,
                          ss_sll_build(&self->node.send_path, &telegram, octets))) {
        return false;
    }
    self->send_sequence++;
    return true;
}

static bool send_kind(connection *self, ss_sll_kind kind, const uint8_t *body, size_t size) {
    return send_command(self, ss_sll_command(level_of(self), kind), body, size);
}

static void start_idle_interval(connection *self, uint64_t now_us) {
    self->idle_due_us =
        now_us + ss_ms_to_us(self->node.settings.idle_timeout_ms) / IDLES_PER_TIMEOUT;
}

static void start_receive_timer(connection *self, uint64_t now_us) {
    uint32_t timeout_ms = self->peer_idle_timeout_ms;
    self->receive_due_us = timeout_ms == 0 ? SS_NEVER : now_us + ss_ms_to_us(timeout_ms);
}

static void await(connection *self, ss_sll_state state, uint64_t now_us) {
    self->state = state;
    self->acknowledge_due_us = now_us + ss_ms_to_us(self->node.settings.ack_timeout_ms);
}

static void enter_data(connection *self, uint64_t now_us) {
    self->state = SS_SLL_STATE_DATA;
    self->acknowledge_due_us = SS_NEVER;
    self->return_due_us = SS_NEVER;
    self->node.cycle_due_us = now_us;
    self->node.reconnected = true;
    start_receive_timer(self, now_us);
    if (self->peer_idle_timeout_ms == 0) {
        notify(self, ss_sll_event(SS_SLL_CAUSE_UNSUPERVISED, 0, 0));
    }
}

static void enter_idle(connection *self, uint64_t now_us) {
    self->state = SS_SLL_STATE_IDLE;
    self->acknowledge_due_us = SS_NEVER;
    self->receive_due_us = SS_NEVER;
    self->idle_due_us = SS_NEVER;
    self->connect_due_us = now_us + SS_SLL_RECONNECT_US;
    self->peer_has_data = false;
    ss_sll_forget_early(&self->copies);
}

/* No data outlives its connection. Closing without a fault turns into one if the peer stays away.
 */
static void leave(connection *self, ss_event fault, uint64_t now_us) {
    if (fault.cause != NULL) {
        ss_sll_node_fail(&self->node, fault);
    } else if (self->state == SS_SLL_STATE_DATA) {
        self->return_due_us =
            now_us + SS_SLL_RECONNECT_US + ss_ms_to_us(self->node.settings.ack_timeout_ms);
        bool valid = self->node.input == SS_INPUT_VALID;
        ss_sll_node_set_input(&self->node, valid ? SS_INPUT_PEER_SAFE : self->node.input);
    }
    enter_idle(self, now_us);
}

static void enter_defect(connection *self, uint8_t reason) {
    ss_event event = ss_sll_event(SS_SLL_CAUSE_FINAL, reason, 0);
    event.detail = ss_sll_reason_text(reason);
    self->state = SS_SLL_STATE_DEFECT;
    notify(self, event);
}

/* The text is the name of our cause, so that the peer's diagnosis can show it. */
static void send_disconnect(connection *self, const occurrence *event, bool final) {
    uint8_t body[SS_SLL_DISCONNECT_TEXT + SS_SLL_MAX_TEXT_OCTETS] = {!final,
                                                                     (uint8_t)event->reason};
    size_t size = SS_SLL_DISCONNECT_TEXT;
    const char *text = event->fault.cause != NULL ? event->fault.cause->name : "";
    while (*text != '\0' && size < sizeof body) {
        body[size++] = (uint8_t)*text++;
    }
    /* If it is lost, the peer's idle timeout or our next connect request does its work. */
    (void)send_kind(self, SS_SLL_DISCONNECT, body, size);
}

/* f_07 */
static void drop(connection *self, const occurrence *event, uint64_t now_us) {
    send_disconnect(self, event, false);
    leave(self, event->fault, now_us);
}

static void defect(connection *self, const occurrence *event, uint64_t now_us) {
    leave(self, event->fault, now_us);
    enter_defect(self, (uint8_t)event->reason);
}

/* f_08 */
static void end(connection *self, const occurrence *event, uint64_t now_us) {
    send_disconnect(self, event, true);
    defect(self, event, now_us);
}

static uint32_t error_window_s(const connection *self) {
    /* The periods for which Appendix B works out the CRC lengths. */
    uint32_t usual_s = level_of(self) == SS_SLL_SL4 ? 25 : 64;
    return self->node.settings.error_window_s != 0 ? self->node.settings.error_window_s : usual_s;
}

/* f_13 */
static void note_error(connection *self, const occurrence *event, uint64_t now_us) {
    self->error_window_end_us = now_us + ss_ms_to_us(error_window_s(self) * 1000);
    ss_sll_node_fail(&self->node, event->fault);
}

/* f_11 */
static void first_error(connection *self, const occurrence *event, uint64_t now_us) {
    note_error(self, event, now_us);
    drop(self, event, now_us);
}

static bool send_connect(connection *self, ss_sll_kind kind) {
    const ss_sll_settings *settings = &self->node.settings;
    uint8_t body[SS_SLL_CONNECT_DATA + SS_SLL_MAX_CONNECT_DATA_OCTETS] = {0};
    self->node.host.random(self->node.host.context, body, sizeof self->own_random);
    self->own_random = ss_get_le32(body);
    self->send_sequence = self->own_random;
    ss_put_le16(body + SS_SLL_CONNECT_IDLE_TIMEOUT, (uint16_t)settings->idle_timeout_ms);
    body[SS_SLL_CONNECT_VERSION] = SS_SLL_VERSION_X;
    body[SS_SLL_CONNECT_DUAL_BUS] = settings->common.link_count > 1;
    ss_copy(body + SS_SLL_CONNECT_DATA, settings->connect_data, settings->connect_data_octets);
    return send_kind(self, kind, body, SS_SLL_CONNECT_DATA + settings->connect_data_octets);
}

/* Takes over the peer's values, or refuses its version (8.1.2.2.5). */
static bool accept_connect(connection *self, const ss_sll_telegram *telegram, uint64_t now_us) {
    uint8_t version = telegram->body[SS_SLL_CONNECT_VERSION];
    if (version != SS_SLL_VERSION_X) {
        occurrence refusal = {.reason = SS_SLL_REASON_VERSION,
                              .fault =
                                  ss_sll_event(SS_SLL_CAUSE_VERSION, version, SS_SLL_VERSION_X)};
        (level_of(self) == SS_SLL_SL0 ? drop : end)(self, &refusal, now_us);
        return false;
    }
    self->peer_random = telegram->sequence;
    self->receive_sequence = telegram->sequence + 1;
    self->peer_idle_timeout_ms = ss_get_le16(telegram->body + SS_SLL_CONNECT_IDLE_TIMEOUT);
    return true;
}

static bool send_authentication(connection *self, ss_sll_kind kind, uint64_t now_us) {
    uint8_t body[SS_SLL_AUTHENTICATION_OCTETS];
    ss_put_le32(body, ss_sll_authentication_number(level_of(self), self->peer_random));
    if (!send_kind(self, kind, body, sizeof body)) {
        uint8_t command = ss_sll_command(level_of(self), kind);
        end(self,
            &(occurrence){.reason = SS_SLL_REASON_AUTHENTICATION,
                          .fault = ss_sll_event(SS_SLL_CAUSE_SEND_FAILED, command, 0)},
            now_us);
        return false;
    }
    start_idle_interval(self, now_us);
    return true;
}

static bool accept_authentication(connection *self, const ss_sll_telegram *telegram,
                                  uint64_t now_us) {
    uint32_t number = ss_get_le32(telegram->body);
    uint32_t expected = ss_sll_authentication_number(level_of(self), self->own_random);
    if (number != expected) {
        end(self,
            &(occurrence){.reason = SS_SLL_REASON_AUTHENTICATION,
                          .fault = ss_sll_event(SS_SLL_CAUSE_AUTHENTICATION, number, expected)},
            now_us);
    }
    return number == expected;
}

/* f_01 */
static void request(connection *self, const occurrence *event, uint64_t now_us) {
    (void)event;
    if (send_connect(self, SS_SLL_CONNECT_REQUEST)) {
        /* A slave that refuses has no sequence number of its own yet, and answers under ours. */
        self->receive_sequence = self->own_random;
        if (level_of(self) == SS_SLL_SL0) {
            start_idle_interval(self, now_us);
        }
        await(self, SS_SLL_STATE_W_CON_ACK, now_us);
    }
}

/* f_02 */
static void confirm(connection *self, const occurrence *event, uint64_t now_us) {
    self->send_sequence = event->telegram->sequence;
    if (!accept_connect(self, event->telegram, now_us) ||
        !send_connect(self, SS_SLL_CONNECT_CONFIRM)) {
        return;
    }
    if (level_of(self) == SS_SLL_SL0) {
        start_idle_interval(self, now_us);
        enter_data(self, now_us);
    } else {
        await(self, SS_SLL_STATE_W_AUTH_REQ, now_us);
    }
}

/* f_03 */
static void authenticate(connection *self, const occurrence *event, uint64_t now_us) {
    if (accept_connect(self, event->telegram, now_us) &&
        send_authentication(self, SS_SLL_AUTHENTICATION, now_us)) {
        await(self, SS_SLL_STATE_W_AUTH_ACK, now_us);
    }
}

/* f_04 */
static void acknowledge(connection *self, const occurrence *event, uint64_t now_us) {
    if (accept_authentication(self, event->telegram, now_us) &&
        send_authentication(self, SS_SLL_AUTHENTICATION_ACK, now_us)) {
        enter_data(self, now_us);
    }
}

/* f_12 */
static void open_safe(connection *self, const occurrence *event, uint64_t now_us) {
    if (accept_authentication(self, event->telegram, now_us)) {
        enter_data(self, now_us);
    }
}

/* f_14 */
static void open_sl0(connection *self, const occurrence *event, uint64_t now_us) {
    if (accept_connect(self, event->telegram, now_us)) {
        enter_data(self, now_us);
    }
}

/* f_05 */
static void send_data(connection *self, const occurrence *event, uint64_t now_us) {
    (void)event;
    const ss_output *output = self->node.host.output;
    size_t size = output->valid ? self->node.settings.common.send_octets : 0;
    if (send_command(self, ss_sll_data_command(&self->node.settings), output->octets, size)) {
        self->peer_has_data = output->valid;
        ss_sll_node_output_sent(&self->node, now_us);
        start_idle_interval(self, now_us);
    }
}

/* f_06 */
static void send_idle(connection *self, const occurrence *event, uint64_t now_us) {
    (void)event;
    if (send_kind(self, SS_SLL_IDLE, NULL, 0)) {
        start_idle_interval(self, now_us);
    }
}

/* f_10. It renews no data, but it ends an outage: a peer that has no data yet may be waiting for
 * ours, which may be waiting for the outage to end. */
static void take_idle(connection *self, const occurrence *event, uint64_t now_us) {
    (void)event;
    start_receive_timer(self, now_us);
    if (self->node.input == SS_INPUT_FAULT) {
        bool receives = self->node.settings.common.receive_octets > 0;
        ss_sll_node_set_input(&self->node, receives ? SS_INPUT_PEER_SAFE : SS_INPUT_WAITING);
    }
}

/* f_09 */
static void take_data(connection *self, const occurrence *event, uint64_t now_us) {
    const ss_sll_telegram *telegram = event->telegram;
    uint8_t data_command = ss_sll_data_command(&self->node.settings);
    uint32_t octets = self->node.settings.common.receive_octets;
    if (telegram->command != data_command) {
        if (!self->other_command_reported) {
            self->other_command_reported = true;
            notify(self, ss_sll_event(SS_SLL_CAUSE_OTHER_COMMAND, telegram->command, data_command));
        }
        take_idle(self, event, now_us);
    } else if (telegram->body_size != octets && telegram->body_size != 0) {
        self->node.rejected++;
        ss_event fault = ss_sll_event(SS_SLL_CAUSE_LENGTH, (int64_t)telegram->body_size, octets);
        drop(self, &(occurrence){.reason = SS_SLL_REASON_OTHER, .fault = fault}, now_us);
    } else if (octets == 0) {
        take_idle(self, event, now_us);
    } else {
        start_receive_timer(self, now_us);
        ss_sll_node_deliver(&self->node, telegram, now_us);
    }
}

/* The tables lead to Idle after any disconnect, but 5.2.5.5 bars a new connection after a final
 * one. */
static void take_close(connection *self, const occurrence *event, uint64_t now_us) {
    const uint8_t *body = event->telegram->body;
    uint8_t reason = body[SS_SLL_DISCONNECT_REASON];
    bool final = body[SS_SLL_DISCONNECT_MAY_RECONNECT] == 0;
    char text[SS_SLL_MAX_TEXT_OCTETS + 1] = {0};
    ss_copy(text, body + SS_SLL_DISCONNECT_TEXT,
            event->telegram->body_size - SS_SLL_DISCONNECT_TEXT);
    ss_event report = ss_sll_event(SS_SLL_CAUSE_PEER_DISCONNECT, reason, 0);
    report.detail = text[0] != '\0' ? text : ss_sll_reason_text(reason);

    bool established = self->state == SS_SLL_STATE_DATA;
    if (!final && reason == SS_SLL_REASON_APPLICATION) {
        report.cause = &ss_sll_causes[SS_SLL_CAUSE_PEER_WITHDREW];
        notify(self, report);
        report.cause = NULL;
    } else if (!final && !established && reason == SS_SLL_REASON_SET_UP) {
        /* A master that gave up waiting for us will try again. */
        report.cause = NULL;
    }
    leave(self, report, now_us);
    if (final) {
        enter_defect(self, reason);
    }
}

/* NULL is f_00 without a change of state; so is the whole column of Defect. */
// clang-format off

/* 5.5.1.5 */
static action *const safe_table[SS_SLL_EVENT_COUNT][SS_SLL_STATE_COUNT] = {
    /*                               Idle        wConAck       wAuthReq     wAuthAck     Data */
    [SS_SLL_CONNECT_SND]          = {request,    NULL,         NULL,        NULL,        NULL},
    [SS_SLL_DATA_SND]             = {NULL,       NULL,         NULL,        NULL,        send_data},
    [SS_SLL_TIMEOUT_SND]          = {NULL,       NULL,         NULL,        send_idle,   send_idle},
    [SS_SLL_TIMEOUT_RCV]          = {NULL,       drop,         drop,        drop,        drop},
    [SS_SLL_TIMEOUT_BRK]          = {NULL,       drop,         end,         end,         drop},
    [SS_SLL_DATA_RCV]             = {NULL,       NULL,         end,         end,         take_data},
    [SS_SLL_IDLE_RCV]             = {NULL,       NULL,         end,         end,         take_idle},
    [SS_SLL_FIRST_INCORRECT_RCV]  = {note_error, first_error,  first_error, first_error, first_error},
    [SS_SLL_SECOND_INCORRECT_RCV] = {defect,     end,          end,         end,         end},
    [SS_SLL_CON_REQ_RCV]          = {confirm,    NULL,         end,         end,         drop},
    [SS_SLL_CON_ACK_RCV]          = {NULL,       authenticate, end,         end,         drop},
    [SS_SLL_AUTH_REQ_RCV]         = {NULL,       NULL,         acknowledge, end,         drop},
    [SS_SLL_AUTH_ACK_RCV]         = {NULL,       NULL,         end,         open_safe,   drop},
    [SS_SLL_DISCON_SND]           = {NULL,       drop,         drop,        drop,        drop},
    [SS_SLL_FDISCON_SND]          = {NULL,       end,          end,         end,         end},
    [SS_SLL_DISCON_RCV]           = {NULL,       take_close,   take_close,  take_close,  take_close},
};

/* 5.5.1.7 */
static action *const sl0_table[SS_SLL_EVENT_COUNT][SS_SLL_STATE_COUNT] = {
    /*                              Idle     wConAck     Data */
    [SS_SLL_CONNECT_SND]         = {request, NULL,       [SS_SLL_STATE_DATA] = NULL},
    [SS_SLL_DATA_SND]            = {NULL,    NULL,       [SS_SLL_STATE_DATA] = send_data},
    [SS_SLL_TIMEOUT_SND]         = {NULL,    NULL,       [SS_SLL_STATE_DATA] = send_idle},
    [SS_SLL_TIMEOUT_RCV]         = {NULL,    NULL,       [SS_SLL_STATE_DATA] = drop},
    [SS_SLL_TIMEOUT_BRK]         = {NULL,    drop,       [SS_SLL_STATE_DATA] = NULL},
    [SS_SLL_DATA_RCV]            = {NULL,    NULL,       [SS_SLL_STATE_DATA] = take_data},
    [SS_SLL_IDLE_RCV]            = {NULL,    NULL,       [SS_SLL_STATE_DATA] = take_idle},
    [SS_SLL_FIRST_INCORRECT_RCV] = {NULL,    drop,       [SS_SLL_STATE_DATA] = drop},
    [SS_SLL_CON_REQ_RCV]         = {confirm, NULL,       [SS_SLL_STATE_DATA] = drop},
    [SS_SLL_CON_ACK_RCV]         = {NULL,    open_sl0,   [SS_SLL_STATE_DATA] = drop},
    [SS_SLL_DISCON_SND]          = {NULL,    drop,       [SS_SLL_STATE_DATA] = drop},
    [SS_SLL_DISCON_RCV]          = {NULL,    take_close, [SS_SLL_STATE_DATA] = take_close},
};
// clang-format on

void ss_sll_connection_reset(connection *self, uint64_t now_us) {
    enter_idle(self, now_us);
    self->connect_due_us = now_us;
    self->return_due_us = SS_NEVER;
    self->error_window_end_us = 0;
}

void ss_sll_connection_handle(connection *self, const occurrence *event, uint64_t now_us) {
    action *step =
        (level_of(self) == SS_SLL_SL0 ? sl0_table : safe_table)[event->name][self->state];
    if (step != NULL) {
        step(self, event, now_us);
    }
}
