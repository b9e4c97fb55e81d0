/* The master's and the slave's endpoint: the layer above the state machine, and the one below. */
#include "adapters/safe_link_layer/connection.h"

typedef ss_sll_connection connection;
typedef ss_sll_occurrence occurrence;

static bool is_master(const connection *self) {
    return self->node.settings.common.role == SS_SLL_MASTER;
}

static bool knows_peer_sequence(const connection *self) {
    return self->state >= SS_SLL_STATE_W_AUTH_REQ && self->state <= SS_SLL_STATE_DATA;
}

/* A lost telegram makes the next one fail, so one cycle later the peer has the data or a fault. */
static uint64_t carry_us(const connection *self) {
    return ss_ms_to_us(self->node.settings.cycle_ms);
}

static void raise_event(connection *self, ss_sll_event_name name, uint64_t now_us) {
    ss_sll_connection_handle(self, &(occurrence){.name = name}, now_us);
}

static void raise_fault(connection *self, ss_sll_event_name name, ss_sll_reason reason,
                        ss_event fault, uint64_t now_us) {
    ss_sll_connection_handle(self, &(occurrence){name, NULL, reason, fault}, now_us);
}

static size_t size(const ss_settings *settings) {
    (void)settings;
    return sizeof(connection);
}

static void start(void *endpoint, const ss_settings *settings, const ss_host *host,
                  uint64_t now_us) {
    connection *self = endpoint;
    ss_sll_node_start(&self->node, settings, host);
    ss_sll_connection_reset(self, now_us);
}

static void supervise(void *endpoint, uint64_t now_us) {
    connection *self = endpoint;
    const ss_sll_settings *settings = &self->node.settings;
    ss_event set_up_timeout =
        ss_sll_event(SS_SLL_CAUSE_SET_UP_TIMEOUT, settings->ack_timeout_ms, 0);
    if (self->interrupted) {
        self->interrupted = false;
        ss_sll_node_fail(&self->node, (ss_event){.cause = &ss_sll_causes[SS_SLL_CAUSE_INTERRUPTED],
                                                 .follows_output = true});
    }
    if (now_us >= self->receive_due_us && self->receive_due_us <= self->node.age_due_us) {
        raise_fault(self, SS_SLL_TIMEOUT_RCV, SS_SLL_REASON_IDLE_TIMEOUT,
                    ss_sll_event(SS_SLL_CAUSE_IDLE_TIMEOUT, self->peer_idle_timeout_ms, 0), now_us);
    } else if (now_us >= self->node.age_due_us) {
        /* A new connection has new sequence numbers, which bars whatever data was held up. */
        raise_fault(self, SS_SLL_DISCON_SND, SS_SLL_REASON_OTHER,
                    ss_sll_event(SS_SLL_CAUSE_MAX_AGE, settings->max_age_ms, 0), now_us);
    } else if (now_us >= self->acknowledge_due_us && self->state == SS_SLL_STATE_W_CON_ACK) {
        raise_fault(self, SS_SLL_TIMEOUT_BRK, SS_SLL_REASON_SET_UP, (ss_event){0}, now_us);
    } else if (now_us >= self->acknowledge_due_us) {
        raise_fault(self, SS_SLL_TIMEOUT_BRK, SS_SLL_REASON_AUTHENTICATION, set_up_timeout, now_us);
    }
    if (now_us >= self->return_due_us) {
        self->return_due_us = SS_NEVER;
        ss_sll_node_fail(&self->node, set_up_timeout);
    }
    ss_carry_timer_supervise(&self->node.carry, &self->node.host, carry_us(self), now_us);
}

static void take_correct(connection *self, const ss_sll_telegram *telegram, uint64_t now_us) {
    occurrence event = {.name = SS_SLL_DATA_RCV,
                        .telegram = telegram,
                        .reason = self->state == SS_SLL_STATE_DATA
                                      ? SS_SLL_REASON_EXISTING_CONNECTION
                                      : SS_SLL_REASON_AUTHENTICATION,
                        .fault = ss_sll_event(SS_SLL_CAUSE_UNEXPECTED, telegram->command, 0)};
    static const ss_sll_event_name names[] = {
        [SS_SLL_CONNECT_REQUEST] = SS_SLL_CON_REQ_RCV,
        [SS_SLL_CONNECT_CONFIRM] = SS_SLL_CON_ACK_RCV,
        [SS_SLL_AUTHENTICATION] = SS_SLL_AUTH_REQ_RCV,
        [SS_SLL_AUTHENTICATION_ACK] = SS_SLL_AUTH_ACK_RCV,
        [SS_SLL_DISCONNECT] = SS_SLL_DISCON_RCV,
        [SS_SLL_IDLE] = SS_SLL_IDLE_RCV,
    };
    ss_sll_kind kind = ss_sll_kind_of(telegram->command);
    if (kind <= SS_SLL_IDLE) {
        event.name = names[kind];
    }
    if (knows_peer_sequence(self)) {
        self->receive_sequence++;
    }
    ss_sll_connection_handle(self, &event, now_us);
}

