#include "gateway/ethercat/channel.h"

#include "adapters/octets.h"

#include <stdarg.h>
#include <stdio.h>

enum {
    STATUS_OCTETS = ECAT_REG_AL_CODE + 2 - ECAT_REG_AL_STATUS,
    MAX_MISSES = 3,
    MISS_PAUSE_US = 20000,
    STATE_POLL_US = 2000,
    STATE_PATIENCE_US = 10000000, /* The longest default of an ESI file, for SAFE-OP to OP. */
    SII_COMMAND_OCTETS = ECAT_REG_SII_DATA - ECAT_REG_SII_CONTROL,
    SII_POLL_US = 200,
    SII_PATIENCE_US = 2000000,
};

void ecat_pause(ecat_channel *self, uint64_t pause_us) {
    self->send_us = self->now_us + pause_us;
}

void ecat_channel_reset(ecat_channel *self, uint64_t pause_us) {
    self->phase = ECAT_CHANNEL_IDLE;
    self->step = 0;
    self->done_octets = 0;
    self->misses = 0;
    self->mailbox_out = (ecat_area){0};
    self->mailbox_repeat = false;
    ecat_pause(self, pause_us);
}

ecat_progress ecat_fail(ecat_channel *self, ecat_cause cause, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(self->detail, sizeof self->detail, format, arguments);
    va_end(arguments);
    self->failure = cause;
    return ECAT_FAILED;
}

ecat_progress ecat_exchange(ecat_channel *self, ecat_command command, uint32_t address,
                            const void *data, size_t size) {
    if (self->phase == ECAT_CHANNEL_ANSWERED) {
        self->phase = ECAT_CHANNEL_IDLE;
        return ECAT_DONE;
    }
    ss_zero(self->buffer, size);
    ss_copy(self->buffer, data, data != NULL ? size : 0);
    self->request = (ecat_datagram){.command = (uint8_t)command,
                                    .address = address,
                                    .data = self->buffer,
                                    .size = (uint16_t)size};
    self->phase = ECAT_CHANNEL_WAITING;
    self->tries = 0;
    self->sequence++;
    return ECAT_BUSY;
}

static ecat_progress access(ecat_channel *self, ecat_command command, uint16_t offset,
                            const void *data, size_t size) {
    ecat_progress progress =
        ecat_exchange(self, command, ecat_address(self->station, offset), data, size);
    if (progress != ECAT_DONE) {
        return progress;
    }
    self->misses = self->request.working_counter == 1 ? 0 : self->misses + 1;
    if (self->misses == 0) {
        return ECAT_DONE;
    }
    if (self->misses < MAX_MISSES) {
        ecat_pause(self, MISS_PAUSE_US);
        return ECAT_BUSY;
    }
    return ecat_fail(self, ECAT_CAUSE_LOST, "working counter %u at register 0x%04X",
                     self->request.working_counter, offset);
}

ecat_progress ecat_read(ecat_channel *self, uint16_t offset, size_t size) {
    return access(self, ECAT_FPRD, offset, NULL, size);
}

ecat_progress ecat_write(ecat_channel *self, uint16_t offset, const void *data, size_t size) {
    return access(self, ECAT_FPWR, offset, data, size);
}

ecat_progress ecat_write_word(ecat_channel *self, uint16_t offset, uint32_t value) {
    uint8_t word[2];
    ss_put_le16(word, (uint16_t)value);
    return ecat_write(self, offset, word, sizeof word);
}

ecat_progress ecat_read_status(ecat_channel *self) {
    ecat_progress progress = ecat_read(self, ECAT_REG_AL_STATUS, STATUS_OCTETS);
    if (progress == ECAT_DONE) {
        self->al_status = ss_get_le16(self->buffer) & (ECAT_STATE_MASK | ECAT_STATE_ERROR);
        self->al_code = ss_get_le16(self->buffer + ECAT_REG_AL_CODE - ECAT_REG_AL_STATUS);
    }
    return progress;
}

ecat_progress ecat_change_state(ecat_channel *self, uint16_t state) {
    if (self->step == 0) {
        self->give_up_us = self->now_us + STATE_PATIENCE_US;
        uint32_t request = state == ECAT_INIT ? ECAT_INIT | ECAT_STATE_ERROR : state;
        return ecat_then(ecat_write_word(self, ECAT_REG_AL_CONTROL, request), &self->step);
    }
    ecat_progress progress = ecat_read_status(self);
    if (progress != ECAT_DONE) {
        return progress;
    }
    /* A device without a processor copies AL control to AL status, acknowledgement and all. */
    bool refused = state != ECAT_INIT && (self->al_status & ECAT_STATE_ERROR) != 0;
    if (!refused && (self->al_status & ECAT_STATE_MASK) == state) {
        self->step = 0;
        return ECAT_DONE;
    }
    if (refused || self->now_us >= self->give_up_us) {
        return ecat_fail(self, ECAT_CAUSE_STATE_REFUSED, "%s requested, in %s with code 0x%04X: %s",
                         ecat_state_name(state), ecat_state_name(self->al_status), self->al_code,
                         ecat_status_code_text(self->al_code));
    }
    ecat_pause(self, STATE_POLL_US);
    return ECAT_BUSY;
}

/* The window holds the control word, the address and then the data. */
static ecat_progress take_sii_window(ecat_channel *self, uint32_t word, uint8_t *octets,
                                     size_t size) {
    uint16_t control = ss_get_le16(self->buffer);
    bool is_busy = (control & ECAT_SII_BUSY) != 0;
    /* A command is ignored while an earlier one runs, such as the last of another main device. */
    if (is_busy || (control & ECAT_SII_COMMAND_ERROR) || ss_get_le32(self->buffer + 2) != word) {
        if (self->now_us >= self->give_up_us) {
            return ecat_fail(self, ECAT_CAUSE_SII, "word 0x%04X cannot be read", word);
        }
        self->step = is_busy ? 2 : 1;
        ecat_pause(self, SII_POLL_US);
        return ECAT_BUSY;
    }
    size_t count = control & ECAT_SII_READS_8 ? 8 : 4;
    count = count < size - self->done_octets ? count : size - self->done_octets;
    ss_copy(octets + self->done_octets, self->buffer + SII_COMMAND_OCTETS, count);
    self->done_octets += count;
    self->step = 0;
    return ECAT_BUSY;
}

ecat_progress ecat_read_sii(ecat_channel *self, uint32_t word, uint8_t *octets, size_t size) {
    word += (uint32_t)self->done_octets / 2;
    if (self->step == 0 && self->done_octets == size) {
        self->done_octets = 0;
        return ECAT_DONE;
    }
    if (self->step == 0) {
        self->give_up_us = self->now_us + SII_PATIENCE_US;
        self->step = 1;
    }
    if (self->step == 1) {
        uint8_t command[SII_COMMAND_OCTETS];
        ss_put_le16(command, ECAT_SII_READ);
        ss_put_le32(command + 2, word);
        return ecat_then(ecat_write(self, ECAT_REG_SII_CONTROL, command, sizeof command),
                         &self->step);
    }
    ecat_progress progress = ecat_read(self, ECAT_REG_SII_CONTROL, SII_COMMAND_OCTETS + 8);
    return progress == ECAT_DONE ? take_sii_window(self, word, octets, size) : progress;
}
