/* Carries messages over one connection, one at a time, on a thread of its own. Resolvers, peers and
 * TLS can then take as long as they like. The thread shares nothing with the loop but a socket pair
 * and the settings, so the loop can walk away from one that hangs. */
#ifndef GATEWAY_REPORT_COURIER_H
#define GATEWAY_REPORT_COURIER_H

#include "gateway/report/transport.h"

#include <uv.h>

typedef struct courier courier;

typedef enum {
    COURIER_CONNECTED,
    COURIER_DELIVERED,
    COURIER_FAILED, /* The last news: close the courier. */
} courier_news;

/* Runs on the loop. `error` is empty unless it has failed. */
typedef void courier_listener(void *context, courier_news news, const char *error);

/* Holds a reference to `settings`. NULL with errno set. */
courier *courier_open(uv_loop_t *loop, const transport *way, json_t *settings,
                      courier_listener *listener, void *context);

/* Once after each COURIER_CONNECTED or COURIER_DELIVERED. False with errno set. */
bool courier_send(courier *self, const void *message, size_t size);

/* Does not wait, and no news follows. Accepts NULL. */
void courier_close(courier *self);

/* Before the process exits, whose handlers take OpenSSL apart: gives the threads of closed couriers
 * a moment to end. One that is still there after it is stuck in the resolver or in connect. */
void courier_wait_for_all(void);

#endif