static void take_incorrect(connection *self, const ss_frame *frame, const ss_sll_telegram *telegram,
                           ss_sll_verdict verdict, uint64_t now_us) {
    ss_event fault =
        ss_sll_event(verdict == SS_SLL_BAD_CRC ? SS_SLL_CAUSE_CRC : SS_SLL_CAUSE_FORMAT,
                     (int64_t)frame->size, telegram->command);
    if (verdict == SS_SLL_BAD_SEQUENCE) {
        fault = ss_sll_event(SS_SLL_CAUSE_SEQUENCE, telegram->sequence, self->receive_sequence);
    }
    self->node.rejected++;
    if (now_us < self->error_window_end_us) {
        raise_fault(self, SS_SLL_SECOND_INCORRECT_RCV, SS_SLL_REASON_SECOND_ERROR, fault, now_us);
    } else {
        raise_fault(self, SS_SLL_FIRST_INCORRECT_RCV, SS_SLL_REASON_FIRST_ERROR, fault, now_us);
    }
}

static bool is_request_of_another_level(const connection *self, const ss_frame *frame) {
    for (ss_sll_level level = SS_SLL_SL0; level <= SS_SLL_SL4; level++) {
        ss_sll_path path = self->node.receive_path;
        ss_sll_telegram telegram;
        path.level = level;
        if (ss_sll_parse(&path, frame, 0, &telegram) == SS_SLL_CORRECT &&
            ss_sll_kind_of(telegram.command) == SS_SLL_CONNECT_REQUEST) {
            return true;
        }
    }
    return false;
}

/* A slave that closed for a reason of its own will confirm our request. Starting over could pair
 * that confirm with our next request, and the failed authentication would be final. */
static bool may_answer_request(const ss_sll_telegram *disconnect) {
    if (disconnect->body_size <= SS_SLL_DISCONNECT_REASON) {
        return false;
    }
    uint8_t reason = disconnect->body[SS_SLL_DISCONNECT_REASON];
    return reason != SS_SLL_REASON_APPLICATION && reason != SS_SLL_REASON_IDLE_TIMEOUT &&
           reason != SS_SLL_REASON_OTHER;
}

/* Without the peer's sequence number only a connect telegram can be told to be incorrect. The rest
 * may be left over from the last connection, and must not count as its second error. */
static void take_unverifiable(connection *self, const ss_frame *frame,
                              const ss_sll_telegram *telegram, ss_sll_verdict verdict,
                              uint64_t now_us) {
    ss_sll_level level = self->node.receive_path.level;
    ss_sll_kind kind = ss_sll_kind_of(telegram->command);
    bool own_level = telegram->body != NULL && telegram->command == ss_sll_command(level, kind);
    if (own_level && ss_sll_is_connect(kind)) {
        take_incorrect(self, frame, telegram, verdict, now_us);
    } else if (own_level && kind == SS_SLL_DISCONNECT && may_answer_request(telegram)) {
        /* Most likely a slave has just closed a connection from before our restart. Trying again
         * spares the wait for the acknowledgement timeout. */
        raise_fault(self, SS_SLL_DISCON_SND, SS_SLL_REASON_SET_UP, (ss_event){0}, now_us);
    } else if (is_request_of_another_level(self, frame)) {
        self->node.rejected++;
        ss_sll_node_fail(&self->node, ss_sll_event(SS_SLL_CAUSE_LEVEL, frame->octets[1],
                                                   ss_sll_command(level, SS_SLL_CONNECT_REQUEST)));
    }
}

static void judge(connection *self, const ss_frame *frame, uint64_t now_us) {
    ss_sll_telegram telegram;
    ss_sll_verdict verdict =
        ss_sll_parse(&self->node.receive_path, frame, self->receive_sequence, &telegram);
    bool may_have_overtaken = verdict == SS_SLL_BAD_SEQUENCE &&
                              self->node.settings.common.link_count > 1 &&
                              !ss_sll_is_connect(ss_sll_kind_of(telegram.command));
    if (verdict == SS_SLL_CORRECT) {
        take_correct(self, &telegram, now_us);
    } else if (!knows_peer_sequence(self)) {
        take_unverifiable(self, frame, &telegram, verdict, now_us);
    } else if (!may_have_overtaken || !ss_sll_hold_early(&self->copies, frame, telegram.sequence,
                                                         self->receive_sequence)) {
        take_incorrect(self, frame, &telegram, verdict, now_us);
    }
}

static void receive(void *endpoint, const ss_frame *frame, uint64_t now_us) {
    connection *self = endpoint;
    supervise(self, now_us);
    uint32_t link_count = self->node.settings.common.link_count;
    if (frame->link >= link_count) {
        return;
    }
    if (link_count > 1) {
        uint32_t limit_ms = self->peer_idle_timeout_ms != 0 ? self->peer_idle_timeout_ms
                                                            : self->node.settings.max_age_ms;
        ss_sll_watch_buses(&self->node.buses, &self->node.host, frame->link, limit_ms, now_us);
    }
    /* The table's column for Idle serves both roles, but only a slave may confirm. */
    bool deaf = self->node.stopped || self->state == SS_SLL_STATE_DEFECT ||
                (self->state == SS_SLL_STATE_IDLE && is_master(self));
    if (ss_sll_is_copy(&self->copies, frame) || deaf) {
        return;
    }
    judge(self, frame, now_us);
    ss_frame early;
    while (ss_sll_take_early(&self->copies, self->receive_sequence, &early)) {
        judge(self, &early, now_us);
    }
}

