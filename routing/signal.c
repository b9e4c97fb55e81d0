#include "routing/signal.h"

#include <float.h>

enum {
    OCTET_BITS = 8,
    VALUE_BITS = 64
};

typedef union {
    uint32_t bits;
    float real;
} single_precision;

typedef union {
    uint64_t bits;
    double real;
} double_precision;

bool ss_type_is_valid(ss_type type) {
    switch (type.kind) {
    case SS_TYPE_BOOL:
        return type.bits == 1;
    case SS_TYPE_UNSIGNED:
        return type.bits >= 1 && type.bits <= VALUE_BITS;
    case SS_TYPE_SIGNED:
        return type.bits >= 2 && type.bits <= VALUE_BITS;
    case SS_TYPE_FLOAT:
        return type.bits == 32 || type.bits == 64;
    case SS_TYPE_OCTETS:
        return type.bits > 0 && type.bits % OCTET_BITS == 0;
    default:
        return false;
    }
}

bool ss_type_equal(ss_type first, ss_type second) {
    return first.kind == second.kind && first.bits == second.bits;
}

bool ss_type_is_number(ss_type type) {
    return type.kind != SS_TYPE_BOOL && type.kind != SS_TYPE_OCTETS;
}

bool ss_signal_fits(ss_type type, ss_place place, size_t image_octets) {
    bool whole_octets = place.bit % OCTET_BITS == 0 && type.bits % OCTET_BITS == 0;
    bool needs_whole_octets = place.big_endian || type.kind == SS_TYPE_OCTETS;
    return (whole_octets || !needs_whole_octets) &&
           (uint64_t)place.bit + type.bits <= (uint64_t)image_octets * OCTET_BITS;
}

static ss_value in_wire_order(ss_type type, ss_place place, ss_value value) {
    return place.big_endian ? __builtin_bswap64(value) >> (VALUE_BITS - type.bits) : value;
}

ss_value ss_signal_read(ss_type type, ss_place place, const uint8_t *image) {
    const uint8_t *octet = image + place.bit / OCTET_BITS;
    uint32_t skipped_bits = place.bit % OCTET_BITS;
    uint64_t bits = (uint64_t)*octet >> skipped_bits;
    for (uint32_t done = OCTET_BITS - skipped_bits; done < type.bits; done += OCTET_BITS) {
        bits |= (uint64_t) * ++octet << done;
    }
    return in_wire_order(type, place, ss_value_truncate(type, bits));
}

void ss_signal_write(ss_type type, ss_place place, ss_value value, uint8_t *image) {
    uint8_t *octet = image + place.bit / OCTET_BITS;
    uint32_t skipped_bits = place.bit % OCTET_BITS;
    uint64_t bits = in_wire_order(type, place, value);
    for (uint64_t mask = ss_value_truncate(type, UINT64_MAX); mask != 0; octet++) {
        *octet = (uint8_t)((*octet & ~(mask << skipped_bits)) | (bits & mask) << skipped_bits);
        mask >>= OCTET_BITS - skipped_bits;
        bits >>= OCTET_BITS - skipped_bits;
        skipped_bits = 0;
    }
}

ss_value ss_value_truncate(ss_type type, uint64_t bits) {
    return type.bits >= VALUE_BITS ? bits : bits & (((uint64_t)1 << type.bits) - 1);
}

static uint64_t sign_bit(ss_type type) {
    return (uint64_t)1 << (type.bits - 1);
}

int64_t ss_value_to_signed(ss_type type, ss_value value) {
    return (int64_t)((value ^ sign_bit(type)) - sign_bit(type));
}

double ss_value_to_real(ss_type type, ss_value value) {
    if (type.kind == SS_TYPE_FLOAT) {
        return type.bits == 32 ? (double)(single_precision){.bits = (uint32_t)value}.real
                               : (double_precision){.bits = value}.real;
    }
    return type.kind == SS_TYPE_SIGNED ? (double)ss_value_to_signed(type, value) : (double)value;
}

static bool integer_from_real(ss_type type, double real, ss_value *value) {
    bool negative = real < 0;
    double distance = negative ? -real : real;
    if (!(distance < 0x1p64)) {
        return false;
    }
    uint64_t magnitude = (uint64_t)distance;
    magnitude += distance - (double)magnitude >= 0.5;
    uint64_t largest = negative ? 0 : ss_value_truncate(type, UINT64_MAX);
    if (type.kind == SS_TYPE_SIGNED) {
        largest = negative ? sign_bit(type) : sign_bit(type) - 1;
    }
    if (magnitude > largest) {
        return false;
    }
    *value = ss_value_truncate(type, negative ? 0 - magnitude : magnitude);
    return true;
}

bool ss_value_from_real(ss_type type, double real, ss_value *value) {
    if (type.kind != SS_TYPE_FLOAT) {
        return integer_from_real(type, real, value);
    }
    double largest = type.bits == 32 ? (double)FLT_MAX : DBL_MAX;
    if (!(real >= -largest && real <= largest)) {
        return false;
    }
    *value = type.bits == 32 ? (single_precision){.real = (float)real}.bits
                             : (double_precision){.real = real}.bits;
    return true;
}

bool ss_value_at_most(ss_type type, ss_value first, ss_value second) {
    if (type.kind == SS_TYPE_FLOAT) {
        return ss_value_to_real(type, first) <= ss_value_to_real(type, second);
    }
    uint64_t bias = type.kind == SS_TYPE_SIGNED ? sign_bit(type) : 0;
    return (first ^ bias) <= (second ^ bias);
}
