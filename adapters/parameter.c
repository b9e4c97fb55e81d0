#include "adapters/parameter.h"

#include "adapters/octets.h"

static uint32_t load_number(const void *settings, size_t offset) {
    uint32_t number = 0;
    ss_copy(&number, (const uint8_t *)settings + offset, sizeof number);
    return number;
}

void ss_parameters_reset(const ss_parameter_table *table, uint32_t role, void *settings) {
    ss_zero(settings, table->struct_size);
    for (size_t i = 0; i < table->count; i++) {
        const ss_parameter *parameter = &table->entries[i];
        uint8_t *field = (uint8_t *)settings + parameter->offset;
        if (parameter->required || !ss_parameter_applies(parameter, role)) {
            continue;
        }
        if (parameter->type == SS_PARAMETER_FLAG) {
            *(bool *)field = parameter->fallback != 0;
        } else if (parameter->type == SS_PARAMETER_NUMBER ||
                   parameter->type == SS_PARAMETER_CHOICE) {
            ss_copy(field, &parameter->fallback, sizeof parameter->fallback);
        }
    }
}

static bool in_range(const ss_parameter *parameter, uint32_t value, uint32_t value_when_absent) {
    return (value >= parameter->minimum && value <= parameter->maximum) ||
           (!parameter->required && value == value_when_absent);
}

static bool choice_exists(const char *const *choices, uint32_t index) {
    uint32_t count = 0;
    while (choices[count] != NULL) {
        count++;
    }
    return index < count;
}

static uint32_t text_length(const uint8_t *text, uint32_t maximum) {
    uint32_t length = 0;
    while (length <= maximum && text[length] != 0) {
        length++;
    }
    return length;
}

/* NOLINTBEGIN(misc-no-recursion): as deep as the constant tables nest, whatever the input. */
static bool list_is_valid(const ss_parameter *parameter, uint32_t role, const void *settings) {
    uint32_t count = load_number(settings, parameter->count_offset);
    if (!in_range(parameter, count, 0)) {
        return false;
    }
    const uint8_t *records = (const uint8_t *)settings + parameter->offset;
    for (size_t i = 0; parameter->type == SS_PARAMETER_RECORDS && i < count; i++) {
        const uint8_t *record = records + i * parameter->record->struct_size;
        if (ss_parameters_find_invalid(parameter->record, role, record) != NULL) {
            return false;
        }
    }
    return true;
}

static bool is_valid(const ss_parameter *parameter, uint32_t role, const void *settings) {
    const uint8_t *field = (const uint8_t *)settings + parameter->offset;
    switch (parameter->type) {
    case SS_PARAMETER_NUMBER:
        return in_range(parameter, load_number(settings, parameter->offset), parameter->fallback);
    case SS_PARAMETER_FLAG:
        return *field <= 1;
    case SS_PARAMETER_CHOICE:
        return choice_exists(parameter->choices, load_number(settings, parameter->offset));
    case SS_PARAMETER_TEXT:
        return in_range(parameter, text_length(field, parameter->maximum), 0);
    default:
        return list_is_valid(parameter, role, settings);
    }
}

const ss_parameter *ss_parameters_find_invalid(const ss_parameter_table *table, uint32_t role,
                                               const void *settings) {
    for (size_t i = 0; i < table->count; i++) {
        const ss_parameter *parameter = &table->entries[i];
        if (ss_parameter_applies(parameter, role) && !is_valid(parameter, role, settings)) {
            return parameter;
        }
    }
    return NULL;
}
/* NOLINTEND(misc-no-recursion) */
