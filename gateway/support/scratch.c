#include "gateway/support/scratch.h"

#include "gateway/support/address.h"
#include "gateway/support/log.h"

#include <errno.h>
#include <ftw.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    MAX_PORTS = 8,
    OPEN_FOLDERS = 8,
    EXIT_NOT_STARTED = 127
};

bool scratch_folder_make(char *folder) {
    const char *parent = getenv("TMPDIR");
    parent = parent != NULL && parent[0] != '\0' ? parent : "/tmp";
    snprintf(folder, PATH_MAX, "%s/safespan-XXXXXX", parent);
    if (mkdtemp(folder) == NULL) {
        log_error("%s: cannot make a folder there: %s", parent, strerror(errno));
        return false;
    }
    return true;
}

static int remove_entry(const char *path, const struct stat *facts, int type, struct FTW *place) {
    (void)facts;
    (void)type;
    (void)place;
    return remove(path);
}

void scratch_folder_remove(const char *folder) {
    if (nftw(folder, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS) != 0) {
        log_error("%s: cannot remove it: %s", folder, strerror(errno));
    }
}

bool scratch_ports_find(int socket_type, unsigned *ports, size_t count) {
    int sockets[MAX_PORTS];
    size_t opened = 0;
    bool found = count <= MAX_PORTS;
    for (; found && opened < count; opened++) {
        socket_address address = {
            .v4 = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}}};
        socklen_t size = address_size(&address);
        sockets[opened] = socket(AF_INET, socket_type | SOCK_CLOEXEC, 0);
        found = sockets[opened] >= 0 && bind(sockets[opened], &address.any, size) == 0 &&
                getsockname(sockets[opened], &address.any, &size) == 0;
        ports[opened] = ntohs(address.v4.sin_port);
    }
    if (!found) {
        log_error("cannot find a free port on loopback: %s", strerror(errno));
    }
    while (opened > 0) {
        close(sockets[--opened]);
    }
    return found;
}

pid_t scratch_spawn(const char *const *arguments, int output_descriptor) {
    pid_t child = fork();
    if (child == 0) {
        if (setsid() >= 0 && prctl(PR_SET_PDEATHSIG, SIGTERM) == 0 &&
            dup2(output_descriptor, STDOUT_FILENO) >= 0) {
            execv("/proc/self/exe", (char *const *)arguments);
        }
        _exit(EXIT_NOT_STARTED);
    }
    if (child < 0) {
        log_error("cannot start 'safespan %s': %s", arguments[1], strerror(errno));
    }
    return child;
}

bool scratch_stop(pid_t child) {
    int status = 0;
    return child > 0 && kill(child, SIGTERM) == 0 &&
           TEMP_FAILURE_RETRY(waitpid(child, &status, 0)) == child && WIFEXITED(status) &&
           WEXITSTATUS(status) == 0;
}
