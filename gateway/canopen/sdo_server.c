#include "adapters/octets.h"
#include "gateway/canopen/sdo_frame.h"

static uint32_t begin_upload(sdo_server *self, const sdo_dictionary *dictionary, uint8_t *answer) {
    uint32_t code = dictionary->read(dictionary->context, self->object, &self->value);
    if (code == SDO_OK) {
        sdo_put_opening(answer, SDO_UPLOAD_ANSWER, self->object, &self->value);
        self->phase = sdo_is_expedited(&self->value) ? SDO_SERVER_IDLE : SDO_SERVER_UPLOADING;
    }
    return code;
}

static uint32_t begin_download(sdo_server *self, const sdo_dictionary *dictionary,
                               const uint8_t *request, uint8_t *answer) {
    sdo_put_head(answer, SDO_DOWNLOAD_ANSWER, self->object);
    if ((request[0] & SDO_EXPEDITED) == 0) {
        self->phase = SDO_SERVER_DOWNLOADING;
        return SDO_OK;
    }
    self->value = sdo_get_expedited(request);
    return dictionary->write(dictionary->context, self->object, &self->value,
                             (request[0] & SDO_SIZE_GIVEN) != 0);
}

static uint32_t upload_segment(sdo_server *self, uint8_t *answer) {
    sdo_put_segment(answer, self->toggle, &self->value, &self->offset);
    if (self->offset == self->value.size) {
        self->phase = SDO_SERVER_IDLE;
    }
    return SDO_OK;
}

static uint32_t download_segment(sdo_server *self, const sdo_dictionary *dictionary,
                                 const uint8_t *request, uint8_t *answer) {
    answer[0] = SDO_DOWNLOAD_SEGMENT_ANSWER | self->toggle;
    self->offset += sdo_get_segment(request, &self->value);
    if (self->offset > self->value.size) {
        return SDO_WRONG_LENGTH;
    }
    if ((request[0] & SDO_LAST_SEGMENT) == 0) {
        return SDO_OK;
    }
    self->phase = SDO_SERVER_IDLE;
    return dictionary->write(dictionary->context, self->object, &self->value, true);
}

static uint32_t serve(sdo_server *self, const sdo_dictionary *dictionary, const uint8_t *request,
                      uint8_t *answer) {
    uint8_t command = request[0] & SDO_COMMAND_MASK;
    bool uploading = command == SDO_UPLOAD_SEGMENT && self->phase == SDO_SERVER_UPLOADING;
    if (uploading || (command == SDO_DOWNLOAD_SEGMENT && self->phase == SDO_SERVER_DOWNLOADING)) {
        if ((request[0] & SDO_TOGGLE_BIT) != self->toggle) {
            return SDO_TOGGLE;
        }
        uint32_t code = uploading ? upload_segment(self, answer)
                                  : download_segment(self, dictionary, request, answer);
        self->toggle ^= SDO_TOGGLE_BIT;
        return code;
    }
    *self = (sdo_server){.object = sdo_get_object(request)};
    if (command == SDO_UPLOAD) {
        return begin_upload(self, dictionary, answer);
    }
    return command == SDO_DOWNLOAD ? begin_download(self, dictionary, request, answer)
                                   : SDO_UNKNOWN_COMMAND;
}

bool sdo_server_answer(sdo_server *self, const sdo_dictionary *dictionary, const uint8_t *request,
                       uint8_t *answer) {
    if ((request[0] & SDO_COMMAND_MASK) == SDO_ABORT) {
        self->phase = SDO_SERVER_IDLE;
        return false;
    }
    ss_zero(answer, SDO_FRAME_OCTETS);
    uint32_t code = serve(self, dictionary, request, answer);
    if (code != SDO_OK) {
        sdo_put_abort(answer, self->object, code);
        self->phase = SDO_SERVER_IDLE;
    }
    return true;
}
