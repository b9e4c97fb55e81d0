/* Decides which configuration a management process starts with, and gets it running. */
#ifndef GATEWAY_MANAGEMENT_STARTUP_H
#define GATEWAY_MANAGEMENT_STARTUP_H

#include "gateway/management/management.h"

/* Opens the store and sets the candidate. False after it has said why not. */
bool startup_prepare(management *self);

void startup_activate(management *self);

#endif
