#include "gateway/ethercat/sdo.h"

#include "adapters/octets.h"
#include "gateway/canopen/sdo.h"

enum {
    POLL_US = 500,
    PATIENCE_US = 5000000,
    MAX_COUNTER = 7,
    EXPEDITED_OCTETS = 4,
    IN_STATUS = ECAT_REG_SM + ECAT_SM_OCTETS + ECAT_SM_STATUS_AT,
    IN_ACTIVATE = ECAT_REG_SM + ECAT_SM_OCTETS + ECAT_SM_ACTIVATE_AT,
};

/* An answer that an earlier main device left unread is thrown away first. */
enum {
    BEGIN,
    LOOK_FOR_OLD,
    DISCARD_OLD,
    SEND,
    LOOK_FOR_ANSWER,
    FETCH_ANSWER,
    ASK_TO_REPEAT,
};

/* A transfer of size 0 is a read. */
typedef ecat_startup_write transfer;

static ecat_progress fail(ecat_channel *channel, const transfer *asked, const char *why) {
    return ecat_fail(channel, ECAT_CAUSE_MAILBOX, "0x%04X:%u: %s", asked->index, asked->subindex,
                     why);
}

static ecat_progress again(ecat_channel *channel, const transfer *asked, unsigned step) {
    channel->step = step;
    ecat_pause(channel, POLL_US);
    return channel->now_us < channel->give_up_us ? ECAT_BUSY : fail(channel, asked, "no answer");
}

static void encode(const transfer *asked, uint8_t counter, uint8_t *mailbox) {
    uint32_t command = asked->complete_access ? ECAT_SDO_COMPLETE : 0;
    uint32_t length = ECAT_SDO_LENGTH;
    if (asked->size == 0) {
        command |= ECAT_SDO_UPLOAD;
    } else if (asked->size <= EXPEDITED_OCTETS) {
        command |= ECAT_SDO_DOWNLOAD | ECAT_SDO_EXPEDITED | ECAT_SDO_SIZED |
                   (EXPEDITED_OCTETS - asked->size) << 2;
        ss_copy(mailbox + ECAT_SDO_VALUE_AT, asked->data, asked->size);
    } else {
        command |= ECAT_SDO_DOWNLOAD | ECAT_SDO_SIZED;
        ss_put_le32(mailbox + ECAT_SDO_VALUE_AT, asked->size);
        ss_copy(mailbox + ECAT_SDO_DATA_AT, asked->data, asked->size);
        length += asked->size;
    }
    ss_put_le16(mailbox, (uint16_t)length);
    mailbox[ECAT_MAILBOX_TYPE_AT] = (uint8_t)(counter << 4 | ECAT_MAILBOX_COE);
    mailbox[ECAT_COE_SERVICE_AT] = ECAT_COE_REQUEST << 4;
    mailbox[ECAT_SDO_COMMAND_AT] = (uint8_t)command;
    ss_put_le16(mailbox + ECAT_SDO_INDEX_AT, (uint16_t)asked->index);
    mailbox[ECAT_SDO_SUBINDEX_AT] = (uint8_t)asked->subindex;
}

static ecat_progress begin(ecat_channel *channel, const transfer *asked) {
    uint32_t needed = ECAT_SDO_DATA_AT + (asked->size > EXPEDITED_OCTETS ? asked->size : 0);
    if (channel->mailbox_out.size == 0) {
        return fail(channel, asked, "the device has no CoE mailbox");
    }
    if (needed > channel->mailbox_out.size) {
        return fail(channel, asked, "the value is longer than the device's mailbox");
    }
    channel->mailbox_counter = channel->mailbox_counter % MAX_COUNTER + 1;
    channel->give_up_us = channel->now_us + PATIENCE_US;
    channel->step = LOOK_FOR_OLD;
    return ECAT_BUSY;
}

static ecat_progress send(ecat_channel *channel, const transfer *asked) {
    uint8_t mailbox[ECAT_MAX_DATA_OCTETS] = {0};
    encode(asked, channel->mailbox_counter, mailbox);
    ecat_progress progress = ecat_exchange(
        channel, ECAT_FPWR, ecat_address(channel->station, channel->mailbox_out.start), mailbox,
        channel->mailbox_out.size);
    /* The mailbox is full. If an earlier try filled it, its answer will come. */
    if (progress == ECAT_DONE && channel->request.working_counter == 0 && channel->tries == 1) {
        return again(channel, asked, LOOK_FOR_OLD);
    }
    return ecat_then(progress, &channel->step);
}

static uint32_t uploaded_number(const uint8_t *mailbox) {
    uint8_t command = mailbox[ECAT_SDO_COMMAND_AT];
    uint8_t octets[EXPEDITED_OCTETS] = {0};
    if (command & ECAT_SDO_EXPEDITED) {
        size_t unused = command & ECAT_SDO_SIZED ? command >> 2 & 3U : 0;
        ss_copy(octets, mailbox + ECAT_SDO_VALUE_AT, sizeof octets - unused);
    } else {
        uint64_t size = ss_earlier(ss_get_le32(mailbox + ECAT_SDO_VALUE_AT),
                                   ss_get_le16(mailbox) - (uint32_t)ECAT_SDO_LENGTH);
        ss_copy(octets, mailbox + ECAT_SDO_DATA_AT, (size_t)ss_earlier(size, sizeof octets));
    }
    return ss_get_le32(octets);
}

