/* Names and signals that a configuration accepts, from vendors' labels and data types. */
#ifndef GATEWAY_IMPORT_SIGNALS_H
#define GATEWAY_IMPORT_SIGNALS_H

#include "gateway/import/job.h"

enum {
    IMPORT_NAME_SIZE = 64
};

/* "InputChannel1" gives input_channel1. The name is no key of `taken`, which may be NULL.
 * `fallback` serves for a label without letters or digits. */
void import_name(import_job *job, const char *label, const char *fallback, const json_t *taken,
                 char name[IMPORT_NAME_SIZE]);

typedef enum {
    IMPORT_UNSIGNED,
    IMPORT_SIGNED,
    IMPORT_REAL
} import_number_kind;

typedef struct {
    const char *label;
    uint32_t bit;
    uint32_t bits; /* 1 to 64. */
    import_number_kind kind;
} import_signal;

/* Adds `direction`, "send" or "receive", to the connection, and returns its empty signals. */
json_t *import_add_direction(import_job *job, json_t *connection, const char *direction,
                             uint32_t octets);

void import_add_signal(import_job *job, json_t *signals, const import_signal *signal);

#endif
