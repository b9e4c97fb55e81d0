/* Describes the fields of a settings struct, so that validation, the JSON Schema, the web forms and
 * the reference page all come from one table.
 *
 * A settings struct holds no pointer and is zeroed before it is filled: it can be copied, compared
 * and sent to another process as plain octets. */
#ifndef ADAPTERS_PARAMETER_H
#define ADAPTERS_PARAMETER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define SS_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define SS_ROLE_BIT(role) (1U << (role))

typedef enum {
    SS_PARAMETER_NUMBER,  /* uint32_t from minimum to maximum. */
    SS_PARAMETER_FLAG,    /* bool. */
    SS_PARAMETER_CHOICE,  /* uint32_t, an index into choices. */
    SS_PARAMETER_TEXT,    /* char[maximum + 1], terminated. */
    SS_PARAMETER_OCTETS,  /* uint8_t[maximum] and a count; written as hex. */
    SS_PARAMETER_NUMBERS, /* uint32_t[maximum] and a count. */
    SS_PARAMETER_RECORDS, /* record[maximum] and a count; written as a list of objects. */
} ss_parameter_type;

typedef struct ss_parameter_table ss_parameter_table;

typedef struct {
    const char *name;  /* The key in a configuration file. */
    const char *label; /* What a form calls it. */
    const char *unit;  /* NULL if it has none. */
    const char *help;
    ss_parameter_type type;
    uint32_t roles; /* SS_ROLE_BIT of each role that has it; 0 for all. */
    bool required;  /* If not, an absent number, flag or choice is `fallback`; others are empty. */
    bool hexadecimal; /* Users know the number in hex. */
    uint32_t minimum; /* Of the value for a number; of the length for text and lists. */
    uint32_t maximum;
    uint32_t fallback;          /* May lie outside the range, to mean "not given". */
    const char *const *choices; /* NULL-terminated. */
    const ss_parameter_table *record;
    size_t offset;       /* Of the field in the settings struct. */
    size_t count_offset; /* Of the uint32_t that counts a list's entries. */
} ss_parameter;

struct ss_parameter_table {
    const ss_parameter *entries;
    size_t count;
    size_t struct_size;
};

/* Something wrong or unwise in settings. In the texts, {0} and {1} stand for the values in decimal,
 * and {0:x} and {1:x} for them in hex. */
typedef struct {
    const char *parameter; /* Its name, or "send.octets" or "receive.octets"; NULL for the whole. */
    const char *cause;
    const char *remedy;
    int64_t values[2];
    bool warning; /* The settings can run all the same. */
    /* For checks of several connections: the one at fault, as an index into those given, and the
     * one that it clashes with, if any. */
    size_t subject;
    bool clashes;
    size_t other;
} ss_problem;

typedef struct {
    void (*add)(void *context, const ss_problem *problem);
    void *context;
} ss_problem_sink;

static inline void ss_add_problem(const ss_problem_sink *sink, ss_problem problem) {
    sink->add(sink->context, &problem);
}

static inline bool ss_parameter_applies(const ss_parameter *parameter, uint32_t role) {
    return parameter->roles == 0 || (parameter->roles & SS_ROLE_BIT(role)) != 0;
}

/* Zeroes the struct and sets each optional parameter of the role to its fallback. */
void ss_parameters_reset(const ss_parameter_table *table, uint32_t role, void *settings);

/* The first parameter of the role whose value is out of range, or NULL if there is none. */
const ss_parameter *ss_parameters_find_invalid(const ss_parameter_table *table, uint32_t role,
                                               const void *settings);

#endif
