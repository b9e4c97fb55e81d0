/* The TLS certificate in a state folder. A running gateway uses a new one from its next connection.
 * Functions that return a text return NULL for success, and otherwise the cause. */
#ifndef GATEWAY_API_CERTIFICATE_H
#define GATEWAY_API_CERTIFICATE_H

#include <jansson.h>

#define CERTIFICATE_FILE_NAME "web-certificate.pem"

/* Makes a self-signed one for this machine's name and addresses, in place of any other. */
const char *certificate_make(const char *folder);

/* Makes one if there is none, and otherwise checks the one that is there. */
const char *certificate_ensure(const char *folder);

const char *certificate_install(const char *folder, const char *chain, const char *key);

/* See web_identity_describe. NULL if there is no usable one, or with errno ENOMEM. */
json_t *certificate_describe(const char *folder);

#endif
