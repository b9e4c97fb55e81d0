/* For the calls that can sleep in the kernel for milliseconds or more. Each runs on a short-lived
 * thread of ordinary priority that shares no memory with the loop. */
#ifndef GATEWAY_CARRIERS_BACKGROUND_H
#define GATEWAY_CARRIERS_BACKGROUND_H

#include <stdint.h>

/* Returns 0 or an errno value. `work` gets its descriptor from background_descriptor. */
int background_start(void *(*work)(void *argument), int descriptor);

static inline int background_descriptor(void *argument) {
    return (int)(intptr_t)argument;
}

/* Closing a packet or CAN socket waits for every processor, and a USB terminal for its adapter. */
void background_close(int descriptor);

#endif
