#include "gateway/canopen/objects.h"
#include "gateway/canopen/setup_steps.h"

#include <stdio.h>
#include <string.h>

/* The transfers of STEP_ENSURE. */
enum {
    FIRST_READ,
    WRITE,
    READ_BACK
};

enum {
    WHAT_LENGTH = 144 /* What a detail has room for after the object. */
};

typedef struct {
    char text[16];
} number_text;

/* Times and counts read best in decimal; identifiers, mappings and signatures in hex. */
static number_text show(const setup_step *step, uint32_t number) {
    bool hexadecimal = step->object.size == 4 ||
                       (step->object.subindex > 0 && step->object.index == CANOPEN_SIGNATURES) ||
                       step->object.index == CANOPEN_CONFIGURATION_VALID;
    number_text shown;
    snprintf(shown.text, sizeof shown.text, hexadecimal ? "0x%X" : "%u", number);
    return shown;
}

static void fail(canopen_setup *self, const setup_step *step, const char *what) {
    self->cause = self->stage == STAGE_IDENTITY ? CANOPEN_CAUSE_IDENTITY : CANOPEN_CAUSE_SET_UP;
    snprintf(self->detail, sizeof self->detail, "%.24s (0x%04X sub %u) %.*s", step->name,
             step->object.index, step->object.subindex, WHAT_LENGTH, what);
}

static void fail_by_abort(canopen_setup *self, const setup_step *step) {
    const uint32_t *present = step->kind == STEP_ENSURE ? &self->first_read : step->present;
    char action[64] = "cannot be read";
    if (step->write != NULL) {
        snprintf(action, sizeof action, "is refused");
    } else if (self->client.writing && present != NULL) {
        snprintf(action, sizeof action, "cannot be changed from %s to %s",
                 show(step, *present).text, show(step, step->value).text);
    } else if (self->client.writing) {
        snprintf(action, sizeof action, "cannot be set to %s", show(step, step->value).text);
    }
    char what[WHAT_LENGTH + 1];
    snprintf(what, sizeof what, "%s: %s (0x%08X)", action, sdo_abort_text(self->client.abort_code),
             self->client.abort_code);
    fail(self, step, what);
}

static void fail_by_value(canopen_setup *self, const setup_step *step, uint32_t read) {
    char what[64];
    snprintf(what, sizeof what, "reads %s, not %s%s", show(step, read).text,
             show(step, step->value).text, self->stage == STAGE_CONFIRM ? ", after the start" : "");
    fail(self, step, what);
}

/* Judges the finished transfer and moves on. False if the set-up has failed. */
static bool take_result(canopen_setup *self, const setup_step *step) {
    const sdo_client *client = &self->client;
    if (client->unanswered) {
        fail(self, step, "timed out");
        self->cause = CANOPEN_CAUSE_MISSING;
        return false;
    }
    if (client->abort_code != SDO_OK && !step->optional) {
        fail_by_abort(self, step);
        return false;
    }
    uint32_t read = client->abort_code == SDO_OK ? sdo_number(&client->value) : 0;
    if (step->kind == STEP_ENSURE && self->attempt == FIRST_READ && read != step->value) {
        self->first_read = read;
        self->attempt = WRITE;
        return true;
    }
    if (step->kind == STEP_ENSURE && self->attempt == WRITE) {
        self->attempt = READ_BACK;
        return true;
    }
    if ((step->kind == STEP_CHECK || step->kind == STEP_ENSURE) && read != step->value) {
        fail_by_value(self, step, read);
        return false;
    }
    if (step->into != NULL) {
        *step->into = read;
    }
    self->attempt = FIRST_READ;
    self->item++;
    return true;
}

static void begin_transfer(canopen_setup *self, const setup_step *step, uint32_t node_id) {
    if (step->kind != STEP_WRITE && self->attempt != WRITE) {
        sdo_client_read(&self->client, node_id, step->object);
        return;
    }
    sdo_value value = sdo_value_of(step->value, step->object.size);
    if (step->write != NULL) {
        memcpy(value.octets, step->write->data, sizeof value.octets);
        value.size = step->write->size;
    }
    sdo_client_write(&self->client, node_id, step->object, &value);
}

setup_outcome canopen_setup_advance(canopen_setup *self, const port *owner,
                                    const canopen_node_settings *node) {
    if (self->client.phase == SDO_FINISHED) {
        setup_step step = setup_current_step(self, owner, node);
        self->client.phase = SDO_IDLE;
        if (!take_result(self, &step)) {
            return SETUP_FAILED;
        }
    }
    while (self->stage != STAGE_DONE) {
        setup_step step = setup_current_step(self, owner, node);
        if (step.kind == STEP_SKIP) {
            self->item++;
        } else if (step.kind != STEP_END) {
            begin_transfer(self, &step, node->node_id);
            return SETUP_BUSY;
        } else if (!setup_next_stage(self, owner, node)) {
            self->cause = CANOPEN_CAUSE_SET_UP;
            return SETUP_FAILED;
        } else if (self->stage == STAGE_START) {
            return SETUP_READY;
        }
    }
    return SETUP_DONE;
}
