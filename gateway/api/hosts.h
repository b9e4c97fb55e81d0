/* The DNS names under which the gateway answers. Refusing all others stops DNS rebinding, in which
 * a foreign site points its own name at the gateway to become its origin. */
#ifndef GATEWAY_API_HOSTS_H
#define GATEWAY_API_HOSTS_H

#include "gateway/api/route.h"

/* Zeroed, it is ready. */
typedef struct {
    json_t *names;
    uint64_t stale_at_ms; /* The certificate can change from outside. */
} host_list;

/* This machine's name, alone or with ".local", the certificate's names, and the further ones. */
bool hosts_allow(api *service, const char *host);

/* Sets *names to a new array, which is empty after a failure. */
store_result hosts_get_further(api *service, json_t **names);
store_result hosts_set_further(api *service, const json_t *names);

#endif
