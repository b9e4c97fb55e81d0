#include "tests/fuzz/support/text_mutator.h"

#include "gateway/config/config.h"

#include <stdlib.h>
#include <string.h>

enum {
    TRIES = 40
};

typedef struct {
    json_t *objects; /* All that the document has, */
    json_t *values;  /* and all its values and keys. */
    dice chance;
} editor;

/* NOLINTNEXTLINE(misc-no-recursion): jansson limits the depth. */
static void collect(editor *self, json_t *value) {
    const char *key = NULL;
    size_t index = 0;
    json_t *member = NULL;
    json_array_append(self->values, value);
    if (json_is_object(value)) {
        json_array_append(self->objects, value);
    }
    json_object_foreach(value, key, member) {
        if (json_is_object(member)) {
            json_array_append_new(self->values, json_string(key));
        }
        collect(self, member);
    }
    json_array_foreach(value, index, member) {
        collect(self, member);
    }
}

static json_t *any_entry(editor *self, const json_t *list) {
    return json_array_get(list, dice_below(&self->chance, json_array_size(list)));
}

static const char *any_key(editor *self, json_t *object) {
    void *member = json_object_iter(object);
    for (uint64_t skipped = dice_below(&self->chance, json_object_size(object)); skipped > 0;
         skipped--) {
        member = json_object_iter_next(object, member);
    }
    return member != NULL ? json_object_iter_key(member) : "note";
}

/* The lists of parameters in the catalogue, which stay until the program ends. */
static const json_t *parameter_lists(void) {
    static json_t *lists;
    if (lists == NULL) {
        json_t *catalogue = config_catalogue_json();
        editor all = {.values = json_array()};
        collect(&all, catalogue);
        lists = json_array();
        for (size_t i = 0; i < json_array_size(all.values); i++) {
            json_t *value = json_array_get(all.values, i);
            if (json_object_get(json_array_get(value, 0), "required") != NULL) {
                json_array_append(lists, value);
            }
        }
        json_decref(all.values);
        json_decref(catalogue);
    }
    return lists;
}

static const char *name_of(const json_t *parameter) {
    return json_string_value(json_object_get(parameter, "name"));
}

/* A value of the document, preferably of the same JSON type. */
static json_t *value_like(editor *self, const json_t *old) {
    json_t *value = any_entry(self, self->values);
    for (int i = 0; i < TRIES && old != NULL && json_typeof(value) != json_typeof(old); i++) {
        value = any_entry(self, self->values);
    }
    return json_deep_copy(value);
}

static json_t *value_for(editor *self, const json_t *parameter) {
    static const char *const facts[] = {"minimum", "maximum", "default"};
    const json_t *choices = json_object_get(parameter, "choices");
    json_t *fact = json_object_get(parameter, facts[dice_below(&self->chance, SS_COUNT(facts))]);
    if (choices != NULL) {
        return json_deep_copy(any_entry(self, choices));
    }
    if (json_is_boolean(json_object_get(parameter, "default"))) {
        return json_boolean(dice_one_in(&self->chance, 2));
    }
    if (fact != NULL && dice_one_in(&self->chance, 2)) {
        return json_deep_copy(fact);
    }
    return fact != NULL ? json_integer((json_int_t)telling_number(&self->chance))
                        : value_like(self, NULL);
}

/* Sets a parameter from a list that has one of the object's keys. */
static void set_parameter(editor *self, json_t *object) {
    for (int i = 0; i < 10 * TRIES; i++) {
        const json_t *list = any_entry(self, parameter_lists());
        if (json_object_get(object, name_of(any_entry(self, list))) != NULL) {
            const json_t *parameter = any_entry(self, list);
            json_object_set_new(object, name_of(parameter), value_for(self, parameter));
            return;
        }
    }
}

static json_t *changed(editor *self, const json_t *old) {
    static const char *const types[] = {"bool", "u1",  "u7",  "u64", "i2",
                                        "i16",  "i64", "f32", "f64", "octets"};
    if (json_is_array(old) && json_array_size(old) > 0) {
        json_t *list = json_deep_copy(old);
        json_array_append_new(list, value_like(self, any_entry(self, old)));
        json_array_remove(list, dice_below(&self->chance, 2 * json_array_size(list)));
        return list;
    }
    if (json_is_string(old) && dice_one_in(&self->chance, 4)) {
        return json_string(types[dice_below(&self->chance, SS_COUNT(types))]);
    }
    if (!json_is_number(old)) {
        return value_like(self, old);
    }
    json_int_t number = (json_int_t)telling_number(&self->chance);
    return dice_one_in(&self->chance, 8) ? json_real((double)number * -1e29) : json_integer(number);
}

static void edit(editor *self) {
    json_t *object = any_entry(self, self->objects);
    const char *key = any_key(self, object);
    json_t *old = json_object_get(object, key);
    char twin[16];
    switch (dice_below(&self->chance, 8)) {
    case 0:
        json_object_del(object, key);
        break;
    case 1:
        snprintf(twin, sizeof twin, "%.8s%d", key, (int)dice_below(&self->chance, 4));
        json_object_set_new(object, twin, json_deep_copy(old));
        break;
    case 2:
    case 3:
    case 4:
        set_parameter(self, object);
        break;
    default:
        json_object_set_new(object, key, changed(self, old));
    }
}

size_t mutate_configuration(uint8_t *octets, size_t size, size_t capacity, unsigned seed) {
    editor self = {json_array(), json_array(), {seed}};
    json_t *document = json_loadb((const char *)octets, size, 0, NULL);
    char *text = NULL;
    if (json_is_object(document) && !dice_one_in(&self.chance, 6)) {
        collect(&self, document);
        edit(&self);
        text = json_dumps(document, JSON_COMPACT);
    }
    if (text != NULL && strlen(text) <= capacity) {
        size = strlen(text);
        memcpy(octets, text, size);
    } else {
        size = LLVMFuzzerMutate(octets, size, capacity);
    }
    free(text);
    json_decref(document);
    json_decref(self.objects);
    json_decref(self.values);
    return size;
}