/* For a sending that was due: if it still is, no port took the telegram. */
static uint64_t next_try_us(uint64_t due_us, uint64_t now_us) {
    return due_us > now_us ? due_us : now_us + SS_SLL_RETRY_US;
}

/* The layer's only way to say that data is void is to disconnect. That is done once: on the next
 * connection the peer holds none of our data, and idle telegrams keep the other direction open. */
static uint64_t transmit_output(connection *self, uint64_t now_us) {
    ss_sll_node *node = &self->node;
    bool valid = node->host.output->valid;
    if (self->state == SS_SLL_STATE_DATA && (valid || node->settings.empty_fail_safe)) {
        if (ss_sll_node_output_due(node, now_us)) {
            raise_event(self, SS_SLL_DATA_SND, now_us);
        }
        return ss_sll_node_output_due(node, now_us) ? now_us + SS_SLL_RETRY_US : node->cycle_due_us;
    }
    if (self->peer_has_data && node->input == SS_INPUT_VALID) {
        /* A fault, or what the received data drives would stop and start again by itself. It waits
         * for the next turn, because a host that is stopping us withdraws the output first. */
        self->interrupted = true;
        ss_sll_node_set_input(node, SS_INPUT_WAITING);
        raise_event(self, SS_SLL_DISCON_SND, now_us);
    } else if (self->peer_has_data) {
        ss_report(&node->host, &ss_sll_causes[SS_SLL_CAUSE_WITHDRAWN], 0, 0);
        raise_event(self, SS_SLL_DISCON_SND, now_us);
    }
    if (!valid) {
        ss_sll_node_output_sent(node, now_us);
    }
    return SS_NEVER;
}

static uint64_t transmit(void *endpoint, uint64_t now_us) {
    connection *self = endpoint;
    uint64_t next_us = SS_NEVER;
    if (self->node.settings.common.send_octets > 0) {
        next_us = transmit_output(self, now_us);
    }
    if (self->state == SS_SLL_STATE_IDLE && is_master(self) && !self->node.stopped) {
        if (now_us >= self->connect_due_us) {
            self->connect_due_us = now_us + SS_SLL_RECONNECT_US;
            raise_event(self, SS_SLL_CONNECT_SND, now_us);
        }
        next_us = self->state == SS_SLL_STATE_IDLE ? self->connect_due_us : SS_NEVER;
    } else if (self->state == SS_SLL_STATE_W_AUTH_ACK || self->state == SS_SLL_STATE_DATA) {
        if (now_us >= self->idle_due_us) {
            raise_event(self, SS_SLL_TIMEOUT_SND, now_us);
        }
        next_us = ss_earlier(next_us, next_try_us(self->idle_due_us, now_us));
    }
    next_us = self->interrupted ? now_us + 1 : next_us;
    next_us = ss_earlier(next_us, ss_earlier(self->acknowledge_due_us, self->return_due_us));
    next_us = ss_earlier(next_us, ss_earlier(self->receive_due_us, self->node.age_due_us));
    return ss_earlier(next_us, ss_carry_timer_deadline_us(&self->node.carry, carry_us(self)));
}

static bool awaits_restart(const connection *self) {
    return self->node.stopped || self->state == SS_SLL_STATE_DEFECT;
}

static void request(void *endpoint, ss_request request, uint64_t now_us) {
    connection *self = endpoint;
    if (request == SS_REQUEST_STOP) {
        /* Not final: that would lock the peer out until someone restarts it, too. */
        ss_sll_node_set_input(&self->node, SS_INPUT_WAITING);
        raise_event(self, SS_SLL_DISCON_SND, now_us);
        self->return_due_us = SS_NEVER;
        self->interrupted = false;
        self->node.stopped = true;
    } else if (awaits_restart(self)) {
        self->node.stopped = false;
        self->node.restarted = true;
        ss_sll_connection_reset(self, now_us);
    }
}

static ss_status status(const void *endpoint) {
    const connection *self = endpoint;
    const ss_sll_settings *settings = &self->node.settings;
    uint32_t watchdog_ms = settings->common.receive_octets > 0 ? settings->max_age_ms : 0;
    return (ss_status){.phase = self->state,
                       .established = self->state == SS_SLL_STATE_DATA,
                       .awaits_restart = awaits_restart(self),
                       .watchdog_us = (uint32_t)ss_ms_to_us(watchdog_ms),
                       .rejected = self->node.rejected};
}

const ss_endpoint_operations ss_sll_point_to_point_operations = {
    .size = size,
    .start = start,
    .receive = receive,
    .supervise = supervise,
    .transmit = transmit,
    .request = request,
    .status = status,
};
