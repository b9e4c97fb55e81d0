/* A command that prints the device file of one port of a configuration. */
#ifndef GATEWAY_CONFIG_PORT_EXPORT_H
#define GATEWAY_CONFIG_PORT_EXPORT_H

#include <stdio.h>

#include "gateway/plan/plan.h"

typedef struct {
    const char *usage; /* These two as in options_syntax. */
    const char *description;
    const char *requirement; /* What `fits` asks, so that it can follow "no port". */
    bool (*fits)(const plan_port *planned, const port *described);
    void (*write)(const plan *compiled, const port *described, FILE *stream);
} port_export;

/* As command.run. --port is needed only if several ports fit. */
int port_export_run(const port_export *self, int argc, char **argv);

#endif
