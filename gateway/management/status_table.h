#ifndef GATEWAY_MANAGEMENT_STATUS_TABLE_H
#define GATEWAY_MANAGEMENT_STATUS_TABLE_H

#include <jansson.h>
#include <stdio.h>

/* Writes the body of management_status for a person to read. */
void status_table_print(json_t *status, FILE *stream);

#endif
