/* The text side of `sim`: it prints what the devices see, and carries out typed commands. */
#ifndef GATEWAY_SIM_CONSOLE_H
#define GATEWAY_SIM_CONSOLE_H

#include "gateway/sim/simulator.h"

extern const char console_help[];

/* Carries out one command, cutting the line up as it goes. Answers on standard output with a line
 * that starts with "ok", or on standard error with the reason why not. */
void console_execute(simulator *devices, const plan *gateway, char *line);

/* What has been printed so far. */
typedef struct {
    const plan *gateway;
    bool prints_every_change; /* Of numbers too. The owner may set it. */
    uint8_t *states;          /* By connection. */
    struct console_value *values;
    arena memory;
} console_view;

/* False if memory runs out. Call console_view_free either way. */
bool console_view_init(console_view *self, const plan *gateway);
void console_view_free(console_view *self);

/* Prints the states and signals that have changed; a moving number once a second. */
void console_view_update(console_view *self, const simulator *devices, uint64_t now_us);

#endif
