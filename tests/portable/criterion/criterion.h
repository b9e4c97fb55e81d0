/* Stands in for as much of Criterion as the tests of adapters and routing use, where Criterion is
 * not to be had or too slow. A failed expectation ends its test, as a failed assertion does. */
#ifndef TESTS_PORTABLE_CRITERION_CRITERION_H
#define TESTS_PORTABLE_CRITERION_CRITERION_H

#include "tests/portable/harness.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define Test(suite_, ...) HARNESS_TEST(suite_, __VA_ARGS__, )
#define HARNESS_TEST(suite_, name_, ...)                                                           \
    static void suite_##_##name_##_body(void);                                                     \
    __attribute__((constructor)) static void suite_##_##name_##_add(void) {                        \
        harness_add((harness_test){                                                                \
            .suite = #suite_, .name = #name_, .body = suite_##_##name_##_body, __VA_ARGS__});      \
    }                                                                                              \
    static void suite_##_##name_##_body(void)

#define TestSuite(suite_, ...)                                                                     \
    __attribute__((constructor)) static void suite_##_add(void) {                                  \
        harness_add_suite((harness_test){.suite = #suite_, __VA_ARGS__});                          \
    }                                                                                              \
    struct harness_takes_the_semicolon

/* The optional message follows the operands, so each macro appends an empty one. */
#define HARNESS_CHECK(holds, ...)                                                                  \
    do {                                                                                           \
        if (!(holds)) {                                                                            \
            harness_fail(__FILE__, __LINE__, #holds, "" __VA_ARGS__);                              \
        }                                                                                          \
    } while (0)
#define HARNESS_COMPARE(op, a, b, ...) HARNESS_CHECK((a)op(b), __VA_ARGS__)
#define HARNESS_TEXTS(op, a, b, ...) HARNESS_CHECK(strcmp(a, b) op 0, __VA_ARGS__)
#define HARNESS_ARRAYS(op, a, b, size, ...) HARNESS_CHECK(memcmp(a, b, size) op 0, __VA_ARGS__)
#define HARNESS_NOT(holds, ...) HARNESS_CHECK(!(holds), __VA_ARGS__)

#define cr_assert(...) HARNESS_CHECK(__VA_ARGS__, "")
#define cr_assert_fail(...) HARNESS_CHECK(false, "" __VA_ARGS__)
#define cr_assert_not(...) HARNESS_NOT(__VA_ARGS__, "")
#define cr_assert_null(...) HARNESS_NOT(__VA_ARGS__, "")
#define cr_assert_not_null(...) HARNESS_CHECK(__VA_ARGS__, "")
#define cr_assert_eq(...) HARNESS_COMPARE(==, __VA_ARGS__, "")
#define cr_assert_neq(...) HARNESS_COMPARE(!=, __VA_ARGS__, "")
#define cr_assert_lt(...) HARNESS_COMPARE(<, __VA_ARGS__, "")
#define cr_assert_leq(...) HARNESS_COMPARE(<=, __VA_ARGS__, "")
#define cr_assert_gt(...) HARNESS_COMPARE(>, __VA_ARGS__, "")
#define cr_assert_geq(...) HARNESS_COMPARE(>=, __VA_ARGS__, "")
#define cr_assert_str_eq(...) HARNESS_TEXTS(==, __VA_ARGS__, "")
#define cr_assert_str_neq(...) HARNESS_TEXTS(!=, __VA_ARGS__, "")
#define cr_assert_str_empty(...) HARNESS_TEXTS(==, "", __VA_ARGS__, "")
#define cr_assert_arr_eq(...) HARNESS_ARRAYS(==, __VA_ARGS__, "")
#define cr_assert_arr_neq(...) HARNESS_ARRAYS(!=, __VA_ARGS__, "")

#define cr_expect cr_assert
#define cr_expect_fail cr_assert_fail
#define cr_expect_not cr_assert_not
#define cr_expect_null cr_assert_null
#define cr_expect_not_null cr_assert_not_null
#define cr_expect_eq cr_assert_eq
#define cr_expect_neq cr_assert_neq
#define cr_expect_lt cr_assert_lt
#define cr_expect_leq cr_assert_leq
#define cr_expect_gt cr_assert_gt
#define cr_expect_geq cr_assert_geq
#define cr_expect_str_eq cr_assert_str_eq
#define cr_expect_str_neq cr_assert_str_neq
#define cr_expect_str_empty cr_assert_str_empty
#define cr_expect_arr_eq cr_assert_arr_eq
#define cr_expect_arr_neq cr_assert_arr_neq

#define cr_skip_test(...) exit(EXIT_SUCCESS)

#endif
