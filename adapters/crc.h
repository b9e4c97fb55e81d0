/* CRCs of up to 64 bits, driven by a table with an entry for each octet value.
 *
 * A CRC is linear, so the eight entries for single bits determine the table. A protocol states
 * those, SS_CRC_TABLE expands them at compile time, and its tests compare the result with a
 * bit-by-bit division by the polynomial.
 *
 * No final XOR is applied; pass a result back in to continue over more octets. */
#ifndef ADAPTERS_CRC_H
#define ADAPTERS_CRC_H

#include <stddef.h>
#include <stdint.h>

/* An initializer for 256 entries, from those for the octets 0x01, 0x02, 0x04 ... 0x80. */
#define SS_CRC_TABLE(a, b, c, d, e, f, g, h)                                                       \
    { SS_CRC_128_(0, a, b, c, d, e, f, g), SS_CRC_128_(h, a, b, c, d, e, f, g) }
#define SS_CRC_128_(x, a, b, c, d, e, f, g)                                                        \
    SS_CRC_64_(x, a, b, c, d, e, f), SS_CRC_64_((x) ^ (g), a, b, c, d, e, f)
#define SS_CRC_64_(x, a, b, c, d, e, f)                                                            \
    SS_CRC_32_(x, a, b, c, d, e), SS_CRC_32_((x) ^ (f), a, b, c, d, e)
#define SS_CRC_32_(x, a, b, c, d, e) SS_CRC_16_(x, a, b, c, d), SS_CRC_16_((x) ^ (e), a, b, c, d)
#define SS_CRC_16_(x, a, b, c, d) SS_CRC_8_(x, a, b, c), SS_CRC_8_((x) ^ (d), a, b, c)
#define SS_CRC_8_(x, a, b, c) SS_CRC_4_(x, a, b), SS_CRC_4_((x) ^ (c), a, b)
#define SS_CRC_4_(x, a, b) (x), (x) ^ (a), (x) ^ (b), (x) ^ (a) ^ (b)

typedef struct {
    unsigned width_bits; /* 8 to 64. */
    uint64_t table[256];
} ss_crc;

static inline uint64_t ss_crc_msb_first(const ss_crc *crc, uint64_t value, const uint8_t *octets,
                                        size_t size) {
    for (size_t i = 0; i < size; i++) {
        value = value << 8 ^ crc->table[(uint8_t)(value >> (crc->width_bits - 8) ^ octets[i])];
    }
    return value & UINT64_MAX >> (64 - crc->width_bits);
}

static inline uint64_t ss_crc_lsb_first(const ss_crc *crc, uint64_t value, const uint8_t *octets,
                                        size_t size) {
    for (size_t i = 0; i < size; i++) {
        value = value >> 8 ^ crc->table[(uint8_t)(value ^ octets[i])];
    }
    return value;
}

#endif
