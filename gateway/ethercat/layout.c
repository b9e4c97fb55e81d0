#include "gateway/ethercat/layout.h"

#include "gateway/ethercat/frame.h"

#include <stdio.h>
#include <string.h>

enum {
    SHOWN_PDOS = 5
};

static uint32_t bits_of(uint32_t entry) {
    return entry & UINT8_MAX;
}

static bool is_padding(uint32_t entry) {
    return entry >> 16 == 0;
}

static bool is_field(uint32_t entry, uint32_t bits) {
    return !is_padding(entry) && bits_of(entry) == bits;
}

/* A command, groups of data and a CRC, then the connection ID (IEC 61784-3-12). Indexes and names
 * differ between vendors, and even between a device and its ESI file, so only sizes count. */
static uint16_t fsoe_octets(const uint32_t *entries, size_t count) {
    while (count > 0 && is_padding(entries[count - 1])) {
        count--;
    }
    if (count < 4 || !is_field(entries[0], 8) || !is_field(entries[count - 2], 16) ||
        !is_field(entries[count - 1], 16)) {
        return 0;
    }
    uint32_t groups = 0;
    uint32_t data_bits = 0;
    for (size_t i = 1; i < count - 2; i++) {
        if (data_bits == 16 && is_field(entries[i], 16)) {
            groups++;
            data_bits = 0;
        } else {
            data_bits += bits_of(entries[i]);
        }
    }
    if (data_bits == 16) {
        return (uint16_t)(3 + 4 * (groups + 1));
    }
    return groups == 0 && data_bits == 8 ? 6 : 0;
}

bool ecat_layout_add(ecat_layout *self, uint16_t index, const uint32_t *entries, size_t count) {
    ecat_pdo pdo = {.index = index, .offset_bits = self->bits};
    for (size_t i = 0; i < count; i++) {
        pdo.bits += bits_of(entries[i]);
    }
    if (self->count == ECAT_MAX_PDOS || self->bits + pdo.bits > 8U * ECAT_MAX_DATA_OCTETS) {
        return false;
    }
    pdo.fsoe_octets = self->bits % 8 == 0 ? fsoe_octets(entries, count) : 0;
    self->pdos[self->count++] = pdo;
    self->bits += pdo.bits;
    return true;
}

const ecat_pdo *ecat_layout_fsoe(const ecat_layout *self, uint32_t ordinal) {
    for (size_t i = 0; i < self->count; i++) {
        if (self->pdos[i].fsoe_octets > 0 && --ordinal == 0) {
            return &self->pdos[i];
        }
    }
    return NULL;
}

bool ecat_layout_admits(const ecat_layout *self, uint32_t offset, uint32_t octets, bool vouched) {
    for (size_t i = 0; i < self->count; i++) {
        uint32_t start = self->pdos[i].offset_bits / 8;
        uint32_t size = self->pdos[i].fsoe_octets;
        if (size > 0 && start < offset + octets && offset < start + size) {
            return start == offset && size == octets;
        }
    }
    return vouched && offset + octets <= ecat_layout_octets(self);
}

static void append(char *text, size_t capacity, const char *more) {
    size_t length = strlen(text);
    snprintf(text + length, capacity - length, "%s", more);
}

static void append_pdos(char *text, size_t capacity, const ecat_expected_pdos *list, size_t from) {
    for (size_t i = from; i < list->count && i < from + SHOWN_PDOS; i++) {
        char one[32];
        snprintf(one, sizeof one, " 0x%04X:%u", list->pdos[i].index, list->pdos[i].bits);
        append(text, capacity, one);
    }
    append(text, capacity, from == list->count ? " none" : "");
    append(text, capacity, from + SHOWN_PDOS < list->count ? " ..." : "");
}

bool ecat_layout_matches(const ecat_layout *self, const ecat_expected_pdos *expected, char *text,
                         size_t capacity) {
    ecat_expected_pdos found = {.count = self->count};
    for (size_t i = 0; i < self->count; i++) {
        found.pdos[i] = (ecat_expected_pdo){self->pdos[i].index, self->pdos[i].bits};
    }
    size_t same = 0;
    while (same < found.count && same < expected->count &&
           found.pdos[same].index == expected->pdos[same].index &&
           found.pdos[same].bits == expected->pdos[same].bits) {
        same++;
    }
    if (same == found.count && same == expected->count) {
        return true;
    }
    snprintf(text, capacity, "from entry %zu on, as PDO:bits, configured", same + 1);
    append_pdos(text, capacity, expected, same);
    append(text, capacity, ", found");
    append_pdos(text, capacity, &found, same);
    return false;
}

void ecat_layout_describe(const ecat_layout *self, char *text, size_t capacity) {
    snprintf(text, capacity, "%u octets with %s", ecat_layout_octets(self),
             ecat_layout_fsoe(self, 1) != NULL ? "FSoE PDUs of" : "no FSoE PDU");
    const ecat_pdo *pdo = NULL;
    for (uint32_t ordinal = 1; (pdo = ecat_layout_fsoe(self, ordinal)) != NULL; ordinal++) {
        char one[32];
        snprintf(one, sizeof one, "%s %u at %u", ordinal > 1 ? "," : "", pdo->fsoe_octets,
                 pdo->offset_bits / 8);
        append(text, capacity, one);
    }
}
