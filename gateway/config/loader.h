/* One loading of a configuration: its memory, its problems and the places that they name.
 *
 * No function here returns a failure. When memory runs out they jump to `out_of_memory`, so all
 * that is allocated must belong to the loader or its result from the first moment. */
#ifndef GATEWAY_CONFIG_LOADER_H
#define GATEWAY_CONFIG_LOADER_H

#include <setjmp.h>

#include "gateway/config/config.h"

/* A place in the document. NULL is the whole. */
typedef struct config_place {
    const struct config_place *parent;
    const char *key; /* NULL for an entry of a list. */
    size_t index;
} config_place;

typedef enum {
    CONFIG_TOO_MANY_ERRORS = 1,
    CONFIG_TOO_LARGE,
} config_excess;

typedef struct {
    config *result;
    size_t problem_capacity;
    arena scratch;
    json_t *scratch_values;
    struct config_default *defaults; /* See config_set. */
    jmp_buf out_of_memory;
    jmp_buf gives_up; /* Taken with a config_excess, and only while `compiling`. */
    bool compiling;
} config_loader;

/* Returns its argument unless that is NULL, or the memory in use has passed its limit. */
__attribute__((returns_nonnull)) void *config_need(config_loader *loader, void *allocated);

/* These last as long as the loader. */
void *config_alloc(config_loader *loader, size_t count, size_t item_size);
__attribute__((format(printf, 2, 3))) const char *config_format(config_loader *loader,
                                                                const char *format, ...);
json_t *config_scratch(config_loader *loader, json_t *value);

/* Returns `items`, or a larger copy, with room for a zeroed item after the first `count`. */
void *config_grow(config_loader *loader, void *items, size_t count, size_t *capacity,
                  size_t item_size);

/* Each takes over the reference to `value`, and returns it. */
json_t *config_attach(config_loader *loader, json_t *object, const char *key, json_t *value);
json_t *config_append(config_loader *loader, json_t *list, json_t *value);

const config_place *config_at(config_loader *loader, const config_place *parent, const char *key);
const config_place *config_at_index(config_loader *loader, const config_place *parent,
                                    size_t index);
const char *config_place_text(config_loader *loader, const config_place *place);

/* Writes "/" and the key as a JSON Pointer has it, at most twice as long. Returns the new end. */
char *config_pointer_append(char *end, const char *key);

/* A user's text or value as a message shows it: short, and without control characters. */
const char *config_quote(config_loader *loader, const char *text);
const char *config_describe(config_loader *loader, const json_t *value);

config_problem *config_error(config_loader *loader, const config_place *place, const char *cause,
                             const char *remedy);
void config_warn(config_loader *loader, const config_place *place, const char *cause,
                 const char *remedy);

/* Records what a protocol or carrier found in the object at `place`. `other` names what it clashes
 * with, or is NULL. */
void config_relay(config_loader *loader, const config_place *place, const ss_problem *problem,
                  const char *other);

/* Items of any struct whose first member is its name, a `const char *`. */
typedef struct {
    const void *items;
    size_t count;
    size_t item_size;
} config_table;

#define CONFIG_TABLE(items, count) ((config_table){(items), (count), sizeof *(items)})

/* For qsort. */
int config_compare_names(const void *first, const void *second);

/* The item of that name in a sorted table, or NULL. */
void *config_find(config_table sorted, const char *name);

/* Reports that there is no `what` of that name. Returns the name most likely meant, or NULL. */
const char *config_unknown(config_loader *loader, const config_place *place, const char *what,
                           const char *name, config_table known);

#endif
