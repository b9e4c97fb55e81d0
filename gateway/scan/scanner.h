/* Lists the devices on a port and offers them as connections.
 *
 * The port's carrier does the looking, through carrier.scan, in whichever process runs the port:
 * `safespan scan` opens one for the purpose, and the API asks the safety process. A scanner turns
 * those findings into the result.
 *
 * gateway/scan/NAME_scanner.c defines NAME_scanner, and the build lists it in `scanners`. */
#ifndef GATEWAY_SCAN_SCANNER_H
#define GATEWAY_SCAN_SCANNER_H

#include "gateway/carriers/carrier.h"

#include <jansson.h>

enum {
    SCAN_POLL_MS = 100,
    SCAN_TIME_LIMIT_MS = 30000,
};

typedef struct {
    const char *const *carriers; /* The names of those that it serves; NULL-terminated. */
    const char *device_list;     /* The port's parameter that lists its devices. */
    /* Returns [{"name", "product_code", "note", "device", "connections"}], or NULL if memory runs
     * out. "device" is an entry for the port's device_list; it and "product_code" are null where
     * they are not known. The connections are in the configuration's form, each with a suggested
     * "name" and without "port". `findings` is aligned for any type. */
    json_t *(*describe)(const void *findings, size_t size);
} scanner;

/* NULL-terminated. */
extern const scanner *const scanners[];

/* NULL if ports of that carrier cannot be scanned. */
const scanner *scanner_find(const carrier *carried_by);

/* {"device_list", "devices"}; NULL if memory runs out. */
json_t *scanner_result(const scanner *self, const void *findings, size_t size);

#endif
