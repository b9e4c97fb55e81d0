/* What a device's EEPROM says about it. */
#include "adapters/octets.h"
#include "gateway/ethercat/stages.h"

enum {
    CATEGORY_HEAD_WORDS = 2,
    MAX_CATEGORIES = 128,
    GENERAL_ORDER_AT = 2, /* The number of the string with the order code, such as EL1904. */
    GENERAL_NAME_AT = 3,
    MIN_MAILBOX_OCTETS = ECAT_SDO_DATA_AT,
    MAILBOX_OUT_CONTROL = 0x26,
    MAILBOX_IN_CONTROL = 0x22,
};

ecat_progress ecat_read_identity(ecat_device *device) {
    uint8_t *octets = device->cursor.octets;
    ecat_progress progress = ecat_read_sii(&device->channel, ECAT_SII_IDENTITY, octets, 16);
    if (progress != ECAT_DONE) {
        return progress;
    }
    ecat_description *found = &device->found;
    found->vendor = ss_get_le32(octets);
    found->product = ss_get_le32(octets + 4);
    found->revision = ss_get_le32(octets + 8);
    found->serial = ss_get_le32(octets + 12);
    const ecat_device_settings *wanted = device->settings;
    if (wanted == NULL || (found->vendor == wanted->vendor && found->product == wanted->product &&
                           (wanted->revision == 0 || found->revision == wanted->revision))) {
        return ECAT_DONE;
    }
    return ecat_fail(&device->channel, ECAT_CAUSE_IDENTITY,
                     "vendor, product and revision: configured 0x%X 0x%08X 0x%08X, found 0x%X "
                     "0x%08X 0x%08X",
                     wanted->vendor, wanted->product,
                     wanted->revision != 0 ? wanted->revision : found->revision, found->vendor,
                     found->product, found->revision);
}

static ecat_category *category_of(ecat_description *found, uint16_t type) {
    switch (type) {
    case ECAT_CATEGORY_STRINGS:
        return &found->strings;
    case ECAT_CATEGORY_GENERAL:
        return &found->general;
    case ECAT_CATEGORY_SM:
        return &found->sync_manager_list;
    case ECAT_CATEGORY_RX_PDO:
        return &found->pdo_lists[ECAT_OUTPUTS];
    case ECAT_CATEGORY_TX_PDO:
        return &found->pdo_lists[ECAT_INPUTS];
    default:
        return NULL;
    }
}

ecat_progress ecat_find_categories(ecat_device *device) {
    ecat_cursor *at = &device->cursor;
    uint32_t word = ECAT_SII_CATEGORIES + at->word;
    ecat_progress progress = ecat_read_sii(&device->channel, word, at->octets, 4);
    if (progress != ECAT_DONE) {
        return progress;
    }
    uint16_t type = ss_get_le16(at->octets);
    uint16_t words = ss_get_le16(at->octets + 2);
    if (type == ECAT_CATEGORY_END || (type == 0 && words == 0)) {
        return ECAT_DONE;
    }
    if (++at->item > MAX_CATEGORIES) {
        return ecat_fail(&device->channel, ECAT_CAUSE_SII, "its categories have no end");
    }
    ecat_category *category = category_of(&device->found, type);
    if (category != NULL && category->words == 0) {
        *category = (ecat_category){word + CATEGORY_HEAD_WORDS, words};
    }
    at->word += CATEGORY_HEAD_WORDS + (uint32_t)words;
    return ECAT_BUSY;
}

static ecat_area area_at(const uint8_t *octets) {
    return (ecat_area){ss_get_le16(octets), ss_get_le16(octets + 2)};
}

ecat_progress ecat_read_sync_managers(ecat_device *device) {
    const ecat_category *list = &device->found.sync_manager_list;
    size_t count = list->words / (ECAT_SM_OCTETS / 2);
    count = count < ECAT_MAX_SYNC_MANAGERS ? count : ECAT_MAX_SYNC_MANAGERS;
    ecat_progress progress =
        ecat_read_sii(&device->channel, list->word, device->cursor.octets, count * ECAT_SM_OCTETS);
    for (size_t i = 0; progress == ECAT_DONE && i < count; i++) {
        const uint8_t *entry = device->cursor.octets + i * ECAT_SM_OCTETS;
        device->found.sync_managers[i] = (ecat_sync_manager){.area = area_at(entry),
                                                             .control = entry[ECAT_SM_CONTROL_AT],
                                                             .type = entry[ECAT_SM_SII_TYPE_AT]};
    }
    return progress;
}

static bool is_usable_mailbox(ecat_area area) {
    return area.size >= MIN_MAILBOX_OCTETS && area.size <= ECAT_MAX_DATA_OCTETS;
}

ecat_progress ecat_read_mailboxes(ecat_device *device) {
    ecat_channel *channel = &device->channel;
    const uint8_t *octets = device->cursor.octets;
    ecat_progress progress = ecat_read_sii(channel, ECAT_SII_MAILBOXES, device->cursor.octets, 10);
    ecat_area out = area_at(octets);
    ecat_area in = area_at(octets + 4);
    if (progress != ECAT_DONE || out.size == 0) {
        return progress;
    }
    if (!is_usable_mailbox(out) || !is_usable_mailbox(in)) {
        return ecat_fail(channel, ECAT_CAUSE_SII, "it states mailboxes of %u and %u octets",
                         out.size, in.size);
    }
    ecat_sync_manager *managers = device->found.sync_managers;
    managers[0] = (ecat_sync_manager){out, MAILBOX_OUT_CONTROL, ECAT_SM_MAILBOX_OUT, 0};
    managers[1] = (ecat_sync_manager){in, MAILBOX_IN_CONTROL, ECAT_SM_MAILBOX_IN, 0};
    device->found.has_coe = (octets[8] & ECAT_SII_HAS_COE) != 0;
    if (device->found.has_coe) {
        channel->mailbox_out = out;
        channel->mailbox_in = in;
    }
    return ECAT_DONE;
}

/* The strings are a count, then each with its length first. `at->word` counts octets here. */
static ecat_progress walk_strings(ecat_device *device) {
    ecat_cursor *at = &device->cursor;
    const ecat_category *strings = &device->found.strings;
    if (at->item >= at->item_count || at->word >= 2 * strings->words) {
        return ECAT_DONE;
    }
    bool is_wanted = at->item + 1 == at->item_count;
    size_t size = is_wanted ? sizeof at->octets : 2;
    ecat_progress progress =
        ecat_read_sii(&device->channel, strings->word + at->word / 2, at->octets, size);
    if (progress != ECAT_DONE) {
        return progress;
    }
    const uint8_t *string = at->octets + at->word % 2;
    for (size_t i = 0; is_wanted && i < string[0] && i < sizeof at->octets - 2; i++) {
        uint8_t letter = string[1 + i];
        device->found.name[i] = (char)(letter >= ' ' && letter <= '~' ? letter : '?');
    }
    at->word += 1U + string[0];
    at->item++;
    return ECAT_BUSY;
}

ecat_progress ecat_read_name(ecat_device *device) {
    ecat_cursor *at = &device->cursor;
    if (at->step > 0 || device->found.general.words == 0) {
        return walk_strings(device);
    }
    ecat_progress progress =
        ecat_read_sii(&device->channel, device->found.general.word, at->octets, 4);
    uint8_t name = at->octets[GENERAL_NAME_AT];
    at->item_count = name != 0 ? name : at->octets[GENERAL_ORDER_AT];
    at->word = 1;
    return ecat_then(progress, &at->step);
}
