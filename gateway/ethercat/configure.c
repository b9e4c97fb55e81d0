/* What the main device writes over CoE: start-up values, the module list and the PDO assignment. */
#include "gateway/ethercat/sdo.h"
#include "gateway/ethercat/stages.h"

static ecat_progress write_startup(ecat_device *device, ecat_transition transition) {
    const ecat_device_settings *settings = device->settings;
    ecat_cursor *at = &device->cursor;
    while (at->item < settings->startup_count &&
           settings->startup[at->item].transition != transition) {
        at->item++;
    }
    if (at->item == settings->startup_count) {
        return ECAT_DONE;
    }
    return ecat_then(ecat_sdo_write(&device->channel, &settings->startup[at->item]), &at->item);
}

ecat_progress ecat_write_for_pre_op(ecat_device *device) {
    return write_startup(device, ECAT_TO_PRE_OP);
}

ecat_progress ecat_write_for_safe_op(ecat_device *device) {
    return write_startup(device, ECAT_TO_SAFE_OP);
}

ecat_progress ecat_write_for_op(ecat_device *device) {
    return write_startup(device, ECAT_TO_OP);
}

/* An object that holds a count at subindex 0, and then as many numbers. */
typedef struct {
    uint32_t index;
    uint32_t entry_octets;
    const uint32_t *entries;
    uint32_t count;
} list_object;

/* A list can be changed only while its count is 0. */
static ecat_progress write_list(ecat_device *device, const list_object *list) {
    ecat_channel *channel = &device->channel;
    uint32_t *next = &device->cursor.entry;
    if (*next > list->count) {
        return ecat_sdo_write_number(channel, list->index, 0, list->count, 1);
    }
    return ecat_then(*next == 0
                         ? ecat_sdo_write_number(channel, list->index, 0, 0, 1)
                         : ecat_sdo_write_number(channel, list->index, *next,
                                                 list->entries[*next - 1], list->entry_octets),
                     next);
}

/* Stops at the first subindex that differs, with cursor.item there and the device's number in
 * cursor.value. If none differs, cursor.item is past the list. */
static ecat_progress compare_list(ecat_device *device, const list_object *list) {
    ecat_cursor *at = &device->cursor;
    ecat_progress progress = ecat_sdo_read(&device->channel, list->index, at->item, &at->value);
    if (progress != ECAT_DONE ||
        at->value != (at->item == 0 ? list->count : list->entries[at->item - 1])) {
        return progress;
    }
    return ++at->item > list->count ? ECAT_DONE : ECAT_BUSY;
}

static ecat_progress compare_modules(ecat_device *device, const list_object *list) {
    ecat_channel *channel = &device->channel;
    const ecat_cursor *at = &device->cursor;
    ecat_progress progress = compare_list(device, list);
    if (ecat_sdo_aborted(channel, progress) && at->item == 0) {
        return ECAT_DONE; /* A device with fixed modules need not list them. */
    }
    if (progress != ECAT_DONE || at->item > list->count) {
        return progress;
    }
    if (at->item == 0) {
        return ecat_fail(channel, ECAT_CAUSE_MODULES, "configured %u modules, found %u",
                         list->count, at->value);
    }
    return ecat_fail(channel, ECAT_CAUSE_MODULES, "module %u: configured 0x%08X, found 0x%08X",
                     at->item, list->entries[at->item - 1], at->value);
}

ecat_progress ecat_settle_modules(ecat_device *device) {
    const ecat_device_settings *settings = device->settings;
    list_object list = {ECAT_OBJECT_CONFIGURED_MODULES, 4, settings->modules,
                        settings->module_count};
    if (settings->download_modules) {
        return write_list(device, &list);
    }
    list.index = ECAT_OBJECT_DETECTED_MODULES;
    return list.count > 0 && device->found.has_coe ? compare_modules(device, &list) : ECAT_DONE;
}

/* Many devices refuse every write to an assignment, so it is written only if it differs. */
static ecat_progress assign(ecat_device *device, ecat_direction direction) {
    const ecat_sync_manager *managers = device->found.sync_managers;
    uint32_t number = 0;
    while (number < ECAT_MAX_SYNC_MANAGERS &&
           !(ecat_is_process_data(&managers[number]) &&
             ecat_direction_of(&managers[number]) == direction)) {
        number++;
    }
    if (!device->settings->assign_pdos || number == ECAT_MAX_SYNC_MANAGERS) {
        return ECAT_DONE;
    }
    const ecat_expected_pdos *expected = &device->settings->expected[direction];
    ecat_cursor *at = &device->cursor;
    for (size_t i = 0; i < expected->count; i++) {
        at->entries[i] = expected->pdos[i].index;
    }
    list_object list = {ECAT_OBJECT_ASSIGNMENT + number, 2, at->entries, expected->count};
    if (at->step == 0) {
        return ecat_then(compare_list(device, &list), &at->step);
    }
    return at->item > list.count ? ECAT_DONE : write_list(device, &list);
}

ecat_progress ecat_assign_outputs(ecat_device *device) {
    return assign(device, ECAT_OUTPUTS);
}

ecat_progress ecat_assign_inputs(ecat_device *device) {
    return assign(device, ECAT_INPUTS);
}
