/* Turns a vendor's device file (EDS, DCF or ESI, plain or in gzip) into connections in the
 * configuration's own form. docs/import.md describes the result. No I/O; any thread may call it. */
#ifndef GATEWAY_IMPORT_IMPORT_H
#define GATEWAY_IMPORT_IMPORT_H

#include <jansson.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define IMPORT_MAX_OCTETS ((size_t)64 << 20)

enum {
    IMPORT_MAX_MODULES = 64,
    IMPORT_MAX_SETTINGS = 256,
    IMPORT_ERROR_SIZE = 320,
};

/* Zeroed, it asks for every device as the file presets it. */
typedef struct {
    uint32_t node_id;                     /* EDS and DCF; the others are for ESI. */
    const char *device;                   /* Only those with this name or product code. */
    uint32_t modules[IMPORT_MAX_MODULES]; /* In the order of their slots. */
    size_t module_count;
    const char *settings[IMPORT_MAX_SETTINGS]; /* "NAME=VALUE" or "CONNECTION.NAME=VALUE". */
    size_t setting_count;
} import_choices;

/* Appends a list such as "190,0x1F7E40". False if it is none, or too long. */
bool import_choose_modules(import_choices *choices, const char *list);

/* NULL on failure, with the cause and, if it has one, its line in `error`, in ASCII. */
json_t *import_devices(const void *octets, size_t size, const import_choices *choices,
                       char error[IMPORT_ERROR_SIZE]);

#endif
