/* The electronic data sheet (CiA 306) of the gateway as a device. */
#ifndef GATEWAY_CANOPEN_EDS_H
#define GATEWAY_CANOPEN_EDS_H

#include "gateway/plan/plan.h"

#include <stdio.h>

/* `described` is a CAN port of the plan that has a node-ID. The same configuration always gives the
 * same text. */
void canopen_write_eds(const plan *compiled, const port *described, FILE *stream);

#endif
