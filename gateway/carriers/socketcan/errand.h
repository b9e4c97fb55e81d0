/* The calls on a CAN interface that can sleep in the kernel for milliseconds or more. Each runs in
 * the background. */
#ifndef GATEWAY_CARRIERS_SOCKETCAN_ERRAND_H
#define GATEWAY_CARRIERS_SOCKETCAN_ERRAND_H

#include <net/if.h>
#include <stdbool.h>

typedef enum {
    ERRAND_OPEN,  /* Gives a bound socket that has no filters yet, and so receives no data. */
    ERRAND_PURGE, /* Discards all that waits to be sent on the interface. */
} errand_kind;

typedef struct {
    errand_kind kind;
    char interface[IF_NAMESIZE];
    bool may_restart;          /* ERRAND_OPEN may restart a controller that is bus-off. */
    int socket;                /* The result of ERRAND_OPEN; else -1. */
    int error;                 /* The result: 0 or an errno value. */
    bool is_unusable;          /* ERRAND_PURGE has found the interface down or bus-off. */
    const char *failed_action; /* Constant storage. */
} errand;

/* Returns a descriptor that becomes readable when the errand is done, or -1 with errno set. */
int errand_start(const errand *request);

/* False if it is not done yet. */
bool errand_result(int descriptor, errand *result);

/* Closes the descriptor, done or not, and with it any socket whose result was not taken. */
void errand_end(int descriptor);

#endif
