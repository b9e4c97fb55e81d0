#include "gateway/ethercat/device.h"

#include "adapters/octets.h"
#include "adapters/parameter.h"
#include "gateway/ethercat/sdo.h"
#include "gateway/ethercat/stages.h"

enum {
    STATUS_POLL_US = 20000,
    CYCLES_UNDER_WAY = 3, /* So many may be unserved only because they have not come back yet. */
    MAX_IDLE_POLLS = 8,
    MAX_FMMUS = 8,
    SII_FORCE_ACCESS = 2,
};

static ecat_progress set_address(ecat_device *self) {
    uint8_t station[2];
    ss_put_le16(station, self->channel.station);
    uint32_t address = ecat_address((uint16_t)-self->position, ECAT_REG_STATION);
    ecat_progress progress =
        ecat_exchange(&self->channel, ECAT_APWR, address, station, sizeof station);
    if (progress == ECAT_DONE && self->channel.request.working_counter != 1) {
        return ecat_fail(&self->channel, ECAT_CAUSE_LOST, "the segment ends before it");
    }
    return progress;
}

static ecat_progress note_state(ecat_device *self) {
    ecat_progress progress = ecat_read_status(&self->channel);
    self->found.al_status_found = self->channel.al_status;
    return progress;
}

static ecat_progress enter_init(ecat_device *self) {
    return ecat_change_state(&self->channel, ECAT_INIT);
}

static ecat_progress clear_fmmus(ecat_device *self) {
    return ecat_write(&self->channel, ECAT_REG_FMMU, NULL, (size_t)MAX_FMMUS * ECAT_FMMU_OCTETS);
}

static ecat_progress clear_sync_managers(ecat_device *self) {
    return ecat_write(&self->channel, ECAT_REG_SM, NULL,
                      (size_t)ECAT_MAX_SYNC_MANAGERS * ECAT_SM_OCTETS);
}

static ecat_progress set_sii_owner(ecat_device *self, uint8_t owner) {
    return ecat_write(&self->channel, ECAT_REG_SII_OWNER, &owner, 1);
}

static ecat_progress claim_sii(ecat_device *self) {
    unsigned *step = &self->cursor.step;
    return *step == 0 ? ecat_then(set_sii_owner(self, SII_FORCE_ACCESS), step)
                      : set_sii_owner(self, 0);
}

/* Some devices read their own EEPROM on the way to PRE-OP. */
static ecat_progress offer_sii(ecat_device *self) {
    return set_sii_owner(self, 1);
}

static ecat_progress write_sync_managers(ecat_device *self, bool of_process_data) {
    uint32_t *number = &self->cursor.sync_manager;
    if (*number == ECAT_MAX_SYNC_MANAGERS) {
        return ECAT_DONE;
    }
    const ecat_sync_manager *manager = &self->found.sync_managers[*number];
    if (manager->type == ECAT_SM_UNUSED || manager->area.size == 0 ||
        ecat_is_process_data(manager) != of_process_data) {
        return ecat_then(ECAT_DONE, number);
    }
    uint8_t octets[ECAT_SM_OCTETS] = {
        [ECAT_SM_CONTROL_AT] = manager->control, [ECAT_SM_ACTIVATE_AT] = ECAT_SM_ACTIVE};
    ss_put_le16(octets, manager->area.start);
    ss_put_le16(octets + ECAT_SM_LENGTH_AT, manager->area.size);
    uint16_t offset = (uint16_t)(ECAT_REG_SM + *number * ECAT_SM_OCTETS);
    return ecat_then(ecat_write(&self->channel, offset, octets, sizeof octets), number);
}

static ecat_progress set_up_mailboxes(ecat_device *self) {
    return write_sync_managers(self, false);
}

static ecat_progress set_up_process_data(ecat_device *self) {
    return write_sync_managers(self, true);
}

