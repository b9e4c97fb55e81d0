#include "gateway/carriers/port_causes.h"

#include <stdio.h>
#include <string.h>

const ss_cause port_causes[PORT_CAUSE_COUNT] = {
    [PORT_CAUSE_UP] = {"port-up", SS_EVENT_NOTICE, "the port is open", NULL},
    [PORT_CAUSE_WAITING] = {"port-waiting", SS_EVENT_NOTICE,
                            "the port is not there yet and is being retried", NULL},
    [PORT_CAUSE_LOST] = {"port-lost", SS_EVENT_FAULT, "the port has vanished and is being reopened",
                         "Check the cable, the adapter and the network interface."},
    [PORT_CAUSE_BLOCKED] = {"port-blocked", SS_EVENT_FAULT,
                            "nothing could be sent for {0} ms; the waiting frames were discarded",
                            "Check that another node is on the bus, the bit rate, and the load."},
    [PORT_CAUSE_OVERFLOW] = {"port-overflow", SS_EVENT_WARNING,
                             "{0} received frames were lost because they were not read in time",
                             "Reduce the traffic on this port or the load on the computer."},
    [PORT_CAUSE_UNREACHABLE] = {"port-unreachable", SS_EVENT_WARNING,
                                "the system cannot send to a peer",
                                "Check that the network interface is up, and the routes."},
};

void port_fail_because(port *self, const char *subject, const char *why) {
    char detail[192];
    snprintf(detail, sizeof detail, "%s: %s", subject, why);
    port_fail(self, &(ss_event){.cause = &port_causes[PORT_CAUSE_LOST], .detail = detail});
}

void port_fail_errno(port *self, const char *action, int error) {
    port_fail_because(self, action, strerror(error));
}
