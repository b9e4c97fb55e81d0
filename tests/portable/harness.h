/* The tests of one program, and how to run one. criterion/criterion.h registers them. */
#ifndef TESTS_PORTABLE_HARNESS_H
#define TESTS_PORTABLE_HARNESS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    HARNESS_MAX_TESTS = 512
};

typedef struct {
    const char *suite;
    const char *name;
    void (*init)(void);
    void (*body)(void);
    void (*fini)(void);
} harness_test;

extern harness_test harness_tests[HARNESS_MAX_TESTS];
extern size_t harness_test_count;

void harness_add(harness_test test);
void harness_add_suite(harness_test suite);

/* Prints the place and the message, and ends the test. */
_Noreturn void harness_fail(const char *file, int line, const char *condition, const char *format,
                            ...);

typedef struct {
    bool passed;
    uint64_t processor_us;
} harness_result;

/* Runs a test in a child process, because each test counts on fresh static variables. It fails if
 * it takes more than limit_us of processor time. A child that passes ends by calling `leave`. */
harness_result harness_run(const harness_test *test, uint64_t limit_us, void (*leave)(int status));

#endif
