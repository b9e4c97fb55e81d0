/* The reporters' settings. They are no part of the safety configuration: each is one named text in
 * the store, "reporting.REPORTER.FIELD". In memory they are {REPORTER: {FIELD: VALUE}}, with every
 * field present, and never change once they are made. */
#ifndef GATEWAY_REPORT_SETTINGS_H
#define GATEWAY_REPORT_SETTINGS_H

#include "gateway/management/management.h"

typedef enum {
    REPORT_FLAG,
    REPORT_PORT,
    REPORT_CHOICE,
    REPORT_TEXT,
    REPORT_HOST,
    REPORT_SOCKET,
    REPORT_TOPIC,
    REPORT_CERTIFICATES,
    REPORT_KEY,
} report_field_type;

typedef enum {
    REPORT_OPEN,
    REPORT_PRIVATE, /* Shown to users of the gateway, but in no log or bundle. */
    REPORT_SECRET,  /* Never shown. */
} report_secrecy;

typedef struct {
    const char *reporter;
    const char *name;
    report_field_type type;
    report_secrecy secrecy;
    const char *initial;
    const char *const *choices; /* NULL-terminated. */
} report_field;

enum {
    REPORT_MAX_PEM_OCTETS = 16 * 1024
};

/* NULL, with *refusal set, if there is none of that name. */
const report_field *report_field_find(const char *reporter, const char *name,
                                      management_answer *refusal);

/* The value that a text stands for. What is not of the field's type stays a text. */
json_t *report_field_parse(const report_field *field, const char *text);

/* The body holds the secrets too. */
management_answer report_settings_load(store *database);

/* Validates `changes`, which has the form of the settings, with null for a field's default. Stores
 * all of them, with an entry in the change log, or none. Answers with the new settings. A reporter
 * that is turned on starts at the present end of the history. */
management_answer report_settings_change(store *database, const char *who, json_t *changes);

/* One reporter's settings, with "FIELD_set": BOOLEAN in place of each field that is more secret
 * than `most`. NULL if memory runs out. */
json_t *report_settings_show(const json_t *settings, const char *reporter, report_secrecy most);

/* Of one reporter's settings. */
static inline bool report_is_enabled(const json_t *own) {
    return json_is_true(json_object_get(own, "enabled"));
}

#endif
