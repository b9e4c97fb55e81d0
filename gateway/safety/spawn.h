#ifndef GATEWAY_SAFETY_SPAWN_H
#define GATEWAY_SAFETY_SPAWN_H

#include <sched.h>
#include <sys/types.h>

/* Starts this program again with `arguments`, as the management process: with `link_socket` as
 * SAFETY_LINK_DESCRIPTOR, with the state folder's lock kept open, and without network or real-time
 * privileges. Unlike uv_spawn it does not wait for the program to load from the disk. Returns -1,
 * with errno set, on failure. */
pid_t spawn_management(char *const *arguments, int link_socket, int lock_descriptor,
                       const cpu_set_t *cpus);

#endif