static ecat_progress enter_pre_op(ecat_device *self) {
    return ecat_change_state(&self->channel, ECAT_PRE_OP);
}

static ecat_progress check_pdos(ecat_device *self) {
    for (size_t i = 0; i < ECAT_DIRECTIONS && ecat_lists_pdos(self->settings); i++) {
        char difference[ECAT_DETAIL_SIZE];
        if (!ecat_layout_matches(&self->found.layouts[i], &self->settings->expected[i], difference,
                                 sizeof difference)) {
            return ecat_fail(&self->channel, ECAT_CAUSE_PDO_MAP, "%s %s",
                             i == ECAT_OUTPUTS ? "outputs" : "inputs", difference);
        }
    }
    return ECAT_DONE;
}

/* One FMMU for each sync manager that has process data, in their order. */
static ecat_progress set_up_fmmus(ecat_device *self) {
    ecat_cursor *at = &self->cursor;
    if (at->sync_manager == ECAT_MAX_SYNC_MANAGERS) {
        return ECAT_DONE;
    }
    const ecat_sync_manager *manager = &self->found.sync_managers[at->sync_manager];
    if (!ecat_is_process_data(manager) || manager->area.size == 0) {
        return ecat_then(ECAT_DONE, &at->sync_manager);
    }
    ecat_direction direction = ecat_direction_of(manager);
    uint8_t octets[ECAT_FMMU_OCTETS] = {
        [ECAT_FMMU_END_BIT_AT] = 7,
        [ECAT_FMMU_TYPE_AT] = direction == ECAT_OUTPUTS ? ECAT_FMMU_WRITE : ECAT_FMMU_READ,
        [ECAT_FMMU_ACTIVATE_AT] = 1};
    ss_put_le32(octets, self->logical[direction] + manager->image_offset);
    ss_put_le16(octets + ECAT_FMMU_LENGTH_AT, manager->area.size);
    ss_put_le16(octets + ECAT_FMMU_PHYSICAL_AT, manager->area.start);
    uint16_t offset = (uint16_t)(ECAT_REG_FMMU + at->item * ECAT_FMMU_OCTETS);
    ecat_progress progress = ecat_write(&self->channel, offset, octets, sizeof octets);
    at->item += progress == ECAT_DONE;
    return ecat_then(progress, &at->sync_manager);
}

/* Written even if they are the defaults: another main device may have left others. */
static ecat_progress set_up_watchdog(ecat_device *self) {
    if (self->cursor.step == 0) {
        return ecat_then(ecat_write_word(&self->channel, ECAT_REG_WATCHDOG_DIVIDER,
                                         self->settings->watchdog_divider),
                         &self->cursor.step);
    }
    return ecat_write_word(&self->channel, ECAT_REG_WATCHDOG_TICKS, self->settings->watchdog_ticks);
}

static ecat_progress enter_safe_op(ecat_device *self) {
    return ecat_change_state(&self->channel, ECAT_SAFE_OP);
}

/* Many devices enter OP only while outputs arrive. */
static ecat_progress begin_exchange(ecat_device *self) {
    ss_zero(self->images, sizeof self->images);
    self->exchanging = true;
    self->start_count++;
    ecat_pause(&self->channel, STATUS_POLL_US);
    return ECAT_DONE;
}

static ecat_progress enter_op(ecat_device *self) {
    ecat_progress progress = ecat_change_state(&self->channel, ECAT_OP);
    self->operational = progress == ECAT_DONE;
    ss_zero(self->unserved_cycles, sizeof self->unserved_cycles);
    return progress;
}

