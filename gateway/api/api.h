/* The page and the JSON API under /api/v1, served from the management process's loop. */
#ifndef GATEWAY_API_API_H
#define GATEWAY_API_API_H

#include <stdbool.h>

struct management;
typedef struct api api;

/* Starts to serve and prints the page's address. `where` is the value of --web: HOST:PORT,
 * "default" or "off". Call it once the store is open, and before the loop runs or from within it.
 *
 * Returns false, having said why, only if this is the first start of a run and `where` is an
 * address that cannot be used. Other trouble is reported and leaves the gateway running without its
 * page. *started is NULL if there is nothing to stop. */
bool api_start(struct management *manager, const char *where, bool restarted, api **started);

/* Closes every connection and makes no further use of the manager, which must still answer the
 * requests that are open. The memory is freed once the loop has run. Accepts NULL. */
void api_stop(api *service);

#endif
