#include "web/file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static bool fill(int file, int folder, const char *octets, size_t size) {
    /* Root may be acting for a gateway that runs as another user. */
    struct stat owner;
    if (fstat(folder, &owner) != 0 ||
        (geteuid() == 0 && owner.st_uid != 0 && fchown(file, owner.st_uid, owner.st_gid) != 0 &&
         errno != EPERM)) {
        return false;
    }
    for (size_t done = 0; done < size;) {
        ssize_t written = write(file, octets + done, size - done);
        if (written < 0) {
            return false;
        }
        done += (size_t)written;
    }
    return fsync(file) == 0;
}

static bool replace_in(int folder, const char *path, const void *octets, size_t size) {
    char draft[PATH_MAX];
    if (snprintf(draft, sizeof draft, "%s.XXXXXX", path) >= (int)sizeof draft) {
        errno = ENAMETOOLONG;
        return false;
    }
    int file = mkostemp(draft, O_CLOEXEC);
    if (file < 0) {
        return false;
    }
    bool replaced = fill(file, folder, octets, size) && rename(draft, path) == 0;
    int cause = errno;
    close(file);
    if (replaced) {
        fsync(folder);
    } else {
        unlink(draft);
    }
    errno = cause;
    return replaced;
}

bool web_file_replace(const char *path, const void *octets, size_t size) {
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    int folder = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0) {
        return false;
    }
    bool replaced = replace_in(folder, path, octets, size);
    int cause = errno;
    close(folder);
    errno = cause;
    return replaced;
}
