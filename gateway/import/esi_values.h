/* Numbers, names and object dictionaries as ESI files write them. What is malformed fails the job
 * and reads as 0. */
#ifndef GATEWAY_IMPORT_ESI_VALUES_H
#define GATEWAY_IMPORT_ESI_VALUES_H

#include "gateway/import/signals.h"
#include "gateway/import/xml.h"

/* Decimal, or hex after #x. The first two give 0 for what is absent. */
uint32_t esi_number(const xml_document *esi, const xml_element *element);
uint32_t esi_attribute(const xml_document *esi, const xml_element *element, const char *name);
uint32_t esi_required(const xml_document *esi, const xml_element *parent, const char *name);
int64_t esi_signed(const xml_document *esi, const xml_element *element);

/* Octets in wire order. Returns how many the element has, even if that is more than `capacity`. */
size_t esi_octets(const xml_document *esi, const xml_element *element, uint8_t *octets,
                  size_t capacity);

/* The text of the child `name`, in English if it is there in several languages. */
const char *esi_label(const xml_document *esi, const xml_element *parent, const char *name);

import_number_kind esi_kind(const char *type);

typedef struct {
    const xml_element *info; /* With the default and the limits; may be NULL. */
    const xml_element *type; /* Its DataType; may be NULL. */
    const char *name;
    import_number_kind kind;
} esi_object;

/* Looks up what a PDO's or a mapping's Entry names, in the dictionary of the module (which may be
 * NULL) and then in the device's. If neither has it, the kind comes from the Entry itself. */
esi_object esi_look_up(const xml_document *esi, const xml_element *module,
                       const xml_element *device, const xml_element *entry);

#endif
