/* What can happen to a port of any carrier. */
#ifndef GATEWAY_CARRIERS_PORT_CAUSES_H
#define GATEWAY_CARRIERS_PORT_CAUSES_H

#include "gateway/carriers/carrier.h"

enum {
    PORT_CAUSE_UP,
    PORT_CAUSE_WAITING,
    PORT_CAUSE_LOST,
    PORT_CAUSE_BLOCKED,  /* Value: for how many ms. */
    PORT_CAUSE_OVERFLOW, /* Value: how many frames. */
    PORT_CAUSE_UNREACHABLE,
    PORT_CAUSE_COUNT
};

extern const ss_cause port_causes[PORT_CAUSE_COUNT];

/* port_fail with PORT_CAUSE_LOST and the detail "SUBJECT: WHY". */
void port_fail_because(port *self, const char *subject, const char *why);

/* The same with "ACTION: the text of the errno value". */
void port_fail_errno(port *self, const char *action, int error);

#endif
