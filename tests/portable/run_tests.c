/* Usage: test_SUITE [--fail-fast] [PATTERN]
 * Runs the tests whose suite/name matches the shell pattern, and prints the time of each. */
#include "tests/portable/harness.h"

#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    LIMIT_US = 120000000
};

int main(int argc, char **argv) {
    bool fail_fast = argc > 1 && strcmp(argv[1], "--fail-fast") == 0;
    const char *pattern = argc > 1 + fail_fast ? argv[1 + fail_fast] : "*";
    size_t run = 0;
    size_t failed = 0;
    for (size_t i = 0; i < harness_test_count && !(fail_fast && failed > 0); i++) {
        char name[256];
        snprintf(name, sizeof name, "%s/%s", harness_tests[i].suite, harness_tests[i].name);
        if (fnmatch(pattern, name, 0) == 0) {
            harness_result result = harness_run(&harness_tests[i], LIMIT_US, exit);
            printf("%s %5u ms %s\n", result.passed ? "ok    " : "FAILED",
                   (unsigned)(result.processor_us / 1000), name);
            run++;
            failed += !result.passed;
        }
    }
    printf("%zu tests, %zu failed\n", run, failed);
    return run > 0 && failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
