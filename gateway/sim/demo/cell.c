#include "gateway/sim/demo/cell.h"

#include "gateway/support/clock.h"
#include "gateway/support/log.h"
#include "gateway/support/scratch.h"
#include "gateway/support/state_dir.h"

#include <errno.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    HEARTBEAT_MS = 10,
    PATIENCE_US = 10 * US_PER_S,
    PATH_SIZE = PATH_MAX + NAME_MAX,
    TEXT_SIZE = 4096,
};

enum {
    CAN_PORT,
    WEB_PORT,
    FIRST_UDP_PORT,
    GATEWAY_PORT = FIRST_UDP_PORT,
    PLC_PORT,
    PORT_COUNT
};

/* The times are wide enough for a busy laptop. Single quotes stand for double ones. */
#define CONFIGURATION                                                                              \
    "{'format': 1, 'name': 'press-cell', 'max_delay_ms': 600,"                                     \
    " 'ports': {"                                                                                  \
    "  'can': {'carrier': 'slcan', 'device': 'tcp://127.0.0.1:%u', 'bitrate': 250000},"            \
    "  'line': {'carrier': 'udp', 'listen': '127.0.0.1:%u', 'peer': '127.0.0.1:%u'}},"             \
    " 'connections': {"                                                                            \
    "  'guard': {'note': 'Door switch and speed monitor on the press',"                            \
    "   'protocol': 'canopen-safety', 'role': 'consumer', 'port': 'can',"                          \
    "   'cob_id_1': '0x101', 'cob_id_2': '0x102', 'sct_ms': 600, 'srvt_ms': 250,"                  \
    "   'receive': {'octets': 2,"                                                                  \
    "    'signals': {'closed': {'bit': 0}, 'speed': {'bit': 8, 'type': 'u8'}}}},"                  \
    "  'valve': {'protocol': 'canopen-safety', 'role': 'producer', 'port': 'can',"                 \
    "   'cob_id_1': '0x103', 'cob_id_2': '0x104', 'refresh_ms': 50, 'consumer_sct_ms': 600,"       \
    "   'hold_ms': 100, 'send': {'octets': 1, 'signals': {'open': {'bit': 0}}}},"                  \
    "  'plc': {'protocol': 'fsoe', 'role': 'slave', 'port': 'line', 'slave_address': 17,"          \
    "   'max_watchdog_ms': 600,"                                                                   \
    "   'receive': {'octets': 2, 'signals': {'enable': {'bit': 0}}},"                              \
    "   'send': {'octets': 2,"                                                                     \
    "    'signals': {'guard_closed': {'bit': 0}, 'speed': {'bit': 8, 'type': 'u8'}}}}},"           \
    " 'routes': [{'from': 'guard.closed', 'to': 'plc.guard_closed'},"                              \
    "  {'from': 'guard.speed', 'to': 'plc.speed'},"                                                \
    "  {'from': 'plc.enable', 'to': 'valve.open', 'restart': 'automatic'}]}\n"

static FILE *open_file(const demo_cell *self, const char *name, const char *mode) {
    char path[PATH_SIZE];
    snprintf(path, sizeof path, "%s/%s", self->folder, name);
    return fopen(path, mode);
}

static bool configure(demo_cell *self, const unsigned ports[PORT_COUNT], const char *path) {
    char text[TEXT_SIZE];
    snprintf(text, sizeof text, CONFIGURATION, ports[CAN_PORT], ports[GATEWAY_PORT],
             ports[PLC_PORT]);
    for (char *quote = text; (quote = strchr(quote, '\'')) != NULL;) {
        *quote = '"';
    }
    FILE *file = fopen(path, "we");
    bool written = file != NULL && fputs(text, file) >= 0;
    if (file == NULL || fclose(file) != 0 || !written) {
        log_error("%s: %s", path, strerror(errno));
        return false;
    }
    self->loaded = config_load_or_explain(path);
    return self->loaded != NULL;
}

/* Returns 0 on failure. */
static pid_t spawn(const char *const *arguments, FILE *output) {
    if (output == NULL) {
        log_error("cannot write to the temporary folder: %s", strerror(errno));
        return 0;
    }
    pid_t child = scratch_spawn(arguments, fileno(output));
    return child > 0 ? child : 0;
}

/* True if it exits with 0 in good time. It has ended either way. */
static bool await_exit(demo_cell *self, pid_t child) {
    uint64_t deadline_us = monotonic_us() + PATIENCE_US;
    int status = 0;
    pid_t ended = 0;
    while ((ended = waitpid(child, &status, WNOHANG)) == 0) {
        if (monotonic_us() > deadline_us) {
            kill(child, SIGKILL);
        }
        uv_run(&self->loop, UV_RUN_ONCE);
    }
    return ended == child && WIFEXITED(status) && WEXITSTATUS(status) == 0;
}

static void on_heartbeat(uv_timer_t *timer) {
    (void)timer;
}

static void on_signal(uv_signal_t *handle, int number) {
    (void)number;
    ((demo_cell *)handle->data)->interrupted = true;
}

