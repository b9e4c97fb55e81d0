#include "tests/support/shared_data.h"

#include <criterion/criterion.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

const char *shared_path(const char *name) {
    static char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/../shared/%s", PROJECT_DIR, name);
    if (access(path, R_OK) != 0) {
        cr_log_warn("skipped: ../shared/%s is not there", name);
        cr_skip_test("../shared/%s is not there", name);
    }
    return path;
}
