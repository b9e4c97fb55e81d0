/* Finds the FSoE PDUs among a device's PDOs, and makes master connections of them. */
#ifndef GATEWAY_IMPORT_ESI_FSOE_H
#define GATEWAY_IMPORT_ESI_FSOE_H

#include "gateway/import/esi_layout.h"

/* Whether a device or module has an FSoE PDO, in the image or not. */
bool esi_has_fsoe(const xml_document *esi, const xml_element *owner);

/* Adds to the "connections", "parameters" and "note" of `result`: for every part, or only for
 * those that are `module`. Links name the device as `device_name`. */
void esi_add_connections(const esi_layout *layout, const xml_element *module,
                         const char *device_name, json_t *result);

#endif
