/* An empty folder for one test. */
#ifndef TESTS_SUPPORT_SCRATCH_DIR_H
#define TESTS_SUPPORT_SCRATCH_DIR_H

/* Made at the first call. */
const char *scratch_dir(void);

/* A path in it, valid for the next few calls. */
const char *scratch_path(const char *name);

/* Removes it, with all that it holds. */
void scratch_dir_remove(void);

#endif
