/* Reads the parameters that adapters/parameter.h describes into a settings struct. */
#include <string.h>

#include "gateway/config/object.h"
#include "gateway/config/values.h"
#include "gateway/support/number.h"

static void store(void *settings, size_t offset, uint32_t number) {
    memcpy((char *)settings + offset, &number, sizeof number);
}

static bool parse_number(const json_t *value, uint32_t minimum, uint32_t maximum,
                         uint32_t *number) {
    bool negative = false;
    uint64_t magnitude = 0;
    if (!config_whole_number(value, &negative, &magnitude) || negative || magnitude < minimum ||
        magnitude > maximum) {
        return false;
    }
    *number = (uint32_t)magnitude;
    return true;
}

static void refuse_number(config_object *object, const ss_parameter *parameter,
                          const json_t *value) {
    config_loader *loader = object->loader;
    if (parameter->minimum == parameter->maximum) {
        config_refuse_value(object, parameter->name,
                            config_format(loader, "%u", parameter->minimum));
        return;
    }
    bool negative = false;
    uint64_t magnitude = 0;
    bool whole = config_whole_number(value, &negative, &magnitude);
    const char *range =
        parameter->hexadecimal
            ? config_format(loader, "\"0x%X\" to \"0x%X\"", parameter->minimum, parameter->maximum)
            : config_format(loader, "%u to %u", parameter->minimum, parameter->maximum);
    config_refuse(
        object, parameter->name,
        config_format(loader, "%s is %s", config_describe(loader, value),
                      whole ? "out of range" : "not a whole number in range"),
        config_format(loader, "write a whole number from %s%s", range,
                      parameter->unit ? config_format(loader, " (%s)", parameter->unit) : ""));
}

static void read_number(config_object *object, const ss_parameter *parameter, const json_t *value,
                        void *settings) {
    uint32_t number = parameter->fallback;
    if (value != NULL && !parse_number(value, parameter->minimum, parameter->maximum, &number)) {
        refuse_number(object, parameter, value);
        return;
    }
    store(settings, parameter->offset, number);
    if (number >= parameter->minimum && number <= parameter->maximum) {
        config_set(object, parameter->name, json_integer(number),
                   !parameter->required && number == parameter->fallback);
    }
}

static void read_flag(config_object *object, const ss_parameter *parameter, const json_t *value,
                      void *settings) {
    if (value != NULL && !json_is_boolean(value)) {
        config_refuse_value(object, parameter->name, "true or false, without quotes");
        return;
    }
    bool fallback = parameter->fallback != 0;
    bool flag = value != NULL ? json_is_true(value) : fallback;
    memcpy((char *)settings + parameter->offset, &flag, sizeof flag);
    config_set(object, parameter->name, json_boolean(flag),
               !parameter->required && flag == fallback);
}

/* A choice such as "9600" may be written without its quotes. */
static const char *choice_text(config_loader *loader, const json_t *value) {
    return json_is_string(value) ? config_string(value) : config_describe(loader, value);
}

static void read_choice(config_object *object, const ss_parameter *parameter, const json_t *value,
                        void *settings) {
    const char *text = value != NULL ? choice_text(object->loader, value)
                                     : parameter->choices[parameter->fallback];
    uint32_t index = 0;
    while (parameter->choices[index] != NULL &&
           (text == NULL || strcmp(parameter->choices[index], text) != 0)) {
        index++;
    }
    if (parameter->choices[index] == NULL) {
        config_unknown(object->loader, config_key_place(object, parameter->name), "choice",
                       text != NULL ? text : "", CONFIG_TABLE(parameter->choices, index));
        config_doubt(object, parameter->name);
        return;
    }
    store(settings, parameter->offset, index);
    config_set(object, parameter->name, json_string(text),
               !parameter->required && index == parameter->fallback);
}

static bool check_length(config_object *object, const ss_parameter *parameter, size_t length,
                         const char *things) {
    if (length <= parameter->maximum &&
        (length >= parameter->minimum || (length == 0 && !parameter->required))) {
        return true;
    }
    config_loader *loader = object->loader;
    config_refuse(
        object, parameter->name,
        config_format(loader, "it has %zu %s, which is too %s", length, things,
                      length > parameter->maximum ? "many" : "few"),
        config_format(loader, "give it %u to %u", parameter->minimum, parameter->maximum));
    return false;
}

static void read_text(config_object *object, const ss_parameter *parameter, const json_t *value,
                      void *settings) {
    const char *text = config_string(value);
    if (text == NULL || config_has_control_character(text)) {
        config_refuse_value(object, parameter->name, "text in quotes, without control characters");
    } else if (check_length(object, parameter, strlen(text), "octets") && text[0] != '\0') {
        memcpy((char *)settings + parameter->offset, text, strlen(text) + 1);
        config_set(object, parameter->name, json_string(text), false);
    }
}