static bool open_loop(demo_cell *self) {
    static const int numbers[SS_COUNT(self->signals)] = {SIGTERM, SIGINT, SIGHUP};
    self->has_loop = uv_loop_init(&self->loop) == 0;
    if (!self->has_loop) {
        return false;
    }
    uv_timer_init(&self->loop, &self->heartbeat);
    uv_timer_start(&self->heartbeat, on_heartbeat, HEARTBEAT_MS, HEARTBEAT_MS);
    for (size_t i = 0; i < SS_COUNT(numbers); i++) {
        uv_signal_init(&self->loop, &self->signals[i]);
        self->signals[i].data = self;
        uv_signal_start(&self->signals[i], on_signal, numbers[i]);
    }
    signal(SIGCHLD, SIG_DFL);
    return true;
}

bool cell_open(demo_cell *self, const char *web) {
    unsigned ports[PORT_COUNT];
    if (!open_loop(self)) {
        log_error("cannot start: %s", strerror(errno));
        return false;
    }
    self->has_folder =
        scratch_ports_find(SOCK_STREAM, ports, FIRST_UDP_PORT) &&
        scratch_ports_find(SOCK_DGRAM, ports + FIRST_UDP_PORT, PORT_COUNT - FIRST_UDP_PORT) &&
        scratch_folder_make(self->folder);
    if (!self->has_folder) {
        return false;
    }
    char path[PATH_SIZE];
    snprintf(path, sizeof path, "%s/press-cell.json", self->folder);
    if (!configure(self, ports, path)) {
        return false;
    }
    self->devices = simulator_new(&self->loop, self->loaded->plan, &(simulator_listener){0});
    const char *error = self->devices != NULL ? simulator_start(self->devices) : "out of memory";
    if (error != NULL) {
        log_error("cannot play the press cell: %s", error);
        return false;
    }
    char free_web[sizeof "127.0.0.1:65535"];
    snprintf(free_web, sizeof free_web, "127.0.0.1:%u", ports[WEB_PORT]);
    FILE *output = open_file(self, "run.out", "we");
    self->gateway = spawn((const char *[]){"safespan", "run", "--config", path, "--state",
                                           self->folder, "--web", web ? web : free_web, NULL},
                          output);
    if (output != NULL) {
        fclose(output);
    }
    return self->gateway != 0;
}

bool cell_run_before(demo_cell *self, uint64_t deadline_us) {
    if (self->gateway != 0 && waitpid(self->gateway, NULL, WNOHANG) != 0) {
        log_error("the gateway has ended");
        self->gateway = 0;
        self->gateway_failed = true;
    }
    if (self->interrupted || self->gateway == 0 || monotonic_us() >= deadline_us) {
        return false;
    }
    uv_run(&self->loop, UV_RUN_ONCE);
    return true;
}

FILE *cell_command(demo_cell *self, const char *name, const char *option) {
    FILE *output = open_file(self, "command.out", "w+e");
    pid_t child =
        spawn((const char *[]){"safespan", name, "--state", self->folder, option, NULL}, output);
    if (child != 0 && await_exit(self, child) && fseek(output, 0, SEEK_SET) == 0) {
        return output;
    }
    if (output != NULL) {
        fclose(output);
    }
    return NULL;
}

bool cell_read_line(const demo_cell *self, const char *name, char line[CELL_LINE_SIZE]) {
    FILE *file = open_file(self, name, "re");
    if (file == NULL) {
        return false;
    }
    bool has_line = fgets(line, CELL_LINE_SIZE, file) != NULL;
    fclose(file);
    if (has_line) {
        line[strcspn(line, "\n")] = '\0';
    }
    return has_line;
}

/* The management process holds the folder's lock until it has stored the last events. */
static void remove_folder(demo_cell *self) {
    uint64_t deadline_us = monotonic_us() + PATIENCE_US;
    int lock = -1;
    while ((lock = state_dir_lock(self->folder)) < 0 && errno == EWOULDBLOCK &&
           monotonic_us() < deadline_us) {
        uv_run(&self->loop, UV_RUN_ONCE);
    }
    if (lock >= 0) {
        close(lock);
    }
    scratch_folder_remove(self->folder);
}

bool cell_close(demo_cell *self) {
    bool ended_well = !self->gateway_failed;
    if (self->gateway != 0) {
        kill(self->gateway, SIGTERM);
        ended_well = await_exit(self, self->gateway);
    }
    if (self->has_folder) {
        remove_folder(self);
    }
    if (self->devices != NULL) {
        simulator_close(self->devices);
    }
    if (self->has_loop) {
        uv_close((uv_handle_t *)&self->heartbeat, NULL);
        for (size_t i = 0; i < SS_COUNT(self->signals); i++) {
            uv_close((uv_handle_t *)&self->signals[i], NULL);
        }
        uv_run(&self->loop, UV_RUN_DEFAULT);
        uv_loop_close(&self->loop);
    }
    config_free(self->loaded);
    return ended_well;
}
