/* Keeps the registry of connection IDs in step with what runs. */
#ifndef GATEWAY_MANAGEMENT_CONNECTION_IDS_H
#define GATEWAY_MANAGEMENT_CONNECTION_IDS_H

#include "gateway/link/records.h"
#include "gateway/management/management.h"

/* Starts to look, every few seconds, for IDs that are derived at run time. */
void connection_ids_init(management *self);

/* Without a snapshot only the configured IDs are known. */
void connection_ids_update(management *self, const plan *compiled, const status_snapshot *snapshot);

#endif
