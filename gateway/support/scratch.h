/* What the demo and the benchmark need to run a throw-away gateway beside a real one. A function
 * that fails has said why on standard error. */
#ifndef GATEWAY_SUPPORT_SCRATCH_H
#define GATEWAY_SUPPORT_SCRATCH_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

/* Writes a new folder's path, of less than PATH_MAX octets. */
bool scratch_folder_make(char *folder);
void scratch_folder_remove(const char *folder);

/* Up to 8 different loopback ports of one socket type that are free just now. */
bool scratch_ports_find(int socket_type, unsigned *ports, size_t count);

/* Starts this program with other arguments, the first being "safespan". Its standard output goes to
 * `output_descriptor`. It gets SIGTERM if this process dies, but no Ctrl-C. -1 on failure. */
pid_t scratch_spawn(const char *const *arguments, int output_descriptor);

/* Sends SIGTERM and waits. True if the child exited with status 0. */
bool scratch_stop(pid_t child);

#endif
