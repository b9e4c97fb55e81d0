/* A copy of the configuration that runs, with its checksum beside it, for a management process that
 * restarts and finds the database damaged. */
#ifndef GATEWAY_MANAGEMENT_RUNNING_COPY_H
#define GATEWAY_MANAGEMENT_RUNNING_COPY_H

#include "gateway/management/revision.h"

/* Best effort, but an older copy never stays. */
void running_copy_write(const char *folder, const revision *active);

bool running_copy_exists(const char *folder);

/* NULL, after it has said why, unless the copy compiles to its checksum. */
config *running_copy_load(const char *folder);

#endif
