/* A connection's watchdog and application parameters, from a SafetyParaMapping. */
#ifndef GATEWAY_IMPORT_ESI_PARAMETERS_H
#define GATEWAY_IMPORT_ESI_PARAMETERS_H

#include "gateway/import/esi_layout.h"

#define ESI_ALL_MAPPINGS SIZE_MAX

/* Uses the part's mapping of that number, from 0, or all of them in a row. Fills in the connection,
 * and adds to the "parameters" and the "note" of `result`. */
void esi_add_parameters(const esi_layout *layout, const esi_part *part, size_t mapping_number,
                        json_t *connection, json_t *result);

#endif
