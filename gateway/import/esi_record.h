/* The record of a device in an `ethercat` port's list. */
#ifndef GATEWAY_IMPORT_ESI_RECORD_H
#define GATEWAY_IMPORT_ESI_RECORD_H

#include "gateway/import/esi_layout.h"

/* Fills in the "device" of `result`, and adds to its "note". */
void esi_add_record(const esi_layout *layout, const import_identity *identity, const char *name,
                    json_t *result);

#endif
