/* Tells a service manager that the gateway is ready, that its loop turns, and that it is stopping,
 * by the datagrams of sd_notify(3). Without NOTIFY_SOCKET in the environment it does nothing.
 *
 * It runs in the safety loop: after supervisor_open nothing allocates, opens or waits. */
#ifndef GATEWAY_SAFETY_SUPERVISOR_H
#define GATEWAY_SAFETY_SUPERVISOR_H

#include <stdbool.h>
#include <sys/un.h>
#include <uv.h>

typedef struct {
    int socket; /* -1 if there is no service manager. */
    struct sockaddr_un address;
    socklen_t address_size;
    uv_timer_t timer;
    bool watched;     /* It expects signs of life. */
    const char *news; /* The change of state that it has not had yet, or NULL. */
} supervisor;

/* Takes the service manager's variables out of the environment, so that no child speaks for this
 * process. If they are unusable, it says so on standard error. */
void supervisor_open(supervisor *self, uv_loop_t *loop);

void supervisor_tell_ready(supervisor *self);
void supervisor_tell_stopping(supervisor *self);

/* The loop must run once more before *self is freed. */
void supervisor_close(supervisor *self);

#endif
