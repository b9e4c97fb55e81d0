#include "adapters/safe_link_layer/multicast.h"

#include "adapters/octets.h"

#define LOW_RUN_LENGTH 3U

static bool is_sender(const ss_sll_multicast *self) {
    return self->node.settings.common.role == SS_SLL_MULTICAST_SENDER;
}

static bool is_exhausted(const ss_sll_multicast *self) {
    return is_sender(self) && self->next_sequence > UINT32_MAX;
}

/* Telegrams may be lost unnoticed. Only after the receivers' maximum age has each of them either
 * had one or timed out. */
static uint64_t max_age_us(const ss_sll_multicast *self) {
    return ss_ms_to_us(self->node.settings.max_age_ms);
}

static size_t size(const ss_settings *settings) {
    (void)settings;
    return sizeof(ss_sll_multicast);
}

static void start(void *endpoint, const ss_settings *settings, const ss_host *host,
                  uint64_t now_us) {
    (void)now_us;
    ss_sll_multicast *self = endpoint;
    ss_sll_node_start(&self->node, settings, host);
}

static void supervise(void *endpoint, uint64_t now_us) {
    ss_sll_multicast *self = endpoint;
    ss_sll_node *node = &self->node;
    if (now_us >= node->age_due_us) {
        ss_sll_node_fail(node, ss_sll_event(SS_SLL_CAUSE_MAX_AGE, node->settings.max_age_ms, 0));
    }
    if (is_exhausted(self) && !node->stopped) {
        ss_sll_node_fail(node, ss_sll_event(SS_SLL_CAUSE_SEQUENCE_EXHAUSTED, 0, 0));
    }
    ss_carry_timer_supervise(&node->carry, &node->host, max_age_us(self), now_us);
}

/* A damaged telegram is a lost one (6.1.1.7). It is worth a word only while there is no data. */
static void reject(ss_sll_multicast *self, const ss_frame *frame) {
    self->node.rejected++;
    if (self->node.input != SS_INPUT_VALID && !self->rejection_reported) {
        self->rejection_reported = true;
        ss_report(&self->node.host, &ss_sll_causes[SS_SLL_CAUSE_MULTICAST_REJECTED],
                  (int64_t)frame->size, 0);
    }
}

/* A restarted sender looks like a replay, so only the user can let it in (6.2.1.3). That is offered
 * once the numbers have kept rising for a while, which a few repeated telegrams do not. */
static void take_old(ss_sll_multicast *self, uint32_t link, uint32_t sequence, uint64_t now_us) {
    ss_sll_low_run *run = &self->low_runs[link];
    if (run->length == 0 || sequence < run->last_sequence || self->node.input != SS_INPUT_FAULT) {
        *run = (ss_sll_low_run){now_us, sequence, self->node.input == SS_INPUT_FAULT};
    } else if (sequence > run->last_sequence) {
        run->last_sequence = sequence;
        run->length++;
    }
    if (run->length < LOW_RUN_LENGTH || now_us < run->since_us + max_age_us(self)) {
        return;
    }
    self->restart_sequence = (uint64_t)sequence + 1;
    if (!self->sender_restarted) {
        self->sender_restarted = true;
        ss_report(&self->node.host, &ss_sll_causes[SS_SLL_CAUSE_SENDER_RESTARTED], sequence,
                  (int64_t)self->next_sequence - 1);
    }
}

static void forget_low_runs(ss_sll_multicast *self) {
    ss_zero(self->low_runs, sizeof self->low_runs);
    self->sender_restarted = false;
}

static void take_new(ss_sll_multicast *self, const ss_sll_telegram *telegram, uint64_t now_us) {
    uint32_t octets = self->node.settings.common.receive_octets;
    self->next_sequence = (uint64_t)telegram->sequence + 1;
    forget_low_runs(self);
    self->rejection_reported = false;
    if (telegram->body_size == octets || telegram->body_size == 0) {
        ss_sll_node_deliver(&self->node, telegram, now_us);
    } else {
        self->node.rejected++;
        ss_sll_node_fail(&self->node,
                         ss_sll_event(SS_SLL_CAUSE_LENGTH, (int64_t)telegram->body_size, octets));
    }
}

