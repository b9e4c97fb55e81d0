#include "tests/support/shared_data.h"

#include <criterion/criterion.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

const char *shared_path(const char *name) {
    static char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/../shared/%s", PROJECT_DIR, name);
    if (access(path, R_OK) != 0) {
        /* Criterion shows no reason for a skip, and a warning in its log would fail the program. */
        fprintf(stderr, "skipped: ../shared/%s is not there\n", name);
        cr_skip_test();
    }
    return path;
}