/* Emergencies, other protocols and answers to other requests are passed over. */
static ecat_progress take_answer(ecat_channel *channel, const transfer *asked, uint32_t *value) {
    const uint8_t *mailbox = channel->buffer;
    unsigned type = mailbox[ECAT_MAILBOX_TYPE_AT] & 0x0FU;
    unsigned service = mailbox[ECAT_COE_SERVICE_AT] >> 4;
    unsigned command = mailbox[ECAT_SDO_COMMAND_AT] & ECAT_SDO_COMMAND_MASK;
    if (type == ECAT_MAILBOX_ERROR && ss_get_le16(mailbox) > 0) {
        return fail(channel, asked, "the device's mailbox rejects the request");
    }
    if (type != ECAT_MAILBOX_COE || ss_get_le16(mailbox) < ECAT_SDO_LENGTH ||
        (service != ECAT_COE_REQUEST && service != ECAT_COE_RESPONSE) ||
        ss_get_le16(mailbox + ECAT_SDO_INDEX_AT) != asked->index ||
        mailbox[ECAT_SDO_SUBINDEX_AT] != asked->subindex) {
        return again(channel, asked, LOOK_FOR_ANSWER);
    }
    channel->step = BEGIN;
    if (command == ECAT_SDO_ABORT) {
        uint32_t code = ss_get_le32(mailbox + ECAT_SDO_VALUE_AT);
        return ecat_fail(channel, ECAT_CAUSE_SDO_ABORT, "%s 0x%04X:%u, code 0x%08X: %s",
                         asked->size > 0 ? "writing" : "reading", asked->index, asked->subindex,
                         code, sdo_abort_text(code));
    }
    if (command != (asked->size > 0 ? ECAT_SDO_DOWNLOADED : ECAT_SDO_UPLOAD)) {
        return again(channel, asked, LOOK_FOR_ANSWER);
    }
    *value = uploaded_number(mailbox);
    return ECAT_DONE;
}

static ecat_progress look(ecat_channel *channel, const transfer *asked) {
    ecat_progress progress = ecat_read(channel, IN_STATUS, 1);
    if (progress != ECAT_DONE || (channel->buffer[0] & ECAT_SM_FULL) != 0) {
        return ecat_then(progress, &channel->step);
    }
    if (channel->step == LOOK_FOR_ANSWER) {
        return again(channel, asked, LOOK_FOR_ANSWER);
    }
    channel->step = SEND;
    return ECAT_BUSY;
}

static ecat_progress fetch(ecat_channel *channel, const transfer *asked, uint32_t *value) {
    ecat_progress progress =
        ecat_exchange(channel, ECAT_FPRD, ecat_address(channel->station, channel->mailbox_in.start),
                      NULL, channel->mailbox_in.size);
    if (progress != ECAT_DONE) {
        return progress;
    }
    if (channel->step == DISCARD_OLD) {
        return again(channel, asked, LOOK_FOR_OLD);
    }
    return channel->request.working_counter == 1 ? take_answer(channel, asked, value)
                                                 : again(channel, asked, ASK_TO_REPEAT);
}

/* Reading empties the mailbox, so an answer whose frame was lost must be put there again. */
static ecat_progress ask_to_repeat(ecat_channel *channel, const transfer *asked) {
    uint8_t activate = channel->mailbox_repeat ? ECAT_SM_ACTIVE : ECAT_SM_ACTIVE | ECAT_SM_REPEAT;
    ecat_progress progress = ecat_write(channel, IN_ACTIVATE, &activate, 1);
    if (progress != ECAT_DONE) {
        return progress;
    }
    channel->mailbox_repeat = !channel->mailbox_repeat;
    return again(channel, asked, LOOK_FOR_ANSWER);
}

static ecat_progress run(ecat_channel *channel, const transfer *asked, uint32_t *value) {
    switch (channel->step) {
    case BEGIN:
        return begin(channel, asked);
    case SEND:
        return send(channel, asked);
    case LOOK_FOR_OLD:
    case LOOK_FOR_ANSWER:
        return look(channel, asked);
    case ASK_TO_REPEAT:
        return ask_to_repeat(channel, asked);
    default:
        return fetch(channel, asked, value);
    }
}

ecat_progress ecat_sdo_read(ecat_channel *channel, uint32_t index, uint32_t subindex,
                            uint32_t *value) {
    return run(channel, &(transfer){.index = index, .subindex = subindex}, value);
}

ecat_progress ecat_sdo_write(ecat_channel *channel, const ecat_startup_write *write) {
    uint32_t unused = 0;
    return run(channel, write, &unused);
}

ecat_progress ecat_sdo_write_number(ecat_channel *channel, uint32_t index, uint32_t subindex,
                                    uint32_t value, uint32_t octets) {
    transfer write = {.index = index, .subindex = subindex, .size = octets};
    ss_put_le32(write.data, value);
    return ecat_sdo_write(channel, &write);
}
