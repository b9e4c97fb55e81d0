#include "adapters/crc_residual.h"

double ss_crc32_residual_probability(uint32_t block_bits, uint32_t distance, double bit_error) {
    /* Each term of the binomial distribution follows from the one before. */
    double term = 1.0;
    for (uint32_t i = 0; i < block_bits; i++) {
        term *= 1.0 - bit_error;
    }
    double sum = 0.0;
    for (uint32_t errors = 1; errors <= block_bits; errors++) {
        term *= (double)(block_bits - errors + 1) / errors * bit_error / (1.0 - bit_error);
        if (errors >= distance) {
            sum += term;
        }
    }
    return sum / 4294967296.0;
}
