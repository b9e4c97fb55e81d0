#include "gateway/config/object.h"

#include <stdlib.h>
#include <string.h>

#include "gateway/config/values.h"

typedef struct config_doubt {
    struct config_doubt *next;
    const char *key;
} doubt;

typedef struct config_default {
    struct config_default *next;
    json_t *meaning;
    const char *key;
} default_value;

bool config_in_doubt(const config_object *object, const char *key) {
    const doubt *entry = object->doubts;
    while (entry != NULL && strcmp(entry->key, key) != 0) {
        entry = entry->next;
    }
    return entry != NULL || object->unreadable;
}

void config_doubt(config_object *object, const char *key) {
    doubt *entry = config_alloc(object->loader, 1, sizeof *entry);
    *entry = (doubt){object->doubts, key};
    object->doubts = entry;
}

const config_place *config_key_place(const config_object *object, const char *key) {
    return config_at(object->loader, object->place, key);
}

void config_refuse(config_object *object, const char *key, const char *cause, const char *remedy) {
    config_error(object->loader, config_key_place(object, key), cause, remedy);
    config_doubt(object, key);
}

void config_refuse_value(config_object *object, const char *key, const char *expected) {
    config_loader *loader = object->loader;
    const char *found = config_describe(loader, json_object_get(object->written, key));
    config_refuse(object, key, config_format(loader, "%s is not a possible value", found),
                  config_format(loader, "write %s", expected));
}

void config_refuse_name(config_object *object, const char *key, const char *what,
                        config_table known) {
    config_unknown(object->loader, config_key_place(object, key), what,
                   json_string_value(json_object_get(object->written, key)), known);
    config_doubt(object, key);
}

void config_set(config_object *object, const char *key, json_t *value, bool is_default) {
    config_loader *loader = object->loader;
    config_attach(loader, object->meaning, key, value);
    if (is_default) {
        default_value *entry = config_alloc(loader, 1, sizeof *entry);
        *entry = (default_value){loader->defaults, object->meaning, key};
        loader->defaults = entry;
    }
}

void config_drop_defaults(config_loader *loader) {
    for (const default_value *entry = loader->defaults; entry != NULL; entry = entry->next) {
        json_object_del(entry->meaning, entry->key);
    }
}

json_t *config_get(config_object *object, const ss_parameter *parameter) {
    json_t *value = json_object_get(object->written, parameter->name);
    if (value == NULL && parameter->required && !config_in_doubt(object, parameter->name)) {
        config_refuse(object, parameter->name, "this key is missing",
                      config_format(object->loader, "add \"%s\". %s", parameter->name,
                                    parameter->help ? parameter->help : ""));
    }
    return value;
}

static config_object open_value(config_loader *loader, const config_place *place, json_t *written,
                                json_t *meaning) {
    config_object object = {.loader = loader, .place = place, .meaning = meaning};
    if (written == NULL || json_is_object(written)) {
        object.written = written;
    } else {
        config_error(loader, place,
                     config_format(loader, "%s is not an object", config_describe(loader, written)),
                     "write keys and their values in { }");
        object.unreadable = true;
    }
    return object;
}

config_object config_open(config_object *parent, const char *key) {
    bool in_doubt = config_in_doubt(parent, key);
    config_object object =
        open_value(parent->loader, config_key_place(parent, key),
                   in_doubt ? NULL : json_object_get(parent->written, key),
                   config_attach(parent->loader, parent->meaning, key, json_object()));
    object.unreadable |= in_doubt;
    return object;
}

config_object config_open_entry(config_loader *loader, const config_place *place, json_t *list,
                                size_t index, json_t *meanings) {
    return open_value(loader, config_at_index(loader, place, index), json_array_get(list, index),
                      config_append(loader, meanings, json_object()));
}

static const char *name_fault(const char *name) {
    size_t length = strlen(name);
    if (length == 0) {
        return "the name is empty";
    }
    if (length >= PLAN_NAME_SIZE) {
        return "the name is too long";
    }
    if (name[0] == ' ' || name[length - 1] == ' ') {
        return "the name starts or ends with a space";
    }
    if (config_has_control_character(name)) {
        return "the name has a control character";
    }
    return strchr(name, '.') != NULL ? "the name has a dot" : NULL;
}

config_names config_map_names(config_object *map) {
    config_loader *loader = map->loader;
    config_names names = {
        .items = config_alloc(loader, json_object_size(map->written), sizeof *names.items)};
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach(map->written, name, value) {
        if (strcmp(name, CONFIG_NOTE_KEY) == 0 && json_is_string(value)) {
            continue;
        }
        const char *fault = name_fault(name);
        if (fault != NULL) {
            config_error(loader, config_key_place(map, name), fault,
                         config_format(loader,
                                       "use 1 to %d octets of UTF-8, without a dot, a control "
                                       "character or a space at either end",
                                       PLAN_NAME_SIZE - 1));
        }
        names.items[names.count++].text = name;
    }
    qsort(names.items, names.count, sizeof *names.items, config_compare_names);
    return names;
}

ss_value config_read_value(config_object *object, const char *key, ss_type type,
                           const ss_value *fallback) {
    ss_value value = fallback != NULL ? *fallback : 0;
    const json_t *written = json_object_get(object->written, key);
    if (written != NULL && !config_value_parse(type, written, &value)) {
        config_refuse_value(object, key,
                            config_format(object->loader, "%s, as the type is %s",
                                          config_value_range(object->loader, type),
                                          config_type_name(object->loader, type)));
        return 0;
    }
    config_set(object, key, config_value_json(type, value), fallback != NULL && value == *fallback);
    return value;
}
