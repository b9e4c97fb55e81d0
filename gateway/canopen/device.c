#include "gateway/canopen/device.h"

#include "gateway/canopen/dictionary.h"
#include "gateway/canopen/gate.h"
#include "gateway/canopen/objects.h"

#include <stdio.h>
#include <string.h>

enum {
    GENERIC_ERROR = 0x01 /* In the error register. */
};

typedef struct {
    canopen_device *device;
    port *owner;
    uint64_t now_us;
} visit;

static void report(const visit *at, canopen_cause cause, const char *detail) {
    canopen_report(at->owner, &at->device->events,
                   (canopen_event){cause, canopen_port_of(at->owner)->node_id, 0, detail},
                   at->now_us);
}

static void reset(const visit *at) {
    canopen_device *self = at->device;
    canopen_gate_close(at->owner, 0, at->now_us);
    *self = (canopen_device){.state = CANOPEN_PRE_OPERATIONAL,
                             .boot_up_due = true,
                             .loaded = true,
                             .srdo_count = at->owner->link_count,
                             .heartbeat_ms = canopen_port_of(at->owner)->heartbeat_ms,
                             .valid_flag = CANOPEN_VALID,
                             .events = self->events};
    for (uint32_t i = 0; i < self->srdo_count; i++) {
        srdo_record record;
        dictionary_srdo(at->owner, i + 1, &record);
        memcpy(self->srdos[i].parameters, record.fields, sizeof self->srdos[i].parameters);
        self->srdos[i].signature = srdo_record_signature(&record);
    }
}

/* A new plan with other SRDOs makes this another device, which its manager must see boot. */
static void follow_plan(const visit *at) {
    bool changed = !at->device->loaded || at->device->srdo_count != at->owner->link_count;
    for (size_t i = 0; i < at->owner->link_count; i++) {
        changed |= canopen_gate_adopt(at->owner, &at->owner->links[i], at->now_us);
    }
    if (changed) {
        reset(at);
    }
}

static bool verify_srdo(const visit *at, uint32_t number, char *detail, size_t capacity) {
    const canopen_written_srdo *written = &at->device->srdos[number - 1];
    srdo_record own;
    dictionary_srdo(at->owner, number, &own);
    if (own.fields[SRDO_DIRECTION] == SS_SRDO_DIRECTION_PRODUCER) {
        own.fields[SRDO_SRVT] = written->parameters[SRDO_SRVT]; /* Signed, but without effect. */
    }
    for (size_t field = 0; field < SRDO_MAPPING_COUNT; field++) {
        if (written->parameters[field] != own.fields[field]) {
            snprintf(detail, capacity,
                     field >= SRDO_COB_ID_1 ? "%s of SRDO %u is 0x%X, but 0x%X is configured"
                                            : "%s of SRDO %u is %u, but %u is configured",
                     srdo_field_name(field), number, written->parameters[field], own.fields[field]);
            return false;
        }
    }
    uint16_t signature = srdo_record_signature(&own);
    snprintf(detail, capacity, "the signature of SRDO %u is 0x%04X, but its values give 0x%04X",
             number, written->signature, signature);
    return written->signature == signature;
}

static bool verify(const visit *at) {
    char detail[CANOPEN_DETAIL_SIZE];
    for (uint32_t number = 1; number <= at->device->srdo_count; number++) {
        if (!verify_srdo(at, number, detail, sizeof detail)) {
            report(at, CANOPEN_CAUSE_OWN_INVALID, detail);
            return false;
        }
    }
    return true;
}

static uint32_t look_up(const port *owner, sdo_object object, dictionary_entry *entry) {
    dictionary_object found = dictionary_find(owner, object.index);
    if (found.kind == DICTIONARY_NONE || object.subindex > found.highest_subindex) {
        return found.kind == DICTIONARY_NONE ? SDO_NO_OBJECT : SDO_NO_SUBINDEX;
    }
    *entry = dictionary_entry_at(owner, object.index, object.subindex);
    return SDO_OK;
}

/* Of a writable entry other than 0x1300. */
static uint32_t *storage(canopen_device *self, sdo_object object) {
    switch (object.index) {
    case CANOPEN_HEARTBEAT_TIME:
        return &self->heartbeat_ms;
    case CANOPEN_CONFIGURATION_VALID:
        return &self->valid_flag;
    case CANOPEN_SIGNATURES:
        return &self->srdos[object.subindex - 1].signature;
    default:
        return &self->srdos[object.index - CANOPEN_SRDO_PARAMETERS - 1]
                    .parameters[dictionary_parameter_field(object.subindex)];
    }
}

static uint32_t read_entry(void *context, sdo_object object, sdo_value *value) {
    const visit *at = context;
    dictionary_entry entry;
    uint32_t code = look_up(at->owner, object, &entry);
    if (code != SDO_OK || entry.access >= DICTIONARY_PRODUCED) {
        return code != SDO_OK ? code : SDO_NO_DATA;
    }
    if (entry.access == DICTIONARY_WRITABLE && object.index != CANOPEN_GFC) {
        entry.value = *storage(at->device, object);
    } else if (object.index == CANOPEN_ERROR_REGISTER && at->device->valid_flag != CANOPEN_VALID) {
        entry.value = GENERIC_ERROR;
    }
    *value = sdo_value_of(entry.value, entry.size);
    if (entry.text != NULL) {
        value->size = strlen(entry.text);
        memcpy(value->octets, entry.text, value->size);
    }
    return SDO_OK;
}

