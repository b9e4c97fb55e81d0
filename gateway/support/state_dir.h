/* The folder with the database and the control socket. */
#ifndef GATEWAY_SUPPORT_STATE_DIR_H
#define GATEWAY_SUPPORT_STATE_DIR_H

#include "gateway/support/options.h"

/* The --state option. Sets *folder to the default: /var/lib/safespan for root, else safespan in
 * the user's XDG state folder. */
option_spec state_dir_option(const char **folder);

/* Makes the folder if need be, for its owner alone, and takes the lock that one gateway holds for
 * as long as it runs. Returns the lock's descriptor, or -1 with errno set: EWOULDBLOCK if it is
 * held. */
int state_dir_lock(const char *folder);

#endif
