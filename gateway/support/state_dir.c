#include "gateway/support/state_dir.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *default_folder(void) {
    static char path[PATH_MAX];
    const char *state_home = getenv("XDG_STATE_HOME");
    const char *home = getenv("HOME");
    if (state_home != NULL && state_home[0] == '/') {
        snprintf(path, sizeof path, "%s/safespan", state_home);
    } else if (geteuid() != 0 && home != NULL) {
        snprintf(path, sizeof path, "%s/.local/state/safespan", home);
    } else {
        return "/var/lib/safespan";
    }
    return path;
}

option_spec state_dir_option(const char **folder) {
    *folder = default_folder();
    return (option_spec){.name = "state",
                         .value_name = "DIR",
                         .help = "the gateway's folder (default ~/.local/state/safespan; for root "
                                 "/var/lib/safespan)",
                         .text = folder};
}

/* A failure here shows when the folder is opened. */
static void make_parents(const char *folder) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s", folder);
    for (char *slash = strchr(path, '/'); slash != NULL; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, S_IRWXU);
        *slash = '/';
    }
}

int state_dir_lock(const char *folder) {
    make_parents(folder);
    if (mkdir(folder, S_IRWXU) != 0 && errno != EEXIST) {
        return -1;
    }
    int descriptor = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor >= 0 && flock(descriptor, LOCK_EX | LOCK_NB) != 0) {
        int error = errno;
        close(descriptor);
        errno = error;
        return -1;
    }
    return descriptor;
}
