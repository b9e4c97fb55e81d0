/* The subdevice's CoE objects, and its SDO server. */
#include "adapters/octets.h"
#include "gateway/canopen/sdo.h"
#include "gateway/ethercat/profile.h"

#include <string.h>

enum {
    OBJECT_DEVICE_TYPE = 0x1000,
    OBJECT_NAME = 0x1008,
    OBJECT_IDENTITY = 0x1018,
    ABORT_UNSUPPORTED_ACCESS = 0x06010000,
    SERVICE_INFORMATION = 8,
    INFORMATION_ERROR = 7,
    ERROR_UNSUPPORTED_PROTOCOL = 2,
    ERROR_UNSUPPORTED_SERVICE = 4,
    ERROR_TOO_SHORT = 6,
};

typedef struct {
    uint32_t abort_code;
    uint32_t number;
    uint32_t size;
    const char *text;
} reading;

/* Subindex 0 is the count, and `number` is what the subindex holds if it is one of the others. */
static reading from_list(uint32_t subindex, uint32_t count, uint32_t number, uint32_t size) {
    if (subindex > count) {
        return (reading){.abort_code = SDO_NO_SUBINDEX};
    }
    return subindex == 0 ? (reading){.number = count, .size = 1}
                         : (reading){.number = number, .size = size};
}

static reading read_process_data_object(const ecat_profile *self, uint32_t index,
                                        uint32_t subindex) {
    for (unsigned i = 0; i < ECAT_DIRECTIONS; i++) {
        ecat_direction direction = (ecat_direction)i;
        if (index == ECAT_OBJECT_ASSIGNMENT + ECAT_SUBDEVICE_FIRST_DATA_SM + i) {
            return from_list(subindex, self->slot_count, ecat_profile_pdo(subindex - 1, direction),
                             2);
        }
        uint32_t slot = index - ecat_profile_pdo(0, direction);
        if (slot < self->slot_count) {
            ecat_field field = ecat_profile_field(self, slot, direction, subindex - 1);
            return from_list(
                subindex, ecat_profile_field_count(self, slot, direction),
                (uint32_t)field.index << 16 | (uint32_t)field.subindex << 8 | field.bits, 4);
        }
    }
    return (reading){.abort_code = SDO_NO_OBJECT};
}

static reading read_object(const ecat_profile *self, uint32_t index, uint32_t subindex) {
    const uint32_t identity[] = {self->serial, self->vendor, self->product, self->revision};
    uint32_t slot = subindex - 1 < self->slot_count ? subindex - 1 : 0;
    uint32_t no_variable = subindex == 0 ? 0 : SDO_NO_SUBINDEX;
    switch (index) {
    case OBJECT_DEVICE_TYPE:
        return (reading){no_variable, ECAT_PROFILE_NUMBER, 4, NULL};
    case OBJECT_NAME:
        return (reading){no_variable, 0, (uint32_t)strlen(self->name), self->name};
    case OBJECT_IDENTITY:
        return from_list(subindex, 4, identity[subindex % 4], 4);
    case ECAT_OBJECT_SM_TYPES:
        return from_list(subindex, ECAT_SUBDEVICE_SYNC_MANAGERS, subindex, 1);
    case ECAT_OBJECT_DETECTED_MODULES:
        return from_list(subindex, self->slot_count, ecat_profile_module(self, slot), 4);
    case ECAT_OBJECT_FSOE_ADDRESS:
        return from_list(subindex, 1, self->slots[0].fsoe_address, 2);
    default:
        return read_process_data_object(self, index, subindex);
    }
}

static void answer_error(uint8_t *answer, uint16_t code) {
    ss_put_le16(answer, 4);
    ss_put_le16(answer + ECAT_MAILBOX_HEAD_OCTETS, 1);
    ss_put_le16(answer + ECAT_MAILBOX_HEAD_OCTETS + 2, code);
}

/* Tools ask for descriptions although the EEPROM offers none, and not all survive a mailbox error.
 */
static void refuse_information(uint8_t *answer) {
    ss_put_le16(answer, ECAT_SDO_LENGTH);
    answer[ECAT_MAILBOX_TYPE_AT] = ECAT_MAILBOX_COE;
    answer[ECAT_COE_SERVICE_AT] = SERVICE_INFORMATION << 4;
    answer[ECAT_SDO_COMMAND_AT] = INFORMATION_ERROR;
    ss_put_le32(answer + ECAT_SDO_VALUE_AT, ABORT_UNSUPPORTED_ACCESS);
}

static void answer_sdo(const reading *read, uint8_t *answer) {
    uint32_t length = ECAT_SDO_LENGTH;
    uint32_t command = ECAT_SDO_UPLOAD | ECAT_SDO_SIZED;
    uint32_t value = read->number;
    if (read->abort_code != 0) {
        command = ECAT_SDO_ABORT;
        value = read->abort_code;
    } else if (read->text != NULL) {
        value = read->size;
        length += read->size;
        ss_copy(answer + ECAT_SDO_DATA_AT, read->text, read->size);
    } else {
        command |= ECAT_SDO_EXPEDITED | (4 - read->size) << 2;
    }
    ss_put_le16(answer, (uint16_t)length);
    answer[ECAT_MAILBOX_TYPE_AT] = ECAT_MAILBOX_COE;
    answer[ECAT_COE_SERVICE_AT] =
        read->abort_code != 0 ? ECAT_COE_REQUEST << 4 : ECAT_COE_RESPONSE << 4;
    answer[ECAT_SDO_COMMAND_AT] = (uint8_t)command;
    ss_put_le32(answer + ECAT_SDO_VALUE_AT, value);
}

void ecat_profile_answer(const ecat_profile *self, const uint8_t *request, uint8_t *answer) {
    if ((request[ECAT_MAILBOX_TYPE_AT] & 0x0F) != ECAT_MAILBOX_COE) {
        answer_error(answer, ERROR_UNSUPPORTED_PROTOCOL);
        return;
    }
    if (request[ECAT_COE_SERVICE_AT] >> 4 == SERVICE_INFORMATION) {
        refuse_information(answer);
        return;
    }
    if (request[ECAT_COE_SERVICE_AT] >> 4 != ECAT_COE_REQUEST) {
        answer_error(answer, ERROR_UNSUPPORTED_SERVICE);
        return;
    }
    if (ss_get_le16(request) < ECAT_SDO_LENGTH) {
        answer_error(answer, ERROR_TOO_SHORT);
        return;
    }
    unsigned command = request[ECAT_SDO_COMMAND_AT] & ECAT_SDO_COMMAND_MASK;
    reading read =
        read_object(self, ss_get_le16(request + ECAT_SDO_INDEX_AT), request[ECAT_SDO_SUBINDEX_AT]);
    if (command != ECAT_SDO_UPLOAD && command != ECAT_SDO_DOWNLOAD) {
        read.abort_code = SDO_UNKNOWN_COMMAND;
    } else if (request[ECAT_SDO_COMMAND_AT] & ECAT_SDO_COMPLETE) {
        read.abort_code = ABORT_UNSUPPORTED_ACCESS;
    } else if (command == ECAT_SDO_DOWNLOAD && read.abort_code == 0) {
        read.abort_code = SDO_READ_ONLY;
    }
    ss_copy(answer + ECAT_SDO_INDEX_AT, request + ECAT_SDO_INDEX_AT, 3);
    answer_sdo(&read, answer);
}
