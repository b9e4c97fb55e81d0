/* A device with modules in its slots, and the order of the PDOs in its process image. */
#ifndef GATEWAY_IMPORT_ESI_LAYOUT_H
#define GATEWAY_IMPORT_ESI_LAYOUT_H

#include "gateway/import/esi_values.h"

enum {
    ESI_MAX_PDOS = 128
};

/* The device itself, or one module in it. */
typedef struct {
    const xml_element *element; /* NULL for an empty slot, or a module of another file. */
    const xml_element *slot;    /* NULL for the device. */
    uint32_t slot_number;
    uint32_t ident;
} esi_part;

typedef struct {
    const xml_element *element;
    const esi_part *part;
    uint32_t index;
    uint32_t bit; /* In the image. */
    uint32_t bits;
} esi_pdo;

typedef struct {
    esi_pdo pdos[ESI_MAX_PDOS];
    bool overflowed; /* There are more PDOs than a port can list. */
    size_t count;
} esi_image;

typedef struct {
    const xml_document *esi;
    const xml_element *device;
    const xml_element *slots;
    esi_part parts[1 + IMPORT_MAX_MODULES]; /* The device comes first. */
    size_t part_count;
    esi_image outputs; /* To the device. */
    esi_image inputs;
    bool has_foreign_module;
    bool needs_padding; /* The file does not say how much, so places after it are unknown. */
} esi_layout;

/* The first Module of the file. */
const xml_element *esi_modules(const xml_document *esi);
uint32_t esi_module_ident(const xml_document *esi, const xml_element *module);

/* Puts the modules, in order, into the first slots that take them; other slots keep their preset.
 * False if one finds no slot. The layout points into itself, so it may not be moved. */
bool esi_lay_out(esi_layout *layout, const xml_document *esi, const xml_element *device,
                 const uint32_t *idents, size_t count);

/* The Index of a part's PDO or start-up write, moved as far as its slot demands. */
uint32_t esi_pdo_index(const esi_layout *layout, const esi_part *part, const xml_element *pdo);
uint32_t esi_object_index(const esi_layout *layout, const esi_part *part, const xml_element *write);

uint32_t esi_entry_bits(const xml_document *esi, const xml_element *entry);

#endif
