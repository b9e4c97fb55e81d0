#include "tests/support/shared_data.h"

#include <criterion/criterion.h>

/* It is always skipped, which must leave this program's exit status 0. */
Test(shared_data, a_missing_file_skips_its_test) {
    shared_path("a file that never is");
    cr_assert_fail("the test went on without its file");
}
