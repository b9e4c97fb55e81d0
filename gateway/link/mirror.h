/* The management process's copy of the safety process's tables, for one plan. */
#ifndef GATEWAY_LINK_MIRROR_H
#define GATEWAY_LINK_MIRROR_H

#include "gateway/link/message.h"
#include "gateway/link/safety_client.h"

typedef struct {
    const plan *compiled;
    arena memory;
    uint8_t *tables[LINK_TABLE_COUNT];
    size_t table_sizes[LINK_TABLE_COUNT];
    const uint8_t **inputs;
    const uint8_t **outputs;
    const char **latched_names;
} link_mirror;

/* False, with nothing to free, if memory runs out. */
bool link_mirror_init(link_mirror *self, const plan *compiled);
void link_mirror_free(link_mirror *self);

/* Takes a LINK_TABLE message in, if it fits. */
void link_mirror_update(link_mirror *self, const link_message *message, size_t payload_size);

/* Both point into the mirror. */
status_snapshot link_mirror_status(const link_mirror *self, const link_totals *totals);
latch_names link_mirror_latches(link_mirror *self);

/* Fills the table of latches from names, and returns it. Names that the plan lacks are passed over.
 */
const uint8_t *link_mirror_set_latches(link_mirror *self, const latch_names *latches);

#endif
