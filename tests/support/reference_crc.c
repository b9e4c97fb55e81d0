#include "tests/support/reference_crc.h"

uint64_t reference_crc_msb_first(unsigned width_bits, uint64_t polynomial, uint64_t value,
                                 const uint8_t *octets, size_t size) {
    for (size_t bit = 0; bit < 8 * size; bit++) {
        uint64_t incoming = (uint64_t)octets[bit / 8] >> (7 - bit % 8);
        uint64_t carry = (value >> (width_bits - 1) ^ incoming) & 1;
        value = value << 1 ^ carry * polynomial;
    }
    return value & UINT64_MAX >> (64 - width_bits);
}

uint64_t reference_crc_lsb_first(uint64_t polynomial, uint64_t value, const uint8_t *octets,
                                 size_t size) {
    for (size_t bit = 0; bit < 8 * size; bit++) {
        uint64_t carry = (value ^ (uint64_t)octets[bit / 8] >> bit % 8) & 1;
        value = value >> 1 ^ carry * polynomial;
    }
    return value;
}
