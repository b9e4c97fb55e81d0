#include "routing/signal.h"
#include "tests/support/seeded.h"

#include <criterion/criterion.h>
#include <float.h>
#include <math.h>
#include <string.h>

Test(signal, reads_known_octets_in_both_byte_orders) {
    const uint8_t image[] = {0x12, 0x34, 0x56, 0xF8};
    const ss_type u24 = {SS_TYPE_UNSIGNED, 24};
    cr_assert_eq(ss_signal_read(u24, (ss_place){8, false}, image), 0xF85634);
    cr_assert_eq(ss_signal_read(u24, (ss_place){8, true}, image), 0x3456F8);
    cr_assert_eq(ss_signal_read((ss_type){SS_TYPE_UNSIGNED, 8}, (ss_place){4, false}, image), 0x41);
    uint8_t written[4] = {0x12};
    ss_signal_write(u24, (ss_place){8, true}, 0x3456F8, written);
    cr_assert_arr_eq(written, image, sizeof image);
}

Test(signal, every_width_at_every_offset_touches_its_own_bits_only) {
    unsigned wrong = 0;
    for (uint32_t bits = 1; bits <= 64; bits++) {
        for (uint32_t offset = 0; offset < 16; offset++) {
            ss_type type = {SS_TYPE_UNSIGNED, bits};
            ss_place place = {offset, false};
            ss_value value = ss_value_truncate(type, 0xA5C3F00F96E1785B * (offset + 1));
            uint8_t image[11];
            memset(image, offset % 2 == 0 ? 0xFF : 0, sizeof image);
            ss_signal_write(type, place, value, image);
            wrong += ss_signal_read(type, place, image) != value;
            for (uint32_t bit = 0; bit < 8 * sizeof image; bit++) {
                bool inside = bit >= offset && bit < offset + bits;
                bool expected = inside ? value >> (bit - offset) & 1 : offset % 2 == 0;
                wrong += (image[bit / 8] >> bit % 8 & 1) != expected;
            }
        }
    }
    cr_assert_eq(wrong, 0);
}

Test(signal, types_and_places_have_limits) {
    const ss_type invalid[] = {{SS_TYPE_BOOL, 2},   {SS_TYPE_UNSIGNED, 0}, {SS_TYPE_UNSIGNED, 65},
                               {SS_TYPE_SIGNED, 1}, {SS_TYPE_SIGNED, 65},  {SS_TYPE_FLOAT, 16},
                               {SS_TYPE_OCTETS, 0}, {SS_TYPE_OCTETS, 12}};
    for (size_t i = 0; i < sizeof invalid / sizeof *invalid; i++) {
        cr_assert_not(ss_type_is_valid(invalid[i]));
    }
    cr_assert(ss_type_is_valid((ss_type){SS_TYPE_UNSIGNED, 1}) &&
              ss_type_is_valid((ss_type){SS_TYPE_SIGNED, 2}) &&
              ss_type_is_valid((ss_type){SS_TYPE_FLOAT, 64}));
    const ss_type u16 = {SS_TYPE_UNSIGNED, 16};
    cr_assert_not(ss_type_equal(u16, (ss_type){SS_TYPE_SIGNED, 16}));
    cr_assert(ss_signal_fits(u16, (ss_place){8, true}, 3));
    cr_assert_not(ss_signal_fits(u16, (ss_place){9, false}, 3));
    cr_assert_not(ss_signal_fits(u16, (ss_place){4, true}, 3));
    cr_assert_not(ss_signal_fits((ss_type){SS_TYPE_UNSIGNED, 12}, (ss_place){0, true}, 3));
    cr_assert_not(ss_signal_fits((ss_type){SS_TYPE_OCTETS, 8}, (ss_place){4, false}, 3));
    cr_assert_not(ss_signal_fits(u16, (ss_place){UINT32_MAX - 7, false}, 3));
}

Test(signal, reals_round_to_the_nearest_value_that_fits) {
    const ss_type i8 = {SS_TYPE_SIGNED, 8};
    const ss_type f64 = {SS_TYPE_FLOAT, 64};
    const struct {
        ss_type type;
        double real;
        bool fits;
        ss_value value;
    } cases[] = {
        {i8, 127.49, true, 0x7F},
        {i8, 127.5, false, 0},
        {i8, -128.49, true, 0x80},
        {i8, -128.5, false, 0},
        {i8, -0.5, true, 0xFF},
        {i8, 0.5, true, 1},
        {f64, DBL_MAX, true, 0x7FEFFFFFFFFFFFFF},
        {f64, -DBL_MAX, true, 0xFFEFFFFFFFFFFFFF},
        {i8, NAN, false, 0},
        {{SS_TYPE_UNSIGNED, 8}, -0.49, true, 0},
        {{SS_TYPE_UNSIGNED, 64}, 0x1p64, false, 0},
        {{SS_TYPE_FLOAT, 32}, 1e39, false, 0},
        {f64, -2, true, 0xC000000000000000},
        {f64, -INFINITY, false, 0},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        ss_value value = 0;
        cr_assert_eq(ss_value_from_real(cases[i].type, cases[i].real, &value), cases[i].fits, "%zu",
                     i);
        cr_assert_eq(value, cases[i].value, "%zu", i);
    }
    cr_assert_eq(ss_value_to_real(i8, 0x80), -128);
    cr_assert_eq(ss_value_to_real(f64, 0xC000000000000000), -2);
}

Test(signal, comparison_is_exact_and_false_for_nan) {
    const ss_type u64 = {SS_TYPE_UNSIGNED, 64};
    const ss_type f32 = {SS_TYPE_FLOAT, 32};
    cr_assert_not(ss_value_at_most(u64, UINT64_MAX, UINT64_MAX - 1));
    cr_assert(ss_value_at_most(f32, 0x3F800000, 0x3F800000));
    cr_assert(ss_value_at_most(f32, 0xC0000000, 0x3F800000));
    cr_assert_not(ss_value_at_most(f32, 0x7FC00000, 0x3F800000));
    cr_assert_not(ss_value_at_most(f32, 0x3F800000, 0x7FC00000));
}

Test(signal, any_two_integers_keep_their_value_and_order_as_reals) {
    uint64_t seed = 1;
    unsigned wrong = 0;
    for (unsigned i = 0; i < 5000; i++) {
        ss_type type = {i % 2 == 0 ? SS_TYPE_SIGNED : SS_TYPE_UNSIGNED,
                        2 + seeded_below(&seed, 52)};
        ss_value values[2];
        double reals[2];
        for (size_t k = 0; k < 2; k++) {
            uint64_t high = (uint64_t)seeded_next(&seed) << 32;
            values[k] = ss_value_truncate(type, high | seeded_next(&seed));
            reals[k] = ss_value_to_real(type, values[k]);
            ss_value back = 0;
            wrong += !ss_value_from_real(type, reals[k], &back) || back != values[k];
        }
        wrong += ss_value_at_most(type, values[0], values[1]) != (reals[0] <= reals[1]);
    }
    cr_assert_eq(wrong, 0);
}
