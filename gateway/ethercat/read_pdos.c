/* Reads the PDOs of each sync manager: over CoE, which shows what is assigned now, or else from the
 * EEPROM, which shows what is fixed. */
#include "adapters/octets.h"
#include "gateway/ethercat/sdo.h"
#include "gateway/ethercat/stages.h"

enum {
    NEXT_SYNC_MANAGER,
    COE_PDO_COUNT,
    COE_PDO_INDEX,
    COE_ENTRY_COUNT,
    COE_ENTRY,
    SII_PDO,
    SII_ENTRY,
};

enum {
    SII_ENTRY_WORDS = ECAT_SII_ENTRY_OCTETS / 2,
    SII_ENTRY_COUNT_AT = 2,
    SII_SYNC_MANAGER_AT = 3,
    SII_SUBINDEX_AT = 2,
    SII_BITS_AT = 5,
};

static ecat_sync_manager *manager_of(ecat_device *device) {
    return &device->found.sync_managers[device->cursor.sync_manager];
}

static ecat_layout *layout_of(ecat_device *device) {
    return &device->found.layouts[ecat_direction_of(manager_of(device))];
}

static ecat_progress go_to(ecat_cursor *at, unsigned step) {
    at->step = step;
    return ECAT_BUSY;
}

static ecat_progress begin_sync_manager(ecat_device *device) {
    ecat_cursor *at = &device->cursor;
    while (at->sync_manager < ECAT_MAX_SYNC_MANAGERS && !ecat_is_process_data(manager_of(device))) {
        at->sync_manager++;
    }
    if (at->sync_manager == ECAT_MAX_SYNC_MANAGERS) {
        return ECAT_DONE;
    }
    manager_of(device)->image_offset = (uint16_t)ecat_layout_octets(layout_of(device));
    at->item = 0;
    at->word = 0;
    return go_to(at, device->found.has_coe ? COE_PDO_COUNT : SII_PDO);
}

static ecat_progress end_sync_manager(ecat_device *device) {
    ecat_sync_manager *manager = manager_of(device);
    ecat_layout *layout = layout_of(device);
    layout->bits = 8 * ecat_layout_octets(layout);
    manager->area.size = (uint16_t)(ecat_layout_octets(layout) - manager->image_offset);
    device->cursor.sync_manager++;
    return go_to(&device->cursor, NEXT_SYNC_MANAGER);
}

static ecat_progress end_pdo(ecat_device *device, unsigned next_step) {
    ecat_cursor *at = &device->cursor;
    if (!ecat_layout_add(layout_of(device), (uint16_t)at->value, at->entries, at->entry_count)) {
        return ecat_fail(&device->channel, ECAT_CAUSE_TOO_LARGE, "at PDO 0x%04X", at->value);
    }
    at->item++;
    return go_to(at, next_step);
}

static ecat_progress read_count(ecat_channel *channel, uint32_t index, uint32_t *count) {
    ecat_progress progress = ecat_sdo_read(channel, index, 0, count);
    *count &= UINT8_MAX;
    return progress;
}

static ecat_progress read_over_coe(ecat_device *device) {
    ecat_cursor *at = &device->cursor;
    ecat_channel *channel = &device->channel;
    uint32_t assignment = ECAT_OBJECT_ASSIGNMENT + at->sync_manager;
    if (at->step == COE_PDO_COUNT) {
        ecat_progress progress = read_count(channel, assignment, &at->item_count);
        return ecat_sdo_aborted(channel, progress) ? go_to(at, SII_PDO)
                                                   : ecat_then(progress, &at->step);
    }
    if (at->item == at->item_count) {
        return end_sync_manager(device);
    }
    if (at->step == COE_PDO_INDEX) {
        return ecat_then(ecat_sdo_read(channel, assignment, at->item + 1, &at->value), &at->step);
    }
    if (at->value == 0) {
        at->item++;
        return go_to(at, COE_PDO_INDEX);
    }
    if (at->step == COE_ENTRY_COUNT) {
        at->entry = 0;
        return ecat_then(read_count(channel, at->value, &at->entry_count), &at->step);
    }
    if (at->entry == at->entry_count) {
        return end_pdo(device, COE_PDO_INDEX);
    }
    return ecat_then(ecat_sdo_read(channel, at->value, at->entry + 1, &at->entries[at->entry]),
                     &at->entry);
}

static ecat_progress read_from_sii(ecat_device *device) {
    ecat_cursor *at = &device->cursor;
    const ecat_category *list = &device->found.pdo_lists[ecat_direction_of(manager_of(device))];
    if (at->step == SII_ENTRY && at->entry == at->entry_count) {
        return end_pdo(device, SII_PDO);
    }
    if (at->word + SII_ENTRY_WORDS > list->words) {
        return at->step == SII_PDO ? end_sync_manager(device)
                                   : ecat_fail(&device->channel, ECAT_CAUSE_SII,
                                               "PDO 0x%04X is cut short", at->value);
    }
    ecat_progress progress =
        ecat_read_sii(&device->channel, list->word + at->word, at->octets, ECAT_SII_ENTRY_OCTETS);
    if (progress != ECAT_DONE) {
        return progress;
    }
    at->word += SII_ENTRY_WORDS;
    uint32_t index = ss_get_le16(at->octets);
    if (at->step == SII_ENTRY) {
        at->entries[at->entry++] =
            index << 16 | (uint32_t)at->octets[SII_SUBINDEX_AT] << 8 | at->octets[SII_BITS_AT];
    } else if (at->octets[SII_SYNC_MANAGER_AT] == at->sync_manager) {
        at->value = index;
        at->entry = 0;
        at->entry_count = at->octets[SII_ENTRY_COUNT_AT];
        at->step = SII_ENTRY;
    } else {
        at->word += SII_ENTRY_WORDS * (uint32_t)at->octets[SII_ENTRY_COUNT_AT];
    }
    return ECAT_BUSY;
}

ecat_progress ecat_read_pdos(ecat_device *device) {
    if (device->cursor.step == NEXT_SYNC_MANAGER) {
        return begin_sync_manager(device);
    }
    return device->cursor.step < SII_PDO ? read_over_coe(device) : read_from_sii(device);
}
