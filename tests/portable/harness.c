#include "tests/portable/harness.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    US_PER_S = 1000000
};

harness_test harness_tests[HARNESS_MAX_TESTS];
size_t harness_test_count;
static harness_test suites[HARNESS_MAX_TESTS];
static size_t suite_count;

static void append(harness_test *list, size_t *count, harness_test entry) {
    if (*count == HARNESS_MAX_TESTS) {
        harness_fail(__FILE__, __LINE__, "HARNESS_MAX_TESTS", "too many tests");
    }
    list[(*count)++] = entry;
}

void harness_add(harness_test test) {
    append(harness_tests, &harness_test_count, test);
}

void harness_add_suite(harness_test suite) {
    append(suites, &suite_count, suite);
}

/* Not in the header, since the macros pass an argument more than their formats take. */
__attribute__((format(printf, 4, 5))) void
harness_fail(const char *file, int line, const char *condition, const char *format, ...) {
    va_list values;
    va_start(values, format);
    fprintf(stderr, "%s:%d: %s: ", file, line, condition);
    vfprintf(stderr, format, values);
    fputc('\n', stderr);
    va_end(values);
    _exit(EXIT_FAILURE);
}

static void run_here(const harness_test *test) {
    harness_test suite = {0};
    for (size_t i = 0; i < suite_count; i++) {
        if (strcmp(suites[i].suite, test->suite) == 0) {
            suite = suites[i];
        }
    }
    void (*const steps[])(void) = {suite.init, test->init, test->body, test->fini, suite.fini};
    for (size_t i = 0; i < sizeof steps / sizeof steps[0]; i++) {
        if (steps[i] != NULL) {
            steps[i]();
        }
    }
}

static uint64_t to_us(struct timeval time) {
    return (uint64_t)time.tv_sec * US_PER_S + (uint64_t)time.tv_usec;
}

harness_result harness_run(const harness_test *test, uint64_t limit_us, void (*leave)(int status)) {
    fflush(NULL);
    pid_t child = fork();
    if (child == 0) {
        struct itimerval limit = {
            .it_value = {(time_t)(limit_us / US_PER_S), (suseconds_t)(limit_us % US_PER_S)}};
        setitimer(ITIMER_PROF, &limit, NULL);
        run_here(test);
        leave(EXIT_SUCCESS);
    }
    int status = 0;
    struct rusage usage;
    if (child < 0 || wait4(child, &status, 0, &usage) != child) {
        harness_fail(__FILE__, __LINE__, "fork", "cannot run a test");
    }
    return (harness_result){status == 0, to_us(usage.ru_utime) + to_us(usage.ru_stime)};
}
