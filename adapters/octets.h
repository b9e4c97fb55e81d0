/* Octet strings and wire integers, for code that has no <string.h>. */
#ifndef ADAPTERS_OCTETS_H
#define ADAPTERS_OCTETS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* These three accept NULL together with a size of 0. */
static inline void ss_copy(void *to, const void *from, size_t size) {
    if (size > 0) {
        __builtin_memcpy(to, from, size);
    }
}

static inline void ss_zero(void *octets, size_t size) {
    if (size > 0) {
        __builtin_memset(octets, 0, size);
    }
}

static inline bool ss_equal(const void *first, const void *second, size_t size) {
    return size == 0 || __builtin_memcmp(first, second, size) == 0;
}

static inline bool ss_all_zero(const uint8_t *octets, size_t size) {
    uint8_t bits = 0;
    for (size_t i = 0; i < size; i++) {
        bits |= octets[i];
    }
    return bits == 0;
}

static inline uint16_t ss_get_le16(const uint8_t *octets) {
    return (uint16_t)(octets[0] | octets[1] << 8);
}

static inline uint32_t ss_get_le32(const uint8_t *octets) {
    return ss_get_le16(octets) | (uint32_t)ss_get_le16(octets + 2) << 16;
}

static inline void ss_put_le16(uint8_t *octets, uint16_t value) {
    octets[0] = (uint8_t)value;
    octets[1] = (uint8_t)(value >> 8);
}

static inline void ss_put_le32(uint8_t *octets, uint32_t value) {
    ss_put_le16(octets, (uint16_t)value);
    ss_put_le16(octets + 2, (uint16_t)(value >> 16));
}

#endif
