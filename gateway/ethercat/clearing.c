#include "gateway/ethercat/clearing.h"

#include "adapters/parameter.h"

static const struct {
    uint16_t offset;
    uint16_t size;
    const char *data;
} writes[] = {
    {ECAT_REG_AL_CONTROL, 2, "\x11\x00"},
    {ECAT_REG_FMMU, 16 * ECAT_FMMU_OCTETS, NULL},
    {ECAT_REG_STATION, 2, NULL},
};

void ecat_clearing_begin(ecat_clearing *self, ecat_clearing_kind kind) {
    self->is_running = true;
    self->kind = kind;
    self->step = kind == ECAT_CLEAR_ADDRESSES ? SS_COUNT(writes) - 1 : 0;
    self->position = 0;
    ecat_channel_reset(&self->channel, 0);
}

static ecat_progress write_next(ecat_clearing *self) {
    return ecat_exchange(&self->channel, self->kind == ECAT_CLEAR_EACH ? ECAT_APWR : ECAT_BWR,
                         ecat_address((uint16_t)-self->position, writes[self->step].offset),
                         writes[self->step].data, writes[self->step].size);
}

void ecat_clearing_advance(ecat_clearing *self,
                           bool (*is_spared)(const void *context, uint16_t position),
                           const void *context) {
    while (self->is_running && self->channel.phase != ECAT_CHANNEL_WAITING) {
        if (self->kind == ECAT_CLEAR_EACH && is_spared(context, self->position)) {
            self->position++;
        } else if (write_next(self) == ECAT_DONE && ++self->step == SS_COUNT(writes)) {
            self->step = 0;
            self->is_running = self->kind == ECAT_CLEAR_EACH &&
                               self->channel.request.working_counter > 0 && ++self->position != 0;
        }
    }
}
