/* A snapshot of the running plan, by name. */
#ifndef GATEWAY_MANAGEMENT_STATUS_JSON_H
#define GATEWAY_MANAGEMENT_STATUS_JSON_H

#include "gateway/link/records.h"

#include <jansson.h>

/* The members of management_status from `connections` to `events_lost`. */
json_t *status_json(const plan *compiled, const status_snapshot *snapshot);

json_t *status_port_names(const plan *compiled, const plan_connection *connection);

/* "valid", "waiting", "peer-safe" or "fault". */
const char *status_quality_name(uint8_t quality);

#endif
