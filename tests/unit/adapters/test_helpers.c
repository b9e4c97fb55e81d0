#include "adapters/analysis.h"
#include "adapters/crc_residual.h"
#include "adapters/octets.h"

#include <criterion/criterion.h>

Test(helpers, a_bound_is_the_sum_of_the_terms_that_it_counts) {
    ss_bound bound = {.terms = {{.time_us = 1}, {.time_us = 2}, {.time_us = 4}}, .count = 2};
    cr_assert_eq(ss_bound_total_us(&bound), 3);
}

Test(helpers, no_octets_need_no_address) {
    uint8_t *volatile nowhere = NULL;
    volatile size_t none = 0;
    ss_zero(nowhere, none);
    ss_copy(nowhere, nowhere, none);
    cr_assert(ss_equal(nowhere, nowhere, none) && ss_all_zero(nowhere, none));
}

Test(helpers, the_residual_probability_counts_an_error_in_every_bit) {
    double of_both_bits = ss_crc32_residual_probability(2, 2, 0.01) * 0x1p32;
    cr_assert(of_both_bits > 0.999e-4 && of_both_bits < 1.001e-4);
}
