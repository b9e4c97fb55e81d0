#include "gateway/bench/subject.h"

#include "gateway/support/clock.h"
#include "gateway/support/log.h"
#include "gateway/support/scratch.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    START_POLLS = 100,
    START_POLL_US = 200000
};

/* The rest of the first line that begins so, or NULL. */
static const char *find_line(FILE *stream, const char *start, char *line, int capacity) {
    while (stream != NULL && fgets(line, capacity, stream) != NULL) {
        if (strncmp(line, start, strlen(start)) == 0) {
            return line + strlen(start);
        }
    }
    return NULL;
}

static bool find_management(bench_subject *self) {
    json_t *status = subject_status(self);
    bool found = json_unpack(status, "{s{si}}", "processes", "management", &self->management) == 0;
    json_decref(status);
    return found;
}

bool subject_start(bench_subject *self, const bench_run *bench, const char *name,
                   const json_t *configuration) {
    *self = (bench_subject){0};
    snprintf(self->state, sizeof self->state, "%s/%s", bench->folder, name);
    snprintf(self->configuration_path, sizeof self->configuration_path, "%s/%s.json", bench->folder,
             name);
    int pipe_ends[2];
    if (json_dump_file(configuration, self->configuration_path, JSON_INDENT(1)) != 0 ||
        !scratch_ports_find(SOCK_STREAM, &self->web_port, 1) || pipe2(pipe_ends, O_CLOEXEC) != 0) {
        log_error("bench: cannot prepare a gateway in %s", bench->folder);
        return false;
    }
    char web[32];
    snprintf(web, sizeof web, "127.0.0.1:%u", self->web_port);
    const char *arguments[] = {"safespan", "run",       "--config", self->configuration_path,
                               "--state",  self->state, "--web",    web,
                               NULL};
    self->safety = scratch_spawn(arguments, pipe_ends[1]);
    close(pipe_ends[1]);
    self->output = fdopen(pipe_ends[0], "r");
    char line[256];
    if (find_line(self->output, "ready", line, sizeof line) == NULL || !find_management(self)) {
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

FILE *subject_command(const char *const *arguments) {
    FILE *output = tmpfile();
    pid_t child = output != NULL ? scratch_spawn(arguments, fileno(output)) : -1;
    int status = -1;
    if (child > 0 && waitpid(child, &status, 0) == child && status == 0 &&
        fseek(output, 0, SEEK_SET) == 0) {
        return output;
    }
    log_error("bench: 'safespan %s' failed", arguments[1]);
    if (output != NULL) {
        fclose(output);
    }
    return NULL;
}

json_t *subject_status(const bench_subject *self) {
    FILE *output = subject_command(
        (const char *[]){"safespan", "status", "--json", "--state", self->state, NULL});
    if (output == NULL) {
        return NULL;
    }
    json_t *status = json_loadf(output, 0, NULL);
    fclose(output);
    return status;
}

static bool all_are_running(json_t *status) {
    bool running = status != NULL;
    const char *name = NULL;
    json_t *connection = NULL;
    json_object_foreach(json_object_get(status, "connections"), name, connection) {
        const char *state = json_string_value(json_object_get(connection, "state"));
        running = running && state != NULL && strcmp(state, "running") == 0;
    }
    json_decref(status);
    return running;
}

bool subject_wait_until_running(const bench_subject *self) {
    for (int i = 0; i < START_POLLS; i++) {
        usleep(START_POLL_US);
        if (all_are_running(subject_status(self))) {
            return true;
        }
    }
    log_error("bench: the gateway's connections did not come up");
    return false;
}

static double memory_mb(pid_t process) {
    char path[PATH_MAX];
    char line[256];
    snprintf(path, sizeof path, "/proc/%d/smaps_rollup", (int)process);
    FILE *file = fopen(path, "re");
    const char *kibibytes = find_line(file, "Pss:", line, sizeof line);
    if (file != NULL) {
        fclose(file);
    }
    return kibibytes != NULL ? strtod(kibibytes, NULL) * 1024 / 1e6 : 0;
}

static double cpu_us(pid_t process) {
    clockid_t clock = 0;
    struct timespec used;
    bool known = clock_getcpuclockid(process, &clock) == 0 && clock_gettime(clock, &used) == 0;
    return known ? (double)timespec_to_us(used) : 0;
}

static double of_both(const bench_subject *self, double (*figure)(pid_t)) {
    double safety = figure(self->safety);
    double management = figure(self->management);
    return safety > 0 && management > 0 ? safety + management : 0;
}

double subject_memory_mb(const bench_subject *self) {
    return of_both(self, memory_mb);
}

double subject_cpu_us(const bench_subject *self) {
    return of_both(self, cpu_us);
}

json_t *loopback_json(unsigned port_number) {
    return json_sprintf("127.0.0.1:%u", port_number);
}

json_t *number_data_json(void) {
    return json_pack("{si s{s{si ss}}}", "octets", 2, "signals", "number", "bit", 0, "type", "u16");
}
