#include "gateway/canopen/setup_steps.h"

#include "gateway/canopen/dictionary.h"
#include "gateway/canopen/objects.h"

#include <stdio.h>
#include <string.h>

static const setup_step end = {.kind = STEP_END};
static const setup_step skip = {.kind = STEP_SKIP};

static setup_step field_step(const canopen_setup *self, size_t field) {
    return (setup_step){.object = srdo_field_object(self->number, field),
                        .name = srdo_field_name(field),
                        .value = self->wanted.fields[field]};
}

/* The vendor-ID is read even if any will do, to learn that the device is there. */
static setup_step identity_step(size_t field, const canopen_node_settings *node) {
    if (field == CANOPEN_IDENTITY_FIELDS) {
        return end;
    }
    bool checked = node->identity[field] != 0;
    if (!checked && field > 0) {
        return skip;
    }
    return (setup_step){.kind = checked ? STEP_CHECK : STEP_READ,
                        .object = {CANOPEN_IDENTITY, (uint8_t)(field + 1), 4},
                        .name = canopen_identity_names[field],
                        .value = node->identity[field],
                        .optional = !checked};
}

static setup_step read_step(canopen_setup *self, const port_link *link) {
    size_t field = self->item;
    bool off_already = link == NULL && field > 0 && self->found.fields[SRDO_DIRECTION] == 0;
    if (off_already || field >= srdo_field_count(&self->found)) {
        return end;
    }
    setup_step step = field_step(self, field);
    step.kind = STEP_READ;
    step.into = &self->found.fields[field];
    /* A device that only produces need not have an SRVT (6.4.1.3). */
    step.optional = field == SRDO_SRVT || (link == NULL && field == SRDO_DIRECTION);
    return step;
}

static bool differs(const canopen_setup *self, size_t first_field) {
    size_t count = srdo_field_count(&self->wanted) - first_field;
    return memcmp(self->found.fields + first_field, self->wanted.fields + first_field,
                  count * sizeof(uint32_t)) != 0;
}

/* The SRDO is switched off for a change, and its mapping for a change of that (6.4.1.4). */
static setup_step disable_step(const canopen_setup *self) {
    if (self->item > (differs(self, SRDO_MAPPING_COUNT) ? 1U : 0U)) {
        return end;
    }
    size_t field = self->item == 0 ? SRDO_DIRECTION : SRDO_MAPPING_COUNT;
    setup_step step = field_step(self, field);
    step.kind = STEP_WRITE;
    step.value = 0;
    step.optional =
        true; /* If it was needed, the next stage fails, and names the value at fault. */
    return step;
}

/* Backwards, which puts the entries before their count and the direction last. */
static setup_step write_step(const canopen_setup *self) {
    size_t count = srdo_field_count(&self->wanted);
    if (self->item == count) {
        return end;
    }
    size_t field = count - 1 - self->item;
    setup_step step = field_step(self, field);
    if (field == SRDO_DIRECTION || field == SRDO_MAPPING_COUNT) {
        step.kind = STEP_ENSURE; /* The stage before may or may not have cleared it. */
        return step;
    }
    step.kind = STEP_WRITE;
    step.present = field < srdo_field_count(&self->found) ? &self->found.fields[field] : NULL;
    return step.present != NULL && *step.present == step.value ? skip : step;
}

static setup_step verify_step(const canopen_setup *self) {
    if (self->item == srdo_field_count(&self->wanted)) {
        return end;
    }
    setup_step step = field_step(self, self->item);
    step.kind = STEP_CHECK;
    step.optional = self->item == SRDO_SRVT;
    return step;
}

static setup_step startup_write_step(size_t item, const canopen_node_settings *node) {
    if (item == node->write_count) {
        return end;
    }
    const canopen_write *write = &node->writes[item];
    return (setup_step){.kind = STEP_WRITE,
                        .object = {(uint16_t)write->index, (uint8_t)write->subindex, 0},
                        .name = "Start-up write",
                        .write = write};
}

static setup_step ensure(sdo_object object, const char *name, uint32_t value) {
    return (setup_step){.kind = STEP_ENSURE, .object = object, .name = name, .value = value};
}

static setup_step valid_flag_step(void) {
    return ensure((sdo_object){CANOPEN_CONFIGURATION_VALID, 0, 1}, "Configuration valid",
                  CANOPEN_VALID);
}

/* Some devices compare signatures only when they are started, and clear the flag then. An answer
 * also shows that the start command, which went before it, has got through. */
static setup_step confirm_step(const canopen_setup *self, const canopen_node_settings *node) {
    if (!self->needs_valid_flag) {
        return identity_step(0, node);
    }
    setup_step step = valid_flag_step();
    step.kind = STEP_CHECK;
    return step;
}

