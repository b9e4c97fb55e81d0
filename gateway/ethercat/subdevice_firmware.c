/* The part of a subdevice that is firmware elsewhere: its states, watchdog and mailbox. */
#include "adapters/octets.h"
#include "gateway/ethercat/subdevice.h"

enum {
    SM_MODE_AND_DIRECTION = 0x0F,
    SM_WRITTEN = 0x01, /* In the status octet. */
    MAX_COUNTER = 7,
};

static uint16_t status_of(const ecat_subdevice *self) {
    return self->memory[ECAT_REG_AL_STATUS];
}

static void set_status(ecat_subdevice *self, unsigned state, uint16_t code) {
    uint16_t former = status_of(self);
    uint16_t status = (uint16_t)(state | (code != 0 ? ECAT_STATE_ERROR : 0U));
    ss_put_le16(self->memory + ECAT_REG_AL_STATUS, status);
    ss_put_le16(self->memory + ECAT_REG_AL_CODE, code);
    if (status != former) {
        self->outputs_us = self->now_us;
        self->outputs_begun = false;
        self->has_new_outputs = false;
        self->application.changed(self->application.context, former, status, code);
    }
}

static bool is_set_up(ecat_subdevice *self, size_t number) {
    static const uint8_t modes[ECAT_SUBDEVICE_SYNC_MANAGERS] = {0x06, 0x02, 0x04, 0x00};
    const uint8_t *manager = ecat_subdevice_sm(self, number);
    ecat_area area = self->application.areas[number];
    if ((manager[ECAT_SM_ACTIVATE_AT] & ECAT_SM_ACTIVE) == 0 ||
        ss_get_le16(manager + ECAT_SM_LENGTH_AT) == 0) {
        return area.size == 0;
    }
    return ss_get_le16(manager) == area.start &&
           ss_get_le16(manager + ECAT_SM_LENGTH_AT) == area.size &&
           (manager[ECAT_SM_CONTROL_AT] & SM_MODE_AND_DIRECTION) == modes[number];
}

/* The status code for the first sync manager that a state needs and does not have; or 0. */
static uint16_t judge_set_up(ecat_subdevice *self, unsigned state) {
    if (state >= ECAT_PRE_OP && !(is_set_up(self, 0) && is_set_up(self, 1))) {
        return ECAT_AL_INVALID_MAILBOX;
    }
    if (state >= ECAT_SAFE_OP && !is_set_up(self, 2)) {
        return ECAT_AL_INVALID_OUTPUTS;
    }
    return state >= ECAT_SAFE_OP && !is_set_up(self, 3) ? ECAT_AL_INVALID_INPUTS : 0;
}

/* With its sync managers taken away it would otherwise stay in OP, and without a watchdog. */
void ecat_subdevice_check_set_up(ecat_subdevice *self) {
    uint16_t code = judge_set_up(self, status_of(self) & ECAT_STATE_MASK);
    if (code != 0) {
        set_status(self, code == ECAT_AL_INVALID_MAILBOX ? ECAT_INIT : ECAT_PRE_OP, code);
    }
}

/* The status code for a change of state; 0 if it is allowed. */
static uint16_t judge(ecat_subdevice *self, unsigned from, unsigned to) {
    if (to == ECAT_BOOT) {
        return from == ECAT_INIT ? ECAT_AL_NO_BOOTSTRAP : ECAT_AL_INVALID_CHANGE;
    }
    if (to != ECAT_INIT && to != ECAT_PRE_OP && to != ECAT_SAFE_OP && to != ECAT_OP) {
        return ECAT_AL_UNKNOWN_STATE;
    }
    if (to > 2 * from) {
        return ECAT_AL_INVALID_CHANGE;
    }
    return to > from ? judge_set_up(self, to) : 0;
}

void ecat_subdevice_request_state(ecat_subdevice *self) {
    unsigned request = self->memory[ECAT_REG_AL_CONTROL];
    unsigned from = status_of(self) & ECAT_STATE_MASK;
    unsigned to = request & ECAT_STATE_MASK;
    if ((status_of(self) & ECAT_STATE_ERROR) && !(request & ECAT_STATE_ERROR) && to != ECAT_INIT) {
        return;
    }
    uint16_t code = judge(self, from, to);
    unsigned after_refusal = from == ECAT_OP ? ECAT_SAFE_OP : from;
    set_status(self, code == 0 ? to : after_refusal, code);
}

uint64_t ecat_subdevice_supervise(ecat_subdevice *self, uint64_t now_us) {
    self->now_us = now_us > self->now_us ? now_us : self->now_us;
    uint64_t limit_us = (uint64_t)ss_get_le16(self->memory + ECAT_REG_WATCHDOG_TICKS) *
                        (ss_get_le16(self->memory + ECAT_REG_WATCHDOG_DIVIDER) + 2U) *
                        ECAT_WATCHDOG_UNIT_NS / 1000;
    if (status_of(self) != ECAT_OP || limit_us == 0 ||
        (ecat_subdevice_sm(self, 2)[ECAT_SM_CONTROL_AT] & ECAT_SM_WATCHDOG) == 0) {
        return SS_NEVER;
    }
    if (self->now_us < self->outputs_us + limit_us) {
        return self->outputs_us + limit_us;
    }
    set_status(self, ECAT_SAFE_OP, ECAT_AL_WATCHDOG);
    return SS_NEVER;
}

void ecat_subdevice_serve_mailbox(ecat_subdevice *self) {
    uint8_t *out = ecat_subdevice_sm(self, 0);
    uint8_t *in = ecat_subdevice_sm(self, 1);
    const ecat_area *areas = self->application.areas;
    if ((status_of(self) & ECAT_STATE_MASK) == ECAT_INIT) {
        out[ECAT_SM_STATUS_AT] = in[ECAT_SM_STATUS_AT] = 0;
        self->request_counter = self->answer_counter = 0;
    }
    if ((in[ECAT_SM_ACTIVATE_AT] & ECAT_SM_REPEAT) != in[ECAT_SM_PDI_AT]) {
        in[ECAT_SM_PDI_AT] = in[ECAT_SM_ACTIVATE_AT] & ECAT_SM_REPEAT;
        in[ECAT_SM_STATUS_AT] = self->answer_counter != 0 ? ECAT_SM_FULL | SM_WRITTEN : 0;
    }
    if (!(out[ECAT_SM_STATUS_AT] & ECAT_SM_FULL) || (in[ECAT_SM_STATUS_AT] & ECAT_SM_FULL)) {
        return;
    }
    out[ECAT_SM_STATUS_AT] = 0;
    const uint8_t *request = self->memory + areas[0].start;
    uint8_t counter = request[ECAT_MAILBOX_TYPE_AT] >> 4 & MAX_COUNTER;
    if (counter != 0 && counter == self->request_counter) {
        return; /* The main device has sent it again. */
    }
    self->request_counter = counter;
    self->answer_counter = self->answer_counter % MAX_COUNTER + 1;
    uint8_t *answer = self->memory + areas[1].start;
    ss_zero(answer, areas[1].size);
    self->application.answer(self->application.context, request, answer);
    answer[ECAT_MAILBOX_TYPE_AT] =
        (uint8_t)((answer[ECAT_MAILBOX_TYPE_AT] & 0x0F) | self->answer_counter << 4);
    in[ECAT_SM_STATUS_AT] = ECAT_SM_FULL | SM_WRITTEN;
}
