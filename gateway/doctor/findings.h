/* What an examination has found, and its two printed forms. */
#ifndef GATEWAY_DOCTOR_FINDINGS_H
#define GATEWAY_DOCTOR_FINDINGS_H

#include <jansson.h>
#include <stdbool.h>

typedef enum {
    FINDING_OK,
    FINDING_WARNING, /* The gateway can run, but something deserves attention. */
    FINDING_FAULT,   /* It cannot run, or will stop the line. */
    FINDING_RESULT_COUNT,
} finding_result;

typedef struct {
    const char *area;
    const char *port; /* NULL if it is about none. */
    finding_result result;
    const char *cause;  /* Stable, for scripts. */
    const char *remedy; /* NULL only for FINDING_OK. */
} finding;

typedef struct {
    json_t *list; /* Begins as an empty array; NULL once memory has run out. */
    unsigned counts[FINDING_RESULT_COUNT];
} findings;

/* These complete a finding that has its area and port. */
static inline finding finding_ok(finding about, const char *cause) {
    return (finding){about.area, about.port, FINDING_OK, cause, NULL};
}

static inline finding finding_warning(finding about, const char *cause, const char *remedy) {
    return (finding){about.area, about.port, FINDING_WARNING, cause, remedy};
}

static inline finding finding_fault(finding about, const char *cause, const char *remedy) {
    return (finding){about.area, about.port, FINDING_FAULT, cause, remedy};
}

/* The format gives its text. */
__attribute__((format(printf, 3, 4))) void findings_add(findings *self, finding added,
                                                        const char *format, ...);

/* To standard output. False if memory has run out. */
bool findings_print(const findings *self, bool as_json);

#endif
