#include "gateway/config/values.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "gateway/support/number.h"

/* From here on a double, and so a browser, no longer tells whole numbers apart. */
#define FIRST_INEXACT (UINT64_C(1) << DBL_MANT_DIG)

static const char *const usual_types[] = {"bool", "u8",  "u16", "u32", "u64", "i8",
                                          "i16",  "i32", "i64", "f32", "f64", "octets"};
const config_table config_usual_types = {usual_types, SS_COUNT(usual_types), sizeof *usual_types};

static const char type_letters[] = {
    [SS_TYPE_UNSIGNED] = 'u', [SS_TYPE_SIGNED] = 'i', [SS_TYPE_FLOAT] = 'f'};

const char *config_string(const json_t *value) {
    const char *text = json_string_value(value);
    return text != NULL && strlen(text) == json_string_length(value) ? text : NULL;
}

bool config_has_control_character(const char *text) {
    for (const unsigned char *octet = (const unsigned char *)text; *octet != '\0'; octet++) {
        if (*octet < ' ' || *octet == 0x7F || (*octet == 0xC2 && octet[1] < 0xA0)) {
            return true;
        }
    }
    return false;
}

bool config_whole_number(const json_t *value, bool *negative, uint64_t *magnitude) {
    const char *text = config_string(value);
    if (text != NULL) {
        if (!number_parse(text + (text[0] == '-'), magnitude)) {
            return false;
        }
        *negative = text[0] == '-' && *magnitude != 0;
        return true;
    }
    if (json_is_integer(value)) {
        json_int_t number = json_integer_value(value);
        *negative = number < 0;
        *magnitude = *negative ? 0 - (uint64_t)number : (uint64_t)number;
        return true;
    }
    double real = json_real_value(value);
    if (!json_is_real(value) || real != trunc(real) || fabs(real) >= (double)FIRST_INEXACT) {
        return false;
    }
    *negative = real < 0;
    *magnitude = (uint64_t)fabs(real);
    return true;
}

bool config_real_number(const json_t *value, double *real) {
    bool negative = false;
    uint64_t magnitude = 0;
    if (config_whole_number(value, &negative, &magnitude)) {
        *real = negative ? -(double)magnitude : (double)magnitude;
        return true;
    }
    *real = json_real_value(value);
    return json_is_real(value);
}

bool config_type_parse(const char *text, ss_type *type) {
    if (strcmp(text, "bool") == 0) {
        *type = (ss_type){SS_TYPE_BOOL, 1};
        return true;
    }
    if (strcmp(text, "octets") == 0) {
        *type = (ss_type){SS_TYPE_OCTETS, 0};
        return true;
    }
    for (uint32_t kind = SS_TYPE_UNSIGNED; kind <= SS_TYPE_FLOAT; kind++) {
        uint64_t bits = 0;
        if (text[0] == type_letters[kind] && text[1] != '0' && number_parse(text + 1, &bits) &&
            bits <= UINT8_MAX) {
            *type = (ss_type){kind, (uint32_t)bits};
            return ss_type_is_valid(*type);
        }
    }
    return false;
}

const char *config_type_name(config_loader *loader, ss_type type) {
    if (type.kind == SS_TYPE_BOOL) {
        return "bool";
    }
    if (type.kind == SS_TYPE_OCTETS) {
        return type.bits == 0 ? "octets" : config_format(loader, "%u octets", type.bits / 8);
    }
    return config_format(loader, "%c%u", type_letters[type.kind], type.bits);
}

static ss_value largest_float(ss_type type, double sign) {
    ss_value value = 0;
    ss_value_from_real(type, sign * (type.bits == 32 ? (double)FLT_MAX : DBL_MAX), &value);
    return value;
}

ss_value config_value_lowest(ss_type type) {
    if (type.kind == SS_TYPE_FLOAT) {
        return largest_float(type, -1);
    }
    return type.kind == SS_TYPE_SIGNED ? UINT64_C(1) << (type.bits - 1) : 0;
}

ss_value config_value_highest(ss_type type) {
    if (type.kind == SS_TYPE_FLOAT) {
        return largest_float(type, 1);
    }
    return ss_value_truncate(type, ~config_value_lowest(type));
}

bool config_value_parse(ss_type type, const json_t *written, ss_value *value) {
    if (type.kind == SS_TYPE_BOOL) {
        *value = json_is_true(written);
        return json_is_boolean(written);
    }
    if (type.kind == SS_TYPE_FLOAT) {
        double real = 0;
        return config_real_number(written, &real) && ss_value_from_real(type, real, value);
    }
    bool negative = false;
    uint64_t magnitude = 0;
    if (!config_whole_number(written, &negative, &magnitude)) {
        return false;
    }
    *value = ss_value_truncate(type, negative ? 0 - magnitude : magnitude);
    /* In two's complement the bits of the lowest value are also its magnitude. */
    return magnitude <= (negative ? config_value_lowest(type) : config_value_highest(type));
}

json_t *config_value_json(ss_type type, ss_value value) {
    if (type.kind == SS_TYPE_BOOL) {
        return json_boolean(value);
    }
    double real = ss_value_to_real(type, value);
    if (type.kind == SS_TYPE_FLOAT) {
        return json_real(real);
    }
    if (fabs(real) < (double)FIRST_INEXACT) {
        return json_integer((json_int_t)real);
    }
    return type.kind == SS_TYPE_SIGNED ? json_sprintf("%" PRId64, ss_value_to_signed(type, value))
                                       : json_sprintf("%" PRIu64, value);
}

const char *config_value_range(config_loader *loader, ss_type type) {
    if (type.kind == SS_TYPE_BOOL) {
        return "true or false";
    }
    ss_value highest = config_value_highest(type);
    if (type.kind == SS_TYPE_FLOAT) {
        return config_format(loader, "a number within +/-%.2g", ss_value_to_real(type, highest));
    }
    return config_format(loader, "a whole number from %s%" PRIu64 " to %" PRIu64,
                         type.kind == SS_TYPE_SIGNED ? "-" : "", config_value_lowest(type),
                         highest);
}
