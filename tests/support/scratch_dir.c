#include "tests/support/scratch_dir.h"

#include <criterion/criterion.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

static char folder[64];

const char *scratch_dir(void) {
    if (folder[0] == '\0') {
        /* In memory where possible: a database test would otherwise wait for the disk. */
        snprintf(folder, sizeof folder, "%s/safespan-test-XXXXXX",
                 access("/dev/shm", W_OK) == 0 ? "/dev/shm" : "/tmp");
        cr_assert_not_null(mkdtemp(folder));
    }
    return folder;
}

const char *scratch_path(const char *name) {
    static char paths[4][PATH_MAX];
    static unsigned calls;
    char *path = paths[calls++ % 4];
    snprintf(path, PATH_MAX, "%s/%s", scratch_dir(), name);
    return path;
}

static int remove_entry(const char *path, const struct stat *about, int type, struct FTW *place) {
    (void)about;
    (void)type;
    (void)place;
    return remove(path);
}

void scratch_dir_remove(void) {
    if (folder[0] != '\0') {
        nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
        folder[0] = '\0';
    }
}
