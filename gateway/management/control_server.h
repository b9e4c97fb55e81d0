/* The management process's end of the control socket; control.h gives the protocol. */
#ifndef GATEWAY_MANAGEMENT_CONTROL_SERVER_H
#define GATEWAY_MANAGEMENT_CONTROL_SERVER_H

#include "gateway/management/management.h"

typedef struct control_client control_client;

typedef struct {
    management *manager;
    uv_pipe_t listener;
    control_client *clients;
} control_server;

void control_server_init(control_server *self, management *manager);

/* Takes the place of any socket that is left over. False after it has said why not. */
bool control_server_listen(control_server *self);

void control_server_close(control_server *self, bool remove_socket);

#endif
