#include "gateway/bench/subject.h"

#include "gateway/support/log.h"
#include "gateway/support/scratch.h"

#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

/* The rest of the first line that begins so, or NULL. */
static const char *find_line(FILE *stream, const char *start, char *line, int capacity) {
    while (stream != NULL && fgets(line, capacity, stream) != NULL) {
        if (strncmp(line, start, strlen(start)) == 0) {
            return line + strlen(start);
        }
    }
    return NULL;
}

static bool write_file(const char *path, const char *text) {
    FILE *file = fopen(path, "we");
    bool written = file != NULL && fputs(text, file) >= 0;
    return (file == NULL || fclose(file) == 0) && written;
}

bool subject_start(bench_subject *self, const bench_run *bench, const char *configuration) {
    char path[PATH_MAX];
    char web[32];
    unsigned web_port = 0;
    int pipe_ends[2];
    snprintf(path, sizeof path, "%s/bench.json", bench->folder);
    if (!write_file(path, configuration) || !scratch_ports_find(SOCK_STREAM, &web_port, 1) ||
        pipe2(pipe_ends, O_CLOEXEC) != 0) {
        log_error("bench: cannot prepare a gateway in %s", bench->folder);
        return false;
    }
    snprintf(web, sizeof web, "127.0.0.1:%u", web_port);
    const char *arguments[] = {"safespan",    "run",   "--config", path, "--state",
                               bench->folder, "--web", web,        NULL};
    self->folder = bench->folder;
    self->safety = scratch_spawn(arguments, pipe_ends[1]);
    close(pipe_ends[1]);
    self->output = fdopen(pipe_ends[0], "r");
    char line[256];
    if (find_line(self->output, "ready", line, sizeof line) == NULL) {
        log_error("bench: the gateway did not start");
        subject_stop(self);
        return false;
    }
    return true;
}

void subject_stop(bench_subject *self) {
    scratch_stop(self->safety);
    if (self->output != NULL) {
        fclose(self->output);
    }
}

/* The number after `label` in one of a process's files, or 0. */
static long read_number(pid_t process, const char *file_name, const char *label) {
    char path[PATH_MAX];
    char line[256];
    snprintf(path, sizeof path, "/proc/%d/%s", (int)process, file_name);
    FILE *file = fopen(path, "re");
    const char *rest = find_line(file, label, line, sizeof line);
    if (file != NULL) {
        fclose(file);
    }
    return rest != NULL ? strtol(rest, NULL, 10) : 0;
}

double subject_memory_mb(const bench_subject *self) {
    json_t *status = NULL;
    FILE *answer = tmpfile();
    const char *arguments[] = {"safespan", "status", "--json", "--state", self->folder, NULL};
    pid_t child = answer != NULL ? scratch_spawn(arguments, fileno(answer)) : -1;
    if (child > 0 && waitpid(child, NULL, 0) == child && fseek(answer, 0, SEEK_SET) == 0) {
        status = json_loadf(answer, 0, NULL);
    }
    if (answer != NULL) {
        fclose(answer);
    }
    int management = 0;
    json_unpack(status, "{s{si}}", "processes", "management", &management);
    json_decref(status);
    long safety_kib = read_number(self->safety, "smaps_rollup", "Pss:");
    long management_kib = read_number(management, "smaps_rollup", "Pss:");
    return safety_kib > 0 && management_kib > 0 ? (double)(safety_kib + management_kib) * 1024 / 1e6
                                                : 0;
}
