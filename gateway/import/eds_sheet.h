/* The sections and keys of an EDS or DCF, in any letter case, and the objects they describe. */
#ifndef GATEWAY_IMPORT_EDS_SHEET_H
#define GATEWAY_IMPORT_EDS_SHEET_H

#include "gateway/import/job.h"
#include "gateway/support/text_file.h"

enum {
    EDS_WHOLE_OBJECT = -1 /* In a sub-index's place. */
};

typedef struct {
    const char *section;
    const char *key;
    const char *value;
    size_t line;
} eds_entry;

typedef struct {
    import_job *job;
    text_file *file;
    eds_entry *entries; /* Sorted. */
    size_t count;
    size_t capacity;
    const char *last_section;
    uint32_t node_id;       /* For $NODEID; the caller sets it. */
    size_t octal_like_line; /* Of a number that was read, and means something else in octal. */
} eds_sheet;

/* False for a file that is no EDS, or is truncated. The sheet lives as long as the job. */
bool eds_sheet_read(eds_sheet *sheet, import_job *job, text_file *file);

/* NULL if the key is absent or empty. Fails the job if the file gives it two values. */
const eds_entry *eds_find(const eds_sheet *sheet, const char *section, const char *key);
const eds_entry *eds_object_key(const eds_sheet *sheet, uint32_t index, int subindex,
                                const char *key);
bool eds_has_object(const eds_sheet *sheet, uint32_t index, int subindex);

/* These two also know the compact form of arrays. A configured value wins over the default. */
const eds_entry *eds_object_value(const eds_sheet *sheet, uint32_t index, int subindex);
const char *eds_object_name(const eds_sheet *sheet, uint32_t index, int subindex);

/* A sum of numbers and $NODEID; 0 for NULL. Anything else, or too much, fails the job. */
uint32_t eds_number(eds_sheet *sheet, const eds_entry *entry, uint32_t maximum);

#endif
