/* Reference data that belongs to others and lies beside the checkout, in ../shared. */
#ifndef TESTS_SUPPORT_SHARED_DATA_H
#define TESTS_SUPPORT_SHARED_DATA_H

/* The path of `name` below ../shared, valid until the next call. Skips the test, saying why, if it
 * is not there. */
const char *shared_path(const char *name);

#endif