static setup_step only_step(canopen_setup *self, const canopen_node_settings *node) {
    switch (self->stage) {
    case STAGE_HEARTBEAT:
        return node->heartbeat_ms == 0 ? end
                                       : ensure((sdo_object){CANOPEN_HEARTBEAT_TIME, 0, 2},
                                                "Heartbeat time", node->heartbeat_ms);
    case STAGE_HIGHEST_SRDO:
        return node->keep_other_srdos ? end
                                      : (setup_step){.kind = STEP_READ,
                                                     .object = {CANOPEN_SIGNATURES, 0, 1},
                                                     .name = "Number of SRDOs",
                                                     .into = &self->highest_srdo,
                                                     .optional = true};
    case STAGE_SIGNATURE:
        return ensure((sdo_object){CANOPEN_SIGNATURES, (uint8_t)self->number, 2}, "Signature",
                      srdo_record_signature(&self->wanted));
    case STAGE_VALID_FLAG:
        return self->needs_valid_flag ? valid_flag_step() : end;
    case STAGE_VALID_FLAG_AGAIN:
        return self->needs_valid_flag && node->write_count > 0 ? valid_flag_step() : end;
    case STAGE_CONFIRM:
        return confirm_step(self, node);
    default:
        return end;
    }
}

setup_step setup_current_step(canopen_setup *self, const port *owner,
                              const canopen_node_settings *node) {
    switch (self->stage) {
    case STAGE_IDENTITY:
        return identity_step(self->item, node);
    case STAGE_READ_SRDO:
        return read_step(self, canopen_find_link(owner, node->node_id, self->number));
    case STAGE_DISABLE_SRDO:
        return disable_step(self);
    case STAGE_WRITE_SRDO:
        return write_step(self);
    case STAGE_VERIFY_SRDO:
        return verify_step(self);
    case STAGE_STARTUP_WRITES:
        return startup_write_step(self->item, node);
    default:
        return self->item == 0 ? only_step(self, node) : end;
    }
}

static uint32_t device_refresh_ms(const port_link *link, uint32_t present_ms) {
    uint32_t given_ms = canopen_link_of(link)->device_refresh_ms;
    uint32_t longest_ms = (canopen_srdo_of(link)->sct_ms + 1) / 2;
    if (given_ms != 0) {
        return given_ms;
    }
    return present_ms != 0 && present_ms <= longest_ms ? present_ms : longest_ms;
}

/* Makes the device's SRDO the counterpart of the gateway's connection. */
static void derive(srdo_record *record, const port_link *link) {
    const ss_srdo_settings *own = canopen_srdo_of(link);
    const canopen_link_settings *given = canopen_link_of(link);
    uint32_t *fields = record->fields;
    bool produces = own->common.role == SS_SRDO_CONSUMER;
    fields[SRDO_DIRECTION] = produces ? SS_SRDO_DIRECTION_PRODUCER : SS_SRDO_DIRECTION_CONSUMER;
    fields[SRDO_TIME] =
        produces ? device_refresh_ms(link, fields[SRDO_TIME]) : ss_srdo_consumer_sct_ms(own);
    if (given->device_srvt_ms != 0) {
        fields[SRDO_SRVT] = given->device_srvt_ms;
    } else if (!produces && fields[SRDO_SRVT] == 0) {
        fields[SRDO_SRVT] = CANOPEN_DEFAULT_SRVT_MS;
    }
    fields[SRDO_COB_ID_1] = own->cob_id_1;
    fields[SRDO_COB_ID_2] = own->cob_id_2;
    if (given->mapping_count > 0) {
        fields[SRDO_MAPPING_COUNT] = given->mapping_count;
        memcpy(fields + SRDO_MAPPING, given->mapping, sizeof given->mapping);
    }
}

static void go_to_next_srdo(canopen_setup *self, const port *owner,
                            const canopen_node_settings *node) {
    do {
        self->number++;
    } while (self->number <= CANOPEN_MAX_SRDOS && self->number > self->highest_srdo &&
             canopen_find_link(owner, node->node_id, self->number) == NULL);
    self->found = (srdo_record){0};
    self->stage = self->number <= CANOPEN_MAX_SRDOS ? STAGE_READ_SRDO : STAGE_VALID_FLAG;
}

static bool plan_srdo(canopen_setup *self, const port *owner, const canopen_node_settings *node) {
    const port_link *link = canopen_find_link(owner, node->node_id, self->number);
    if (link == NULL && self->found.fields[SRDO_DIRECTION] == 0) {
        go_to_next_srdo(self, owner, node);
        return true;
    }
    self->wanted = self->found;
    self->wanted.fields[SRDO_DIRECTION] = 0;
    if (link != NULL) {
        derive(&self->wanted, link);
        uint32_t octets = srdo_record_octets(&self->wanted);
        if (octets != canopen_link_octets(link)) {
            snprintf(self->detail, sizeof self->detail,
                     "its SRDO %u maps %u octets, but the connection has %u", self->number, octets,
                     canopen_link_octets(link));
            return false;
        }
    }
    self->needs_valid_flag = true;
    self->stage = differs(self, SRDO_DIRECTION) ? STAGE_DISABLE_SRDO : STAGE_SIGNATURE;
    return true;
}

bool setup_next_stage(canopen_setup *self, const port *owner, const canopen_node_settings *node) {
    self->item = 0;
    if (self->stage == STAGE_READ_SRDO) {
        return plan_srdo(self, owner, node);
    }
    if (self->stage == STAGE_HIGHEST_SRDO || self->stage == STAGE_SIGNATURE) {
        go_to_next_srdo(self, owner, node);
    } else {
        self->stage++;
    }
    return true;
}
