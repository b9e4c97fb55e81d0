#include "gateway/import/esi_layout.h"

#include <string.h>
#include <sys/param.h>

enum {
    MAX_PDO_BITS = 1 << 20,
    MAX_GROUP = 255
};

const xml_element *esi_modules(const xml_document *esi) {
    const xml_element *descriptions = xml_child(esi, esi->root, "Descriptions");
    return xml_child(esi, xml_child(esi, descriptions, "Modules"), "Module");
}

uint32_t esi_module_ident(const xml_document *esi, const xml_element *module) {
    return esi_attribute(esi, xml_child(esi, module, "Type"), "ModuleIdent");
}

uint32_t esi_entry_bits(const xml_document *esi, const xml_element *entry) {
    uint32_t bits = esi_required(esi, entry, "BitLen");
    if (bits > UINT16_MAX) {
        import_fail(esi->job, xml_line(esi, entry), "no entry can be %u bits long", bits);
        return 0;
    }
    return bits;
}

static const xml_element *find_module(const xml_document *esi, uint32_t ident) {
    const xml_element *module = esi_modules(esi);
    while (module != NULL && esi_module_ident(esi, module) != ident) {
        module = xml_next(esi, module);
    }
    return module;
}

static bool slot_takes(const xml_document *esi, const xml_element *slot, uint32_t ident) {
    for (const xml_element *listed = xml_child(esi, slot, "ModuleIdent"); listed != NULL;
         listed = xml_next(esi, listed)) {
        if (esi_number(esi, listed) == ident) {
            return true;
        }
    }
    const xml_element *listed = xml_child(esi, slot, "ModuleClass");
    const xml_element *module = listed != NULL ? find_module(esi, ident) : NULL;
    const char *class = xml_attribute(xml_child(esi, module, "Type"), "ModuleClass");
    for (; class != NULL && listed != NULL; listed = xml_next(esi, listed)) {
        if (strcmp(xml_child_text(esi, listed, "Class"), class) == 0) {
            return true;
        }
    }
    return false;
}

/* 0 if the slot has none. */
static uint32_t preset_of(const xml_document *esi, const xml_element *slot) {
    const xml_element *listed = xml_child(esi, slot, "ModuleIdent");
    while (listed != NULL && !xml_flag(listed, "Default")) {
        listed = xml_next(esi, listed);
    }
    return esi_number(esi, listed);
}

static void fit(esi_layout *layout, const xml_element *slot, uint32_t ident) {
    if (layout->part_count > IMPORT_MAX_MODULES) {
        layout->has_foreign_module |= ident != 0;
        return;
    }
    const xml_element *module = ident != 0 ? find_module(layout->esi, ident) : NULL;
    layout->has_foreign_module |= ident != 0 && module == NULL;
    layout->parts[layout->part_count] =
        (esi_part){module, slot, (uint32_t)layout->part_count - 1, ident};
    layout->part_count++;
}

static bool fill_slots(esi_layout *layout, const uint32_t *idents, size_t count) {
    const xml_document *esi = layout->esi;
    size_t placed = 0;
    for (const xml_element *slot = xml_child(esi, layout->slots, "Slot"); slot != NULL;
         slot = xml_next(esi, slot)) {
        uint32_t room = MAX(esi_attribute(esi, slot, "MaxInstances"), 1);
        uint32_t used = 0;
        for (; used < room && placed < count && slot_takes(esi, slot, idents[placed]); used++) {
            fit(layout, slot, idents[placed++]);
        }
        uint32_t least = MIN(MAX(esi_attribute(esi, slot, "MinInstances"), 1), IMPORT_MAX_MODULES);
        for (; used < least; used++) {
            fit(layout, slot, preset_of(esi, slot));
        }
    }
    while (layout->part_count > 1 && layout->parts[layout->part_count - 1].ident == 0) {
        layout->part_count--;
    }
    return placed == count;
}

static uint32_t increment(const esi_layout *layout, const esi_part *part, const char *name) {
    const xml_element *source =
        xml_attribute(part->slot, name) != NULL ? part->slot : layout->slots;
    return esi_attribute(layout->esi, source, name);
}

