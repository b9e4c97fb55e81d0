/* Usage: test_SUITE NUMBER...
 * Tries each of the mutants against the tests that reach it, and prints "NUMBER killed" or
 * "NUMBER survived". Prints nothing for one that no test reaches. */
#include "tests/portable/harness.h"
#include "tests/portable/mutant.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    BASELINE_LIMIT_US = 120000000,
    /* A mutant that takes so many times as long as the original, and so much more, hangs. */
    HANG_FACTOR = 5,
    HANG_MARGIN_US = 100000,
};

int mutant_active = -1;
unsigned char mutant_reached[MUTANT_LIMIT];

typedef struct {
    const harness_test *test;
    unsigned char *reached; /* Shared with the child that fills it. */
    uint64_t processor_us;
    double promise; /* Grows with each kill and fades, since neighbours fall to the same test. */
} trial;

static trial trials[HARNESS_MAX_TESTS];
static trial *recording;

static void leave_record(int status) {
    memcpy(recording->reached, mutant_reached, MUTANT_LIMIT);
    _exit(status);
}

static bool record_baseline(void) {
    for (size_t i = 0; i < harness_test_count; i++) {
        recording = &trials[i];
        recording->test = &harness_tests[i];
        recording->reached =
            mmap(NULL, MUTANT_LIMIT, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
        harness_result result = harness_run(recording->test, BASELINE_LIMIT_US, leave_record);
        if (!result.passed) {
            fprintf(stderr, "%s/%s fails without a mutant\n", recording->test->suite,
                    recording->test->name);
            return false;
        }
        recording->processor_us = result.processor_us;
    }
    return true;
}

static double cost_of(const trial *entry) {
    return (double)(entry->processor_us + 1000) / (0.02 + entry->promise);
}

static int by_cost(const void *first, const void *second) {
    return (cost_of(first) > cost_of(second)) - (cost_of(first) < cost_of(second));
}

static const char *try_active_mutant(void) {
    const char *verdict = NULL;
    for (size_t i = 0; i < harness_test_count; i++) {
        trials[i].promise *= 0.9;
    }
    qsort(trials, harness_test_count, sizeof trials[0], by_cost);
    for (trial *entry = trials; entry < trials + harness_test_count; entry++) {
        if (entry->reached[mutant_active]) {
            uint64_t limit_us = entry->processor_us * HANG_FACTOR + HANG_MARGIN_US;
            if (!harness_run(entry->test, limit_us, _exit).passed) {
                entry->promise += 1;
                return "killed";
            }
            verdict = "survived";
        }
    }
    return verdict;
}

int main(int argc, char **argv) {
    if (!record_baseline()) {
        return EXIT_FAILURE;
    }
    dup2(open("/dev/null", O_WRONLY), STDERR_FILENO);
    for (int i = 1; i < argc; i++) {
        mutant_active = (int)strtol(argv[i], NULL, 10);
        const char *verdict = try_active_mutant();
        if (verdict != NULL) {
            printf("%d %s\n", mutant_active, verdict);
        }
    }
    return EXIT_SUCCESS;
}
