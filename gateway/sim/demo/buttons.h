/* Serves demo.sock in the cell's state folder, for the buttons on the page. A client sends "list"
 * or an action's name as one line, and gets one line of JSON. */
#ifndef GATEWAY_SIM_DEMO_BUTTONS_H
#define GATEWAY_SIM_DEMO_BUTTONS_H

#include "gateway/sim/demo/cell.h"

enum {
    BUTTONS_MAX_CLIENTS = 8,
    BUTTONS_LINE_SIZE = 64
};

typedef struct {
    uv_pipe_t pipe;
    struct demo_buttons *owner; /* NULL while the place is free. */
    char line[BUTTONS_LINE_SIZE];
    size_t length;
} buttons_client;

typedef struct demo_buttons {
    demo_cell *cell;
    bool enabled; /* Until then the story has the cell to itself, and actions are refused. */
    uv_pipe_t server;
    bool client_waits;
    buttons_client clients[BUTTONS_MAX_CLIENTS];
} demo_buttons;

/* `self` is zeroed and lasts until cell_close. False after saying why. Call buttons_close either
 * way, before cell_close. */
bool buttons_open(demo_buttons *self, demo_cell *cell);
void buttons_close(demo_buttons *self);

#endif