static ecat_progress supervise(ecat_device *self) {
    ecat_channel *channel = &self->channel;
    ecat_progress progress = ecat_read_status(channel);
    if (progress != ECAT_DONE) {
        return progress;
    }
    if (channel->al_status != ECAT_OP) {
        return ecat_fail(channel, ECAT_CAUSE_LEFT_OP, "in %s with code 0x%04X: %s",
                         ecat_state_name(channel->al_status), channel->al_code,
                         ecat_status_code_text(channel->al_code));
    }
    /* Only polls that are answered count, so a break in the cable adds nothing. */
    bool is_idle = self->unserved_cycles[ECAT_OUTPUTS] > CYCLES_UNDER_WAY ||
                   self->unserved_cycles[ECAT_INPUTS] > CYCLES_UNDER_WAY;
    self->idle_polls = is_idle ? self->idle_polls + 1 : 0;
    if (self->idle_polls >= MAX_IDLE_POLLS) {
        return ecat_fail(channel, ECAT_CAUSE_WORKING_COUNTER,
                         "wrong working counter, or its frames do not come back");
    }
    ecat_pause(channel, STATUS_POLL_US);
    return ECAT_BUSY;
}

static ecat_progress read_fsoe_address(ecat_device *self) {
    if (!self->found.has_coe || ecat_layout_fsoe(&self->found.layouts[ECAT_INPUTS], 1) == NULL) {
        return ECAT_DONE;
    }
    ecat_progress progress =
        ecat_sdo_read(&self->channel, ECAT_OBJECT_FSOE_ADDRESS, 1, &self->found.fsoe_address);
    return ecat_sdo_aborted(&self->channel, progress) ? ECAT_DONE : progress;
}

enum {
    RUN = 1,
    SURVEY = 2,
    BOTH = RUN | SURVEY
};

static const struct {
    ecat_progress (*work)(ecat_device *self);
    unsigned purposes;
} stages[] = {
    {set_address, BOTH},
    {note_state, SURVEY},
    {enter_init, BOTH},
    {clear_fmmus, BOTH},
    {clear_sync_managers, BOTH},
    {claim_sii, BOTH},
    {ecat_read_identity, BOTH},
    {ecat_find_categories, BOTH},
    {ecat_read_name, BOTH},
    {ecat_read_sync_managers, BOTH},
    {ecat_read_mailboxes, BOTH},
    {set_up_mailboxes, BOTH},
    {offer_sii, BOTH},
    {enter_pre_op, BOTH},
    {claim_sii, BOTH},
    {ecat_write_for_pre_op, RUN},
    {ecat_settle_modules, RUN},
    {ecat_write_for_safe_op, RUN},
    {ecat_assign_outputs, RUN},
    {ecat_assign_inputs, RUN},
    {ecat_read_pdos, BOTH},
    {read_fsoe_address, BOTH},
    {enter_init, SURVEY},
    {check_pdos, RUN},
    {set_up_process_data, RUN},
    {set_up_fmmus, RUN},
    {set_up_watchdog, RUN},
    {enter_safe_op, RUN},
    {begin_exchange, RUN},
    {ecat_write_for_op, RUN},
    {enter_op, RUN},
    {supervise, RUN},
};

ecat_progress ecat_device_advance(ecat_device *self) {
    unsigned purpose = self->settings != NULL ? RUN : SURVEY;
    while (self->channel.phase != ECAT_CHANNEL_WAITING) {
        if (self->stage == SS_COUNT(stages)) {
            return ECAT_DONE;
        }
        ecat_progress progress =
            stages[self->stage].purposes & purpose ? stages[self->stage].work(self) : ECAT_DONE;
        if (progress == ECAT_FAILED) {
            return ECAT_FAILED;
        }
        if (progress == ECAT_DONE) {
            self->stage++;
            ss_zero(&self->cursor, sizeof self->cursor);
        }
    }
    return ECAT_BUSY;
}

void ecat_device_restart(ecat_device *self, uint64_t pause_us) {
    ecat_channel_reset(&self->channel, pause_us);
    self->stage = 0;
    self->exchanging = false;
    self->operational = false;
    self->idle_polls = 0;
    ss_zero(&self->cursor, sizeof self->cursor);
    ss_zero(&self->found, sizeof self->found);
}
