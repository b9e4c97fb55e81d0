/* Finds an object's unknown keys, and reads those that the format itself defines. */
#include <stdlib.h>
#include <string.h>

#include "gateway/config/object.h"
#include "gateway/config/values.h"
#include "gateway/support/spelling.h"

/* The shape's keys of every role, one after another; NULL after the last. */
static const ss_parameter *shape_entry(const config_shape *shape, size_t index) {
    const config_keys *tables[] = {shape->keys, shape->more_keys};
    for (size_t i = 0; i < SS_COUNT(tables); i++) {
        size_t count = tables[i] != NULL ? tables[i]->count : 0;
        if (index < count) {
            return &tables[i]->entries[index].parameter;
        }
        index -= count;
    }
    bool exists = shape->parameters != NULL && index < shape->parameters->count;
    return exists ? &shape->parameters->entries[index] : NULL;
}

static bool applies(const config_shape *shape, const ss_parameter *parameter) {
    return shape->role == CONFIG_UNKNOWN_ROLE || ss_parameter_applies(parameter, shape->role);
}

/* Two roles may each have their own parameter of one name. */
static const ss_parameter *find_key(const config_shape *shape, const char *key) {
    const ss_parameter *found = NULL;
    const ss_parameter *entry = NULL;
    for (size_t i = 0; (entry = shape_entry(shape, i)) != NULL; i++) {
        if (strcmp(entry->name, key) == 0 && (found == NULL || applies(shape, entry))) {
            found = entry;
        }
    }
    return found;
}

/* A key that is there already is the likelier one only if no other comes close. */
static const char *nearest_key(const config_object *object, const config_shape *shape,
                               const char *key) {
    spelling absent = {.word = key};
    spelling any = {.word = key};
    const ss_parameter *entry = NULL;
    for (size_t i = 0; (entry = shape_entry(shape, i)) != NULL; i++) {
        if (!applies(shape, entry) || (shape->incomplete && !entry->required)) {
            continue;
        }
        spelling_consider(&any, entry->name);
        if (json_object_get(object->written, entry->name) == NULL) {
            spelling_consider(&absent, entry->name);
        }
    }
    if (shape->incomplete) {
        return absent.best;
    }
    spelling_consider(&any, CONFIG_NOTE_KEY);
    return absent.best != NULL && absent.distance <= any.distance ? absent.best : any.best;
}

static const char *list_keys(config_loader *loader, const config_shape *shape) {
    const char *list = "remove it; the keys here are";
    const ss_parameter *entry = NULL;
    for (size_t i = 0; (entry = shape_entry(shape, i)) != NULL; i++) {
        if (applies(shape, entry)) {
            list = config_format(loader, "%s %s,", list, entry->name);
        }
    }
    return config_format(loader, "%s " CONFIG_NOTE_KEY, list);
}

static void refuse_unknown_key(config_object *object, const config_shape *shape, const char *key,
                               bool of_another_role) {
    config_loader *loader = object->loader;
    const char *meant = nearest_key(object, shape, key);
    if (meant == NULL && shape->incomplete) {
        return;
    }
    const char *cause = of_another_role
                            ? config_format(loader, "the role %s has no key \"%s\"",
                                            shape->roles[shape->role].name, key)
                            : config_format(loader, "unknown key %s", config_quote(loader, key));
    config_error(loader, config_key_place(object, key), cause,
                 meant != NULL ? config_format(loader, "did you mean \"%s\"?", meant)
                               : list_keys(loader, shape));
    if (meant != NULL && json_object_get(object->written, meant) == NULL &&
        !config_in_doubt(object, meant)) {
        config_doubt(object, meant);
    }
}

static void screen_keys(config_object *object, const config_shape *shape) {
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach(object->written, key, value) {
        /* Editors find the JSON Schema of a file by "$schema". */
        if (strcmp(key, CONFIG_NOTE_KEY) == 0 ||
            (object->place == NULL && strcmp(key, "$schema") == 0)) {
            if (!json_is_string(value)) {
                config_refuse_value(object, key, "text in quotes");
            }
            continue;
        }
        const ss_parameter *known = find_key(shape, key);
        if (known == NULL || !applies(shape, known)) {
            refuse_unknown_key(object, shape, key, known != NULL);
        }
    }
}