static void read_octets(config_object *object, const ss_parameter *parameter, const json_t *value,
                        void *settings) {
    const char *text = config_string(value);
    size_t capacity = json_string_length(value);
    uint8_t *octets = config_alloc(object->loader, capacity, 1);
    size_t size = 0;
    if (text == NULL || !hex_parse(text, octets, capacity, &size)) {
        config_refuse_value(object, parameter->name,
                            "pairs of hex digits in quotes and without 0x, as \"01 a0\"");
    } else if (check_length(object, parameter, size, "octets") && size > 0) {
        memcpy((char *)settings + parameter->offset, octets, size);
        store(settings, parameter->count_offset, (uint32_t)size);
        char *hex = config_alloc(object->loader, size + 1, 2);
        hex_format(octets, size, hex);
        config_set(object, parameter->name, json_string(hex), false);
    }
}

static bool read_listed_number(config_loader *loader, const config_place *place,
                               const json_t *value, json_t *meanings, void *field) {
    uint32_t number = 0;
    if (!parse_number(value, 0, UINT32_MAX, &number)) {
        config_error(loader, place,
                     config_format(loader, "%s is not a whole number of 32 bits",
                                   config_describe(loader, value)),
                     "write a whole number from 0 to \"0xFFFFFFFF\"");
        return false;
    }
    store(field, 0, number);
    config_append(loader, meanings, json_integer(number));
    return true;
}

/* NOLINTBEGIN(misc-no-recursion): as deep as the constant tables nest, whatever the input. */
static void read_list(config_object *object, const ss_parameter *parameter, json_t *list,
                      const config_shape *shape, void *settings) {
    config_loader *loader = object->loader;
    if (!json_is_array(list)) {
        config_refuse_value(object, parameter->name, "a list in [ ]");
        return;
    }
    if (!check_length(object, parameter, json_array_size(list), "entries")) {
        return;
    }
    store(settings, parameter->count_offset, (uint32_t)json_array_size(list));
    const config_place *place = config_key_place(object, parameter->name);
    json_t *meanings = config_attach(loader, object->meaning, parameter->name, json_array());
    char *field = (char *)settings + parameter->offset;
    config_shape record = {
        .parameters = parameter->record, .role = shape->role, .roles = shape->roles};
    bool sound = true;
    for (size_t i = 0; i < json_array_size(list); i++) {
        if (parameter->type == SS_PARAMETER_NUMBERS) {
            sound &=
                read_listed_number(loader, config_at_index(loader, place, i),
                                   json_array_get(list, i), meanings, field + i * sizeof(uint32_t));
        } else {
            config_object entry = config_open_entry(loader, place, list, i, meanings);
            config_read(&entry, &record, NULL);
            sound &=
                config_read_parameters(&entry, &record, field + i * parameter->record->struct_size);
        }
    }
    if (!sound) {
        config_doubt(object, parameter->name);
    }
}

void config_read_parameter(config_object *object, const ss_parameter *parameter,
                           const config_shape *shape, void *settings) {
    json_t *value = config_get(object, parameter);
    if (value == NULL && parameter->required) {
        return;
    }
    if (parameter->type == SS_PARAMETER_NUMBER) {
        read_number(object, parameter, value, settings);
    } else if (parameter->type == SS_PARAMETER_FLAG) {
        read_flag(object, parameter, value, settings);
    } else if (parameter->type == SS_PARAMETER_CHOICE) {
        read_choice(object, parameter, value, settings);
    } else if (value == NULL) {
        return;
    } else if (parameter->type == SS_PARAMETER_TEXT) {
        read_text(object, parameter, value, settings);
    } else if (parameter->type == SS_PARAMETER_OCTETS) {
        read_octets(object, parameter, value, settings);
    } else {
        read_list(object, parameter, value, shape, settings);
    }
}

bool config_read_parameters(config_object *object, const config_shape *shape, void *settings) {
    bool role_known = shape->role != CONFIG_UNKNOWN_ROLE;
    bool sound = role_known && !object->unreadable;
    for (size_t i = 0; i < shape->parameters->count; i++) {
        const ss_parameter *parameter = &shape->parameters->entries[i];
        if (role_known ? ss_parameter_applies(parameter, shape->role) : parameter->roles == 0) {
            config_read_parameter(object, parameter, shape, settings);
            sound &= !config_in_doubt(object, parameter->name);
        }
    }
    return sound;
}
/* NOLINTEND(misc-no-recursion) */
