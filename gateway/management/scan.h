#ifndef GATEWAY_MANAGEMENT_SCAN_H
#define GATEWAY_MANAGEMENT_SCAN_H

#include "gateway/management/management.h"

/* Scans a port of the running configuration; the body is scanner_result's. The query takes `port`,
 * and `listen_only` as true or false. Scans of one port that overlap share their result. */
void management_scan(management *self, const json_t *query, management_reply reply);

#endif