static void read_real(config_object *object, const ss_parameter *parameter, const json_t *value,
                      double *real) {
    *real = parameter->fallback;
    if (value != NULL && !config_real_number(value, real)) {
        config_refuse_value(object, parameter->name, "a number, without quotes");
        return;
    }
    config_set(object, parameter->name, json_real(*real), *real == parameter->fallback);
}

static void read_type(config_object *object, const char *key, const char *text, ss_type *type) {
    if (config_type_parse(text, type)) {
        config_set(object, key, json_string(text), false);
    } else {
        config_refuse_name(object, key, "type", config_usual_types);
    }
}

static bool refuse_repeated_names(config_object *object, const char *key, config_names names) {
    config_loader *loader = object->loader;
    for (size_t i = 1; i < names.count; i++) {
        if (strcmp(names.items[i - 1].text, names.items[i].text) == 0) {
            config_refuse(object, key,
                          config_format(loader, "%s is listed twice",
                                        config_quote(loader, names.items[i].text)),
                          "list each name once");
            return true;
        }
    }
    return false;
}

static void read_names(config_object *object, const ss_parameter *parameter, const json_t *list,
                       config_names *field) {
    config_loader *loader = object->loader;
    config_names names = {.items =
                              config_alloc(loader, json_array_size(list), sizeof *names.items)};
    const char *text = NULL;
    for (; (text = config_string(json_array_get(list, names.count))) != NULL; names.count++) {
        names.items[names.count] = (config_name){text, names.count};
    }
    if (!json_is_array(list) || names.count < json_array_size(list)) {
        config_refuse(object, parameter->name, "this is not a list of names",
                      "write names in quotes, within [ ]");
        return;
    }
    if (names.count < parameter->minimum) {
        config_refuse(object, parameter->name, "the list is empty", "add at least one name");
        return;
    }
    qsort(names.items, names.count, sizeof *names.items, config_compare_names);
    if (refuse_repeated_names(object, parameter->name, names)) {
        return;
    }
    json_t *meaning = config_attach(loader, object->meaning, parameter->name, json_array());
    for (size_t i = 0; i < names.count; i++) {
        config_append(loader, meaning, json_string(names.items[i].text));
    }
    *field = names;
}

static void read_key(config_object *object, const config_key *key, void *field) {
    const char *name = key->parameter.name;
    json_t *value = config_get(object, &key->parameter);
    const char *text = config_string(value);
    if (key->kind == CONFIG_KEY_REAL) {
        read_real(object, &key->parameter, value, field);
    } else if (value == NULL) {
        return;
    } else if ((key->kind == CONFIG_KEY_NAME || key->kind == CONFIG_KEY_SIGNAL_TYPE) && !text) {
        config_refuse_value(object, name, "a name in quotes");
    } else if (key->kind == CONFIG_KEY_NAME) {
        *(const char **)field = text;
        config_set(object, name, json_string(text), false);
    } else if (key->kind == CONFIG_KEY_SIGNAL_TYPE) {
        read_type(object, name, text, field);
    } else if (key->kind == CONFIG_KEY_NAMES) {
        read_names(object, &key->parameter, value, field);
    } else if (key->kind == CONFIG_KEY_LIST && !json_is_array(value)) {
        config_refuse_value(object, name, "a list in [ ]");
    } else if ((key->kind == CONFIG_KEY_OBJECT || key->kind == CONFIG_KEY_MAP) &&
               !json_is_object(value)) {
        config_refuse_value(object, name, "an object in { }");
    } else {
        *(json_t **)field = value;
    }
}

static void read_table(config_object *object, const config_shape *shape, const config_keys *keys,
                       void *fields) {
    for (size_t i = 0; keys != NULL && i < keys->count; i++) {
        const config_key *key = &keys->entries[i];
        if (key->kind == CONFIG_KEY_PARAMETER) {
            config_read_parameter(object, &key->parameter, shape, fields);
        } else {
            read_key(object, key, (char *)fields + key->parameter.offset);
        }
    }
}

void config_read(config_object *object, const config_shape *shape, void *fields) {
    screen_keys(object, shape);
    read_table(object, shape, shape->keys, fields);
    read_table(object, shape, shape->more_keys, fields);
}
