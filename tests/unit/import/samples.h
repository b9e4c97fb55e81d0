/* Two small device files, and ways to import them with a change. */
#ifndef TESTS_UNIT_IMPORT_SAMPLES_H
#define TESTS_UNIT_IMPORT_SAMPLES_H

#include "gateway/import/import.h"

extern const char sample_eds[];
extern const char sample_esi[];

typedef struct {
    const char *from; /* Its first occurrence is replaced; NULL for no change. */
    const char *to;
    const char *expected; /* Part of the result as compact JSON with ' for ", or of the error. */
    import_choices choices;
} sample_case;

void sample_check(const char *sample, const sample_case *cases, size_t count);

#endif