static void receive(void *endpoint, const ss_frame *frame, uint64_t now_us) {
    ss_sll_multicast *self = endpoint;
    ss_sll_node *node = &self->node;
    supervise(self, now_us);
    if (is_sender(self) || node->stopped || frame->link >= node->settings.common.link_count) {
        return;
    }
    if (node->settings.common.link_count > 1) {
        ss_sll_watch_buses(&node->buses, &node->host, frame->link, node->settings.max_age_ms,
                           now_us);
    }
    ss_sll_telegram telegram;
    ss_sll_verdict verdict = ss_sll_parse_multicast(&node->receive_path, frame, &telegram);
    if (verdict == SS_SLL_BAD_VERSION) {
        node->rejected++;
        ss_sll_node_fail(node,
                         ss_sll_event(SS_SLL_CAUSE_VERSION, frame->octets[0], SS_SLL_VERSION_X));
    } else if (verdict != SS_SLL_CORRECT) {
        reject(self, frame);
    } else if (telegram.sequence < self->next_sequence) {
        take_old(self, frame->link, telegram.sequence, now_us);
    } else {
        take_new(self, &telegram, now_us);
    }
}

static bool send_telegram(ss_sll_multicast *self, const uint8_t *body, size_t body_size) {
    uint8_t octets[SS_SLL_MAX_OCTETS];
    ss_sll_telegram telegram = {
        .sequence = (uint32_t)self->next_sequence, .body = body, .body_size = body_size};
    size_t telegram_size = ss_sll_build_multicast(&self->node.send_path, &telegram, octets);
    if (!ss_sll_node_send(&self->node, octets, telegram_size)) {
        return false;
    }
    self->next_sequence++;
    return true;
}

static uint64_t transmit_output(ss_sll_multicast *self, uint64_t now_us) {
    ss_sll_node *node = &self->node;
    const ss_output *output = node->host.output;
    if (node->stopped || is_exhausted(self) || !(output->valid || node->settings.empty_fail_safe)) {
        ss_sll_node_output_sent(node, now_us);
        return SS_NEVER;
    }
    if (ss_sll_node_output_due(node, now_us)) {
        size_t body_size = output->valid ? node->settings.common.send_octets : 0;
        if (!send_telegram(self, output->octets, body_size)) {
            return now_us + SS_SLL_RETRY_US;
        }
        ss_sll_node_output_sent(node, now_us);
    }
    return node->cycle_due_us;
}

static uint64_t transmit(void *endpoint, uint64_t now_us) {
    ss_sll_multicast *self = endpoint;
    if (!is_sender(self)) {
        return self->node.age_due_us;
    }
    uint64_t next_us = transmit_output(self, now_us);
    return ss_earlier(next_us, ss_carry_timer_deadline_us(&self->node.carry, max_age_us(self)));
}

static void request(void *endpoint, ss_request request, uint64_t now_us) {
    (void)now_us;
    ss_sll_multicast *self = endpoint;
    ss_sll_node *node = &self->node;
    if (request == SS_REQUEST_STOP) {
        if (node->settings.empty_fail_safe && !node->stopped && !is_exhausted(self)) {
            (void)send_telegram(self, NULL, 0);
        }
        node->stopped = true;
        ss_sll_node_set_input(node, SS_INPUT_WAITING);
        return;
    }
    if (is_exhausted(self)) {
        ss_sll_node_set_input(node, SS_INPUT_WAITING);
    }
    if (is_exhausted(self) || self->sender_restarted) {
        self->next_sequence = self->restart_sequence;
        forget_low_runs(self);
    }
    node->stopped = false;
}

static ss_status status(const void *endpoint) {
    const ss_sll_multicast *self = endpoint;
    bool defect = is_exhausted(self) || self->sender_restarted;
    bool established =
        !defect && !self->node.stopped && (is_sender(self) || self->node.age_due_us != SS_NEVER);
    ss_sll_state running_state = established ? SS_SLL_STATE_DATA : SS_SLL_STATE_IDLE;
    return (ss_status){.phase = defect ? SS_SLL_STATE_DEFECT : running_state,
                       .established = established,
                       .awaits_restart = defect || self->node.stopped,
                       .watchdog_us = is_sender(self) ? 0 : (uint32_t)max_age_us(self),
                       .rejected = self->node.rejected};
}

const ss_endpoint_operations ss_sll_multicast_operations = {
    .size = size,
    .start = start,
    .receive = receive,
    .supervise = supervise,
    .transmit = transmit,
    .request = request,
    .status = status,
};
