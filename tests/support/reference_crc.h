/* Bit-by-bit CRCs straight from the polynomial, to test the table-driven ones against. */
#ifndef TESTS_SUPPORT_REFERENCE_CRC_H
#define TESTS_SUPPORT_REFERENCE_CRC_H

#include <stddef.h>
#include <stdint.h>

/* The polynomial is written without its highest term. */
uint64_t reference_crc_msb_first(unsigned width_bits, uint64_t polynomial, uint64_t value,
                                 const uint8_t *octets, size_t size);

/* The polynomial is the constant of the right-shifting loop. */
uint64_t reference_crc_lsb_first(uint64_t polynomial, uint64_t value, const uint8_t *octets,
                                 size_t size);

#endif
