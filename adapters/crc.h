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

#define SS_CRC_SLICE_OCTETS 8U

/* For the cyclic path. With a table for each place in a slice, the look-ups of eight octets do not
 * wait for one another. Octets are read singly, so byte order and alignment do not matter. */
typedef struct {
    ss_crc plain;
    uint64_t followed[SS_CRC_SLICE_OCTETS - 1][256]; /* [k]: the octet, then k + 1 zero octets. */
} ss_sliced_crc;

static inline uint64_t ss_crc_entry_(const ss_sliced_crc *crc, size_t octets_after, uint8_t octet) {
    return octets_after == 0 ? crc->plain.table[octet] : crc->followed[octets_after - 1][octet];
}

/* These two take at most one slice. They are fastest with a constant size. */
static inline uint64_t ss_crc_slice_msb_first(const ss_sliced_crc *crc, uint64_t value,
                                              const uint8_t *octets, size_t size) {
    unsigned spare_bits = 64 - crc->plain.width_bits;
    uint64_t rest = value << spare_bits;
    uint64_t sum = 0;
#pragma GCC unroll 8
    for (size_t i = 0; i < size; i++, rest <<= 8) {
        sum ^= ss_crc_entry_(crc, size - 1 - i, (uint8_t)(rest >> 56 ^ octets[i]));
    }
    return sum ^ rest >> spare_bits;
}

static inline uint64_t ss_crc_slice_lsb_first(const ss_sliced_crc *crc, uint64_t value,
                                              const uint8_t *octets, size_t size) {
    uint64_t sum = 0;
#pragma GCC unroll 8
    for (size_t i = 0; i < size; i++, value >>= 8) {
        sum ^= ss_crc_entry_(crc, size - 1 - i, (uint8_t)(value ^ octets[i]));
    }
    return sum ^ value;
}

static inline uint64_t ss_sliced_crc_msb_first(const ss_sliced_crc *crc, uint64_t value,
                                               const uint8_t *octets, size_t size) {
    for (; size >= SS_CRC_SLICE_OCTETS;
         size -= SS_CRC_SLICE_OCTETS, octets += SS_CRC_SLICE_OCTETS) {
        value = ss_crc_slice_msb_first(crc, value, octets, SS_CRC_SLICE_OCTETS);
    }
    return ss_crc_slice_msb_first(crc, value, octets, size);
}

static inline uint64_t ss_sliced_crc_lsb_first(const ss_sliced_crc *crc, uint64_t value,
                                               const uint8_t *octets, size_t size) {
    for (; size >= SS_CRC_SLICE_OCTETS;
         size -= SS_CRC_SLICE_OCTETS, octets += SS_CRC_SLICE_OCTETS) {
        value = ss_crc_slice_lsb_first(crc, value, octets, SS_CRC_SLICE_OCTETS);
    }
    return ss_crc_slice_lsb_first(crc, value, octets, size);
}

#endif
