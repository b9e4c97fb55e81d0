/* Events as users see them. */
#ifndef GATEWAY_MANAGEMENT_EVENT_JSON_H
#define GATEWAY_MANAGEMENT_EVENT_JSON_H

#include "gateway/link/records.h"
#include "persist/history.h"

#include <jansson.h>

enum {
    EVENT_LINE_SIZE = PLAN_SIGNAL_NAME_SIZE + sizeof ": " + EVENT_TEXT_SIZE
};

/* "SUBJECT: TEXT" */
void event_line(const event_record *event, char line[EVENT_LINE_SIZE]);

json_t *event_json(const store_entry *entry);

/* False unless it is "notice", "warning" or "fault". */
bool event_kind_parse(const char *name, store_event_kind *kind);

#endif
