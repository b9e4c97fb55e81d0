/* Reads one JSON object by its tables, and writes down its meaning in normal form.
 *
 * A key that is wrong, missing or misspelt is reported once and is then in doubt. Whatever depends
 * on a key in doubt is skipped without a word, so that one mistake gives one error. */
#ifndef GATEWAY_CONFIG_OBJECT_H
#define GATEWAY_CONFIG_OBJECT_H

#include "gateway/config/keys.h"
#include "gateway/config/loader.h"

#define CONFIG_UNKNOWN_ROLE UINT32_MAX

typedef struct {
    config_loader *loader;
    const config_place *place;
    json_t *written; /* NULL stands for an empty object. */
    json_t *meaning;
    bool unreadable; /* It is not an object, so every key is in doubt. */
    struct config_doubt *doubts;
} config_object;

/* The keys that an object may have. Each table may be NULL. */
typedef struct {
    const config_keys *keys;
    const config_keys *more_keys;
    const ss_parameter_table *parameters;
    uint32_t role;        /* For the parameters. */
    const ss_role *roles; /* Their names, for messages. */
    bool incomplete;      /* What would name the other keys is itself wrong. */
} config_shape;

/* The object under `key`; its meaning goes under the same key. It is unreadable if the key is in
 * doubt. This also opens a map. */
config_object config_open(config_object *parent, const char *key);

/* An entry of the list at `place`; its meaning is appended to `meanings`. */
config_object config_open_entry(config_loader *loader, const config_place *place, json_t *list,
                                size_t index, json_t *meanings);

/* The sorted names in a map, without its note. Reports those that are not fit to be names. */
config_names config_map_names(config_object *map);

/* Reports unknown keys, then reads the shape's `keys` and `more_keys` into `fields`. */
void config_read(config_object *object, const config_shape *shape, void *fields);

/* Reads the shape's parameters into `settings`, which is zeroed. False if any is in doubt. */
bool config_read_parameters(config_object *object, const config_shape *shape, void *settings);

/* Reads one parameter, or its default, into its zeroed field. */
void config_read_parameter(config_object *object, const ss_parameter *parameter,
                           const config_shape *shape, void *settings);

/* Reads a CONFIG_KEY_VALUE, which is *fallback if it is absent. That is NULL for a required one. */
ss_value config_read_value(config_object *object, const char *key, ss_type type,
                           const ss_value *fallback);

/* The key's value. NULL if it is absent, which is reported if it is required. */
json_t *config_get(config_object *object, const ss_parameter *parameter);

/* Puts `value` into the meaning, and takes over the reference. */
void config_set(config_object *object, const char *key, json_t *value, bool is_default);

/* Removes from the meanings every value that was set as a default. */
void config_drop_defaults(config_loader *loader);

bool config_in_doubt(const config_object *object, const char *key);
void config_doubt(config_object *object, const char *key);
const config_place *config_key_place(const config_object *object, const char *key);

/* Each reports an error at a key and puts it in doubt. */
void config_refuse(config_object *object, const char *key, const char *cause, const char *remedy);
void config_refuse_value(config_object *object, const char *key, const char *expected);
void config_refuse_name(config_object *object, const char *key, const char *what,
                        config_table known);

#endif
