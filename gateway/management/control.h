/* The control socket in the state folder, through which commands reach a running gateway.
 *
 * A connection carries one line of JSON each way:
 *     {"command", "who", "deadline_us", arguments...}  and  {"code": management_code, "body"}.
 * A request that is read after its deadline, on the monotonic clock, is not carried out: its sender
 * has given up, and an acknowledgement must not take effect at some later time. */
#ifndef GATEWAY_MANAGEMENT_CONTROL_H
#define GATEWAY_MANAGEMENT_CONTROL_H

#include "gateway/management/management.h"

#include <sys/un.h>

#define CONTROL_SOCKET_NAME "control.sock"

enum {
    CONTROL_QUICK_S = 5,
    CONTROL_PATIENT_S = 600, /* For an activation or a restore, once it has been accepted. */
};

/* The address of a socket in the folder, however long the folder's path is. It holds while the
 * returned descriptor is open; -1, with errno set, if the folder cannot be opened. */
int control_address(const char *folder, const char *name, struct sockaddr_un *address);

/* For a command: takes `arguments`, an object, over. Returns 0 and sets *body, or returns the exit
 * status after it has said what went wrong. */
int control_call(const char *folder, const char *command_name, json_t *arguments, int timeout_s,
                 json_t **body);

/* Prints a failure and returns the exit status for it; 0 for MANAGEMENT_OK. */
int control_exit_status(management_answer answer);

#endif
