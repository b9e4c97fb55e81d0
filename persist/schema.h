/* The tables, and the way from any earlier version of them to this one. */
#ifndef PERSIST_SCHEMA_H
#define PERSIST_SCHEMA_H

#include "persist/store.h"

#define SCHEMA_APPLICATION_ID 0x53665370 /* "SfSp" */

/* Script k leads from version k to version k + 1. */
typedef struct {
    const char *const *migrations;
    int64_t version;
} schema;

extern const schema schema_current;

/* Reads the version, which is 0 for an empty file. Refuses a newer or foreign database. */
store_result schema_identify(store *database, const schema *wanted, int64_t *version);

/* Runs all the scripts that the database lacks, or none. */
store_result schema_migrate(store *database, const schema *wanted);

#endif
