/* Tells requests that another site has made a browser send. */
#ifndef WEB_ORIGIN_H
#define WEB_ORIGIN_H

#include <stdbool.h>

enum {
    WEB_HOST_SIZE = 254
};

typedef enum {
    WEB_HOST_INVALID,
    WEB_HOST_ADDRESS, /* An IP address or "localhost": no name server has a say in what it means. */
    WEB_HOST_NAME,    /* Whoever controls the name can point it at this machine. */
} web_host_kind;

/* Reads the value of a Host field, or NULL. Writes the host in lower case, without the port and a
 * final dot. */
web_host_kind web_host_parse(const char *field, char host[WEB_HOST_SIZE]);

/* Judges the fields Origin and Sec-Fetch-Site, either of which may be NULL, against Host. */
bool web_is_cross_origin(const char *origin, const char *fetch_site, const char *host);

#endif
