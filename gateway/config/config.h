/* A configuration: JSON in, and either a plan or every problem out. docs/configuration.md gives the
 * format. Each json_t result is a new reference, or NULL if memory runs out. */
#ifndef GATEWAY_CONFIG_CONFIG_H
#define GATEWAY_CONFIG_CONFIG_H

#include <jansson.h>
#include <stdio.h>

#include "gateway/plan/plan.h"

enum {
    CONFIG_FORMAT = 1,
    CONFIG_MAX_OCTETS = 16 * 1024 * 1024, /* Of the text. */
    CONFIG_MAX_DEPTH = 16,                /* Of objects and lists within each other. */
    CONFIG_MAX_VALUES = 1000 * 1000,      /* The members of all objects and lists together. */
    CONFIG_MAX_KEY_OCTETS = 1024,         /* As a key is written. */
    CONFIG_MAX_MEMORY_OCTETS = 256 * 1024 * 1024, /* For the plan, and for checking it. */
    CONFIG_MAX_CONNECTIONS = 8192, /* They are checked against each other in pairs. */
    CONFIG_MAX_LOGIC_DEPTH = 64,   /* Of logic blocks that feed each other. */
    CONFIG_MAX_ERRORS = 10000,     /* Then one more says that the rest is not judged. */
    CONFIG_CHECKSUM_DIGITS = 16,
};

typedef struct {
    bool warning;        /* The configuration can run all the same. */
    const char *place;   /* "connections.guard.sct_ms", "routes[2].to"; "" for the whole. */
    const char *pointer; /* The same as a JSON Pointer. A missing key has the one it would have. */
    size_t line;         /* From 1; 0 if it is not known. */
    const char *cause;
    const char *remedy;
} config_problem;

typedef struct {
    const char *owner; /* The connection, port or "logic.block" that adds it, or "gateway". */
    ss_term term;
} config_term;

/* The worst path to a route's destination. It has no terms if nothing can set it off. */
typedef struct {
    const config_term *terms;
    size_t term_count;
    uint64_t total_us;
    bool assumed; /* Some term is, on this path or on a shorter one. */
} config_bound;

typedef struct {
    uint32_t node; /* The route in plan.model.nodes. */
    const char *from;
    const char *to;
    config_bound demand; /* The data at a source changes, until the destination's peer has it. */
    config_bound fault;  /* A link on the way fails, until the destination's peer is safe. */
    /* The longest of those, and of the stops that come through a group or another signal. */
    config_bound stop;
    uint32_t max_reaction_ms; /* 0 if the route states none. */
} config_reaction;

typedef struct {
    json_t *document; /* As written; NULL if the text is not JSON. */
    config_problem *problems;
    size_t problem_count;
    size_t error_count; /* The problems that are not warnings. */

    /* NULL or 0 if there is an error. */
    plan *plan;                       /* Its checksum is the configuration's. */
    json_t *canonical;                /* The meaning alone; itself a valid configuration. */
    json_t *effective;                /* The same with every default written out. */
    const ss_analysis *analyses;      /* One for each connection of the plan. */
    const config_reaction *reactions; /* One for each route, in the order of the plan. */
    size_t reaction_count;

    arena memory;
} config;

/* These three return NULL only if memory runs out: a file that cannot be read is a problem like any
 * other. The path "-" is standard input. Text may be in any encoding of support/text_file.h. The
 * result keeps a reference to `document`, which must not change afterwards. */
config *config_load_file(const char *path);
config *config_load_text(const void *text, size_t size);
config *config_load_json(json_t *document);

/* Also frees the plan, unless the caller has taken it and set the field to NULL. Accepts NULL. */
void config_free(config *loaded);

/* config_load_file for a command: prints the problems to standard error, and returns NULL unless
 * there is a plan. */
config *config_load_or_explain(const char *path);

/* "ORIGIN:LINE: error: PLACE: CAUSE" and the remedy on a second line, for each. */
void config_print_problems(const config *loaded, const char *origin, FILE *stream);

/* [{"severity": "error" or "warning", "place", "pointer", "line" if known, "cause", "remedy"}] */
json_t *config_problems_json(const config *loaded);

/* The report of a configuration that has a plan; the same for the same meaning.
 *   {"name", "checksum", "max_delay_ms",
 *    "routes": [{"from", "to", "restart", "max_reaction_ms" if stated, "demand": B, "fault": B,
 *        "stop": B}],
 *    "connections": {NAME: {"protocol", "role", "port", "standard", "maturity", "unprotected",
 *        "limitation" or null, "undetected_errors": [NAME], "frames_per_second",
 *        "parameters": {NAME: value, defaults included}, "figures": [{"label", "value", "unit"}]}}}
 * B is {"total_us", "assumed", "terms": [{"owner", "label", "source", "time_us", "assumed"}]}. */
json_t *config_report_json(const config *loaded);
void config_print_report(const config *loaded, FILE *stream);

/* All that a form needs to know. Each P is a list of parameters.
 *   {"format", "name_max_octets",
 *    "keys": {"top", "port", "connection", "data", "receive_signal", "send_signal", "route",
 *             "logic", "group", "acknowledge": P},
 *    "protocols": [{"name", "label", "standard", "maturity", "redundant", "carriers": [NAME],
 *        "roles": [{"name", "help", "owns_restart", "send", "receive": {"minimum", "maximum"}}],
 *        "parameters": P, "causes": C, "phases": [NAME], "indicators": [{"name", "pattern_ms"}]}],
 *    "carriers": [{"name", "label", "help", "max_frame_octets", "parameters": P,
 *        "link_parameters": P, "causes": C}],
 *    "port_causes": C, "gateway_causes": C, "signal_types": [NAME, the usual ones],
 *    "functions": [{"name", "label", "help", "min_inputs", "max_inputs", "parameters": P}]}
 * A cause in C is {"name", "kind", "text", "remedy"}. A parameter is {"name", "label", "help",
 * "type", "required"} and, where they apply, "unit", "minimum", "maximum", "default",
 * "hexadecimal", "choices", "roles" (absent for all) and "record" (a P). Its type is one of
 *   number, flag, choice, text, octets, numbers, records: see adapters/parameter.h;
 *   real: any number;  value: one of a signal's type;  signal_type;
 *   name, names: of what "refers_to" says: protocol, role, carrier, function, port, connection,
 *       group, source (a received signal or a logic block), destination (a sent signal) or
 *       sibling (a signal beside this one, by its own name);
 *   object, map (of names to objects), list (of objects): with the keys that "keys" names, an entry
 *       of the top-level "keys", "link" for the carrier's link_parameters, or "signal" for
 *       "receive_signal" or "send_signal", by the direction. */
json_t *config_catalogue_json(void);

/* The JSON Schema of the format, and the reference page in Markdown. */
json_t *config_schema_json(void);
bool config_print_reference(FILE *stream);

/* What activating `fresh` in place of `old` would change. Both have a plan; `old` may be NULL.
 *   {"same": bool, "old_checksum" or null, "new_checksum",
 *    "changes": [{"change": "added", "removed" or "changed", "place", "old", "new"}],
 *    "interrupted": [NAME], "started": [NAME], "stopped": [NAME]}
 * A route's place is "routes.DESTINATION". "old" or "new" is absent where there is no such value.
 * The last three list connections: those that restart, are new, and are gone. */
json_t *config_difference_json(const config *old, const config *fresh);

#endif
