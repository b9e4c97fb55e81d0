/* A signal's type and its place in a connection's safe data. */
#ifndef ROUTING_SIGNAL_H
#define ROUTING_SIGNAL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
    SS_TYPE_BOOL,     /* 1 bit. */
    SS_TYPE_UNSIGNED, /* 1 to 64 bits. */
    SS_TYPE_SIGNED,   /* 2 to 64 bits, two's complement. */
    SS_TYPE_FLOAT,    /* 32 or 64 bits, IEEE 754. */
    SS_TYPE_OCTETS,   /* Whole octets, from an octet boundary. */
} ss_type_kind;

typedef struct {
    uint32_t kind; /* An ss_type_kind. */
    uint32_t bits;
} ss_type;

typedef struct {
    uint32_t bit;    /* Bit 0 is the lowest bit of the first octet. */
    bool big_endian; /* Only for whole octets from an octet boundary. */
} ss_place;

/* The bits of a value as they are on the wire, in the low end; the rest is zero. An octet string
 * has no value of this kind. */
typedef uint64_t ss_value;

bool ss_type_is_valid(ss_type type);
bool ss_type_equal(ss_type first, ss_type second);
bool ss_type_is_number(ss_type type);

/* Whether a signal of a valid type may lie there in safe data of that size. */
bool ss_signal_fits(ss_type type, ss_place place, size_t image_octets);

/* For signals that fit and are not octet strings. */
ss_value ss_signal_read(ss_type type, ss_place place, const uint8_t *image);
void ss_signal_write(ss_type type, ss_place place, ss_value value, uint8_t *image);

/* Keeps the bits that the type has. */
ss_value ss_value_truncate(ss_type type, uint64_t bits);
int64_t ss_value_to_signed(ss_type type, ss_value value);

/* Integers beyond 2^53 are rounded. */
double ss_value_to_real(ss_type type, ss_value value);

/* Rounds to the nearest value, halves away from zero. False if the type cannot hold the result, or
 * for an infinity or NaN. */
bool ss_value_from_real(ss_type type, double real, ss_value *value);

/* Exact for every type of number. False if either is NaN. */
bool ss_value_at_most(ss_type type, ss_value first, ss_value second);

#endif
