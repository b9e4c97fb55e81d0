/* What the readers of all formats share. The first failure sticks, and every function here may be
 * called after it, so that a reader need not check each step. */
#ifndef GATEWAY_IMPORT_JOB_H
#define GATEWAY_IMPORT_JOB_H

#include "gateway/import/import.h"
#include "gateway/support/arena.h"

typedef struct {
    const import_choices *choices;
    arena memory;
    bool failed;
    char *error;  /* Of IMPORT_ERROR_SIZE. */
    size_t spent; /* See import_spend. */
} import_job;

/* Always false. Line 0 stands for none. */
__attribute__((format(printf, 3, 4))) bool import_fail(import_job *job, size_t line,
                                                       const char *format, ...);

/* Zeroed, and kept until the job ends. NULL fails the job. */
void *import_alloc(import_job *job, size_t count, size_t item_size);

/* Counts work, because a small file can refer to the same large part over and over. A step is one
 * look at an element. False once the job has failed, for this reason or another. */
bool import_spend(import_job *job, size_t steps);

/* These take the reference to `value`, and return it while the container keeps it, else NULL. */
json_t *import_put(import_job *job, json_t *object, const char *key, json_t *value);
json_t *import_append(import_job *job, json_t *list, json_t *value);

/* Adds a sentence to the device's note, unless that has it already. */
__attribute__((format(printf, 3, 4))) void import_note(import_job *job, json_t *device,
                                                       const char *format, ...);

typedef struct {
    const char *name;
    uint32_t vendor_id;
    uint32_t product_code;
    uint32_t revision;
} import_identity;

/* Appends a device that has all members of the result, still empty, and returns it. */
json_t *import_add_device(import_job *job, json_t *devices, const import_identity *identity);

/* A number as the configuration writes it in hex. */
json_t *import_hex(uint32_t number, int digits);

#endif