/* EN 50325-5, 6.4.1.6 and 8.2.2. */
static uint32_t write_safety_entry(const visit *at, sdo_object object, uint32_t number) {
    canopen_device *self = at->device;
    uint32_t *stored = storage(self, object);
    if (self->state == CANOPEN_OPERATIONAL) {
        return SDO_WRONG_STATE;
    }
    if (object.index < CANOPEN_SRDO_MAPPING && object.subindex == CANOPEN_SRDO_DIRECTION &&
        number > SS_SRDO_DIRECTION_CONSUMER) {
        return SDO_INVALID_VALUE;
    }
    if (stored == &self->valid_flag && number == CANOPEN_VALID && !verify(at)) {
        return SDO_INCOMPATIBLE;
    }
    if (*stored != number) {
        self->valid_flag = 0;
        *stored = number;
    }
    return SDO_OK;
}

static uint32_t write_entry(void *context, sdo_object object, const sdo_value *value, bool exact) {
    const visit *at = context;
    dictionary_entry entry;
    uint32_t code = look_up(at->owner, object, &entry);
    if (code != SDO_OK || entry.access != DICTIONARY_WRITABLE) {
        return code != SDO_OK ? code : SDO_READ_ONLY;
    }
    if (exact && value->size != entry.size) {
        return SDO_WRONG_LENGTH;
    }
    sdo_value sized = *value;
    sized.size = entry.size;
    uint32_t number = sdo_number(&sized);
    if (object.index == CANOPEN_HEARTBEAT_TIME) {
        at->device->heartbeat_ms = number;
        at->device->heartbeat_due_us = at->now_us;
        return SDO_OK;
    }
    if (object.index != CANOPEN_GFC) {
        return write_safety_entry(at, object, number);
    }
    if (number != entry.value) {
        report(at, CANOPEN_CAUSE_OWN_INVALID, "0x1300 differs from obey_gfc and send_gfc");
        return SDO_INVALID_VALUE;
    }
    return SDO_OK;
}

static void enter(const visit *at, uint8_t state) {
    canopen_device *self = at->device;
    if (state == self->state) {
        return;
    }
    self->state = state;
    self->heartbeat_due_us = at->now_us;
    report(at, CANOPEN_CAUSE_OWN_STATE, canopen_state_text(state));
    if (state != CANOPEN_OPERATIONAL) {
        canopen_gate_close(at->owner, 0, at->now_us);
    } else if (self->valid_flag == CANOPEN_VALID) {
        canopen_gate_open(at->owner, 0, at->now_us);
    } else {
        report(at, CANOPEN_CAUSE_OWN_INVALID,
               "it was started without 0xA5 in 0x13FE; no SRDO flows");
    }
}

static void obey(const visit *at, uint8_t command) {
    if (command == CANOPEN_NMT_START) {
        enter(at, CANOPEN_OPERATIONAL);
    } else if (command == CANOPEN_NMT_STOP) {
        enter(at, CANOPEN_STOPPED);
    } else if (command == CANOPEN_NMT_ENTER_PRE_OPERATIONAL) {
        enter(at, CANOPEN_PRE_OPERATIONAL);
    } else if (command == CANOPEN_NMT_RESET_NODE || command == CANOPEN_NMT_RESET_COMMUNICATION) {
        report(at, CANOPEN_CAUSE_OWN_STATE, "reset");
        reset(at);
    }
}

void canopen_device_receive(canopen_device *self, port *owner, const can_message *message,
                            uint64_t now_us) {
    uint32_t node_id = canopen_port_of(owner)->node_id;
    bool is_command = message->channel == CANOPEN_NMT_ID && message->size == 2 &&
                      (message->octets[1] == 0 || message->octets[1] == node_id);
    bool is_request =
        message->channel == CANOPEN_SDO_REQUEST_ID + node_id && message->size == SS_CAN_MAX_OCTETS;
    if (!is_command && !is_request) {
        return;
    }
    visit at = {self, owner, now_us};
    follow_plan(&at);
    if (is_command) {
        obey(&at, message->octets[0]);
    } else if (self->state != CANOPEN_STOPPED) {
        self->answer =
            (can_message){.channel = CANOPEN_SDO_ANSWER_ID + node_id, .size = SS_CAN_MAX_OCTETS};
        self->has_answer =
            sdo_server_answer(&self->server, &(sdo_dictionary){&at, read_entry, write_entry},
                              message->octets, self->answer.octets);
    }
}

uint64_t canopen_device_supervise(canopen_device *self, port *owner, uint64_t now_us) {
    follow_plan(&(visit){self, owner, now_us});
    return ss_earlier(
        self->heartbeat_ms != 0 ? self->heartbeat_due_us : SS_NEVER,
        canopen_report_suppressed(owner, &self->events, canopen_port_of(owner)->node_id, now_us));
}

bool canopen_device_next(canopen_device *self, const port *owner, uint64_t now_us,
                         can_message *message) {
    /* They take turns, so that a client which asks without pause cannot keep the heartbeat back. */
    bool answers = self->has_answer && !self->answered_last;
    if (self->boot_up_due ||
        (self->heartbeat_ms != 0 && now_us >= self->heartbeat_due_us && !answers)) {
        self->answered_last = false;
        *message = (can_message){CANOPEN_HEARTBEAT_ID + canopen_port_of(owner)->node_id,
                                 1,
                                 {self->boot_up_due ? CANOPEN_BOOT_UP : self->state}};
        self->boot_up_due = false;
        self->heartbeat_due_us = now_us + ss_ms_to_us(self->heartbeat_ms);
        return true;
    }
    bool has_answer = self->has_answer;
    self->has_answer = false;
    self->answered_last = has_answer;
    *message = self->answer;
    return has_answer;
}
