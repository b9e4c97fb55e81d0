#ifndef GATEWAY_SAFETY_EVENT_TEXT_H
#define GATEWAY_SAFETY_EVENT_TEXT_H

#include "adapters/endpoint.h"

/* Writes the event in words: its cause's text with the values, then any detail in brackets. The
 * detail may come from a peer, so all but printable ASCII in it becomes '?'. Does not allocate. */
void event_text(char *text, size_t capacity, const ss_event *event);

#endif
