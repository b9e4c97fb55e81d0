/* The ESI file (ETG.2000) that tells an engineering tool about an `ethercat-subdevice` port. */
#ifndef GATEWAY_CARRIERS_ETHERCAT_SUBDEVICE_ESI_H
#define GATEWAY_CARRIERS_ETHERCAT_SUBDEVICE_ESI_H

#include <stdio.h>

#include "gateway/plan/plan.h"

/* `described` is a port of the plan, from plan_describe_ports. The caller checks the stream. */
void subdevice_write_esi(const plan *compiled, const port *described, FILE *stream);

#endif