static uint32_t moved_index(const esi_layout *layout, const esi_part *part,
                            const xml_element *parent, const char *by_slot, const char *by_group) {
    const xml_element *written = xml_child(layout->esi, parent, "Index");
    uint32_t index = esi_required(layout->esi, parent, "Index");
    if (xml_flag(written, "DependOnSlot")) {
        index += part->slot_number * increment(layout, part, by_slot);
    }
    if (xml_flag(written, "DependOnSlotGroup")) {
        index +=
            esi_attribute(layout->esi, part->slot, "SlotGroup") * increment(layout, part, by_group);
    }
    if (index > UINT16_MAX) {
        import_fail(layout->esi->job, xml_line(layout->esi, written),
                    "the index 0x%X is beyond 0xFFFF", index);
    }
    return index;
}

uint32_t esi_pdo_index(const esi_layout *layout, const esi_part *part, const xml_element *pdo) {
    return moved_index(layout, part, pdo, "SlotPdoIncrement", "SlotGroupPdoIncrement");
}

uint32_t esi_object_index(const esi_layout *layout, const esi_part *part,
                          const xml_element *write) {
    return moved_index(layout, part, write, "SlotIndexIncrement", "SlotGroupIndexIncrement");
}

static uint32_t image_bits(const esi_image *image) {
    return image->count > 0 ? image->pdos[image->count - 1].bit + image->pdos[image->count - 1].bits
                            : 0;
}

static void add_pdo(const esi_layout *layout, esi_image *image, const esi_part *part,
                    const xml_element *element) {
    const xml_document *esi = layout->esi;
    esi_pdo pdo = {element, part, esi_pdo_index(layout, part, element), image_bits(image), 0};
    for (const xml_element *entry = xml_child(esi, element, "Entry");
         entry != NULL && pdo.bits <= MAX_PDO_BITS; entry = xml_next(esi, entry)) {
        pdo.bits += esi_entry_bits(esi, entry);
    }
    if (pdo.bits > MAX_PDO_BITS) {
        import_fail(esi->job, xml_line(esi, element), "the PDO is longer than any frame");
    } else if (image->count == ESI_MAX_PDOS) {
        image->overflowed = true;
    } else {
        image->pdos[image->count++] = pdo;
    }
}

static uint32_t group_of(const xml_document *esi, const esi_part *part) {
    return MIN(esi_attribute(esi, xml_child(esi, part->element, "Type"), "ModulePdoGroup"),
               MAX_GROUP);
}

/* A PDO is in the image if it has a sync manager. */
static void add_part(const esi_layout *layout, esi_image *image, const esi_part *part,
                     const char *kind) {
    for (const xml_element *pdo = xml_child(layout->esi, part->element, kind); pdo != NULL;
         pdo = xml_next(layout->esi, pdo)) {
        bool replaced = part->slot == NULL && layout->part_count > 1 &&
                        !layout->has_foreign_module && xml_flag(pdo, "OverwrittenByModule");
        if (xml_attribute(pdo, "Sm") != NULL && !replaced) {
            add_pdo(layout, image, part, pdo);
        }
    }
}

static void fill_image(esi_layout *layout, esi_image *image, const char *kind) {
    const xml_document *esi = layout->esi;
    uint32_t last_group = 0;
    for (size_t i = 0; i < layout->part_count; i++) {
        last_group = MAX(last_group, group_of(esi, &layout->parts[i]));
    }
    const xml_element *rules = xml_child(esi, layout->slots, "ModulePdoGroup");
    for (uint32_t group = 0; group <= last_group; group++, rules = xml_next(esi, rules)) {
        uint32_t start = image_bits(image);
        for (size_t i = 0; i < layout->part_count; i++) {
            if (group_of(esi, &layout->parts[i]) == group) {
                add_part(layout, image, &layout->parts[i], kind);
            }
        }
        uint64_t alignment_bits = (uint64_t)8 * esi_attribute(esi, rules, "Alignment");
        uint32_t end = image_bits(image);
        layout->needs_padding |= alignment_bits > 0 && end > start &&
                                 (start % alignment_bits != 0 || end % alignment_bits != 0);
    }
}

bool esi_lay_out(esi_layout *layout, const xml_document *esi, const xml_element *device,
                 const uint32_t *idents, size_t count) {
    *layout = (esi_layout){.esi = esi,
                           .device = device,
                           .slots = xml_child(esi, device, "Slots"),
                           .parts = {{.element = device}},
                           .part_count = 1};
    if (!import_spend(esi->job, sizeof *layout / 64) || !fill_slots(layout, idents, count)) {
        return false;
    }
    fill_image(layout, &layout->outputs, "RxPdo");
    fill_image(layout, &layout->inputs, "TxPdo");
    return true;
}
