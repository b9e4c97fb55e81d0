#include "adapters/octets.h"
#include "gateway/canopen/objects.h"
#include "gateway/canopen/sdo_frame.h"

/* Ends the read of an object that goes on for ever. */
enum {
    MAX_READ_OCTETS = 256
};

void sdo_client_read(sdo_client *self, uint32_t node_id, sdo_object object) {
    *self = (sdo_client){.phase = SDO_SENDING, .node_id = (uint8_t)node_id, .object = object};
}

void sdo_client_write(sdo_client *self, uint32_t node_id, sdo_object object,
                      const sdo_value *value) {
    sdo_client_read(self, node_id, object);
    self->writing = true;
    self->value = *value;
}

bool sdo_client_next(sdo_client *self, uint64_t deadline_us, can_message *request) {
    if (self->phase != SDO_SENDING && self->phase != SDO_ABORTING) {
        return false;
    }
    *request =
        (can_message){.channel = CANOPEN_SDO_REQUEST_ID + self->node_id, .size = SDO_FRAME_OCTETS};
    if (self->phase == SDO_ABORTING) {
        sdo_put_abort(request->octets, self->object, self->abort_code);
        self->phase = SDO_FINISHED;
        return true;
    }
    if (self->segmented && self->writing) {
        sdo_put_segment(request->octets, self->toggle, &self->value, &self->offset);
    } else if (self->segmented) {
        request->octets[0] = SDO_UPLOAD_SEGMENT | self->toggle;
    } else if (self->writing) {
        sdo_put_opening(request->octets, SDO_DOWNLOAD, self->object, &self->value);
    } else {
        sdo_put_head(request->octets, SDO_UPLOAD, self->object);
    }
    self->phase = SDO_WAITING;
    self->deadline_us = deadline_us;
    return true;
}

static void give_up(sdo_client *self, uint32_t code) {
    self->abort_code = code;
    self->phase = SDO_ABORTING;
}

static void take_opening(sdo_client *self, const uint8_t *frame) {
    unsigned command = frame[0] & SDO_COMMAND_MASK;
    if (command == (self->writing ? SDO_UPLOAD_ANSWER : SDO_DOWNLOAD_ANSWER)) {
        return; /* CAN can double a frame, and an object is read before and after it is written. */
    }
    if (command != (self->writing ? SDO_DOWNLOAD_ANSWER : SDO_UPLOAD_ANSWER)) {
        give_up(self, SDO_UNKNOWN_COMMAND);
        return;
    }
    bool size_given = (frame[0] & SDO_SIZE_GIVEN) != 0;
    if (self->writing) {
        self->segmented = !sdo_is_expedited(&self->value);
    } else if ((frame[0] & SDO_EXPEDITED) != 0) {
        self->value = sdo_get_expedited(frame);
        if (!size_given && self->object.size != 0) {
            self->value.size = self->object.size;
        }
    } else {
        self->segmented = true;
        self->has_announced_size = size_given;
        self->announced_size = ss_get_le32(frame + SDO_DATA_OFFSET);
    }
    self->phase = self->segmented ? SDO_SENDING : SDO_FINISHED;
}

static void take_read_segment(sdo_client *self, const uint8_t *frame) {
    size_t size = sdo_get_segment(frame, &self->value);
    self->offset += size;
    if ((frame[0] & SDO_LAST_SEGMENT) != 0) {
        bool complete = !self->has_announced_size || self->offset == self->announced_size;
        self->abort_code = complete ? SDO_OK : SDO_WRONG_LENGTH;
        self->phase = SDO_FINISHED;
    } else if (size == 0 || self->offset > MAX_READ_OCTETS) {
        give_up(self, size == 0 ? SDO_WRONG_LENGTH : SDO_OUT_OF_MEMORY);
    } else {
        self->phase = SDO_SENDING;
    }
}

static void take_segment(sdo_client *self, const uint8_t *frame) {
    if ((frame[0] & SDO_COMMAND_MASK) !=
        (self->writing ? SDO_DOWNLOAD_SEGMENT_ANSWER : SDO_UPLOAD_SEGMENT_ANSWER)) {
        give_up(self, SDO_UNKNOWN_COMMAND);
    } else if ((frame[0] & SDO_TOGGLE_BIT) != self->toggle) {
        give_up(self, SDO_TOGGLE);
    } else if (self->writing) {
        self->phase = self->offset == self->value.size ? SDO_FINISHED : SDO_SENDING;
    } else {
        take_read_segment(self, frame);
    }
    self->toggle ^= SDO_TOGGLE_BIT;
}

void sdo_client_receive(sdo_client *self, const can_message *answer) {
    if (self->phase != SDO_WAITING || answer->size != SDO_FRAME_OCTETS ||
        answer->channel != (uint32_t)CANOPEN_SDO_ANSWER_ID + self->node_id) {
        return;
    }
    sdo_object named = sdo_get_object(answer->octets);
    if (!self->segmented &&
        (named.index != self->object.index || named.subindex != self->object.subindex)) {
        return; /* A late answer to an earlier request. */
    }
    if ((answer->octets[0] & SDO_COMMAND_MASK) == SDO_ABORT) {
        uint32_t code = ss_get_le32(answer->octets + SDO_DATA_OFFSET);
        self->abort_code = code != SDO_OK ? code : SDO_GENERAL_ERROR;
        self->phase = SDO_FINISHED;
    } else if (self->segmented) {
        take_segment(self, answer->octets);
    } else {
        take_opening(self, answer->octets);
    }
}

uint64_t sdo_client_supervise(sdo_client *self, uint64_t now_us) {
    if (self->phase == SDO_WAITING && now_us >= self->deadline_us) {
        self->unanswered = true;
        self->abort_code = SDO_TIMED_OUT;
        /* Only a server in the middle of a transfer has anything to forget. */
        self->phase = self->segmented ? SDO_ABORTING : SDO_FINISHED;
    }
    return self->phase == SDO_WAITING ? self->deadline_us : SS_NEVER;
}
