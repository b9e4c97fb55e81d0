#include "gateway/safety/safety_process.h"

#include "gateway/command.h"
#include "gateway/engine/causes.h"
#include "gateway/safety/link_server.h"
#include "gateway/safety/spawn.h"
#include "gateway/safety/supervisor.h"
#include "gateway/support/log.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    FIRST_RESTART_DELAY_MS = 20,
    LONGEST_RESTART_DELAY_MS = 10000,
    /* After a stop: time for carriers with a cycle to send the fail-safe, and for the store. */
    LINGER_MS = 200,
    STOP_LIMIT_MS = 4000,
};

static const int handled_signals[] = {SIGCHLD, SIGTERM, SIGINT, SIGHUP};

typedef struct {
    const safety_options *options;
    uv_loop_t loop;
    uv_signal_t signals[SS_COUNT(handled_signals)];
    uv_timer_t restart_timer;
    uv_timer_t stop_timer;
    bridge gateway;
    supervisor service_manager;
    pid_t management; /* 0 while there is none. */
    cpu_set_t management_cpus;
    uint64_t restart_delay_ms;
    bool announced;
    bool lingered;
    bool finished; /* The management process has been told that nothing more will come. */
    int exit_status;
    link_server link;
} safety_process;

static void end(safety_process *self, int exit_status) {
    self->exit_status = exit_status;
    uv_stop(&self->loop);
}

static bool start_management(safety_process *self) {
    const safety_options *options = self->options;
    const char *arguments[9] = {"safespan",         "manage", "--state",
                                options->state_dir, "--web",  options->web};
    if (self->announced) {
        arguments[6] = "--restarted";
    } else if (options->config_path != NULL) {
        arguments[6] = "--config";
        arguments[7] = options->config_path;
    }
    int sockets[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, sockets) != 0) {
        return false;
    }
    pid_t child = -1;
    if (link_server_attach(&self->link, &self->loop, sockets[0])) {
        child = spawn_management((char *const *)arguments, sockets[1], options->lock_descriptor,
                                 &self->management_cpus);
    } else {
        close(sockets[0]);
    }
    close(sockets[1]);
    if (child < 0) {
        link_server_detach(&self->link);
        return false;
    }
    self->management = child;
    return true;
}

static void on_restart_due(uv_timer_t *timer);

static void restart_later(safety_process *self) {
    uv_timer_start(&self->restart_timer, on_restart_due, self->restart_delay_ms, 0);
    self->restart_delay_ms = MIN(2 * self->restart_delay_ms, LONGEST_RESTART_DELAY_MS);
}

static void on_restart_due(uv_timer_t *timer) {
    if (!start_management(timer->data)) {
        restart_later(timer->data);
    }
}

static void reap_management(safety_process *self) {
    int status = 0;
    if (self->management == 0 || waitpid(self->management, &status, WNOHANG) <= 0) {
        return;
    }
    self->management = 0;
    link_server_detach(&self->link);
    int exit_status = WIFEXITED(status) ? WEXITSTATUS(status) : 0;
    if (self->finished || (self->gateway.stopping && !self->announced)) {
        end(self, EXIT_SUCCESS);
    } else if (self->announced) {
        if (!self->gateway.stopping) {
            event_queue_add_own(&self->gateway.events, ENGINE_CAUSE_MANAGEMENT_ENDED, exit_status,
                                WIFSIGNALED(status) ? WTERMSIG(status) : 0);
        }
        restart_later(self);
    } else {
        if (exit_status != EXIT_FAULT && exit_status != EXIT_UNUSABLE) {
            log_error("the management process ended before the gateway was ready");
        }
        runtime_stop(self->gateway.running);
        end(self, exit_status == EXIT_FAULT ? EXIT_FAULT : EXIT_UNUSABLE);
    }
}

static void announce(safety_process *self) {
    const plan *compiled = self->gateway.compiled;
    uint32_t count = compiled->model.connection_count;
    self->announced = true;
    if (compiled->checksum[0] == '\0') {
        puts("ready: no configuration yet");
    } else {
        printf("ready: %s%s%u connection%s, checksum %s\n", compiled->name,
               compiled->name[0] != '\0' ? ", " : "", count, count == 1 ? "" : "s",
               compiled->checksum);
    }
    fflush(stdout);
    clearerr(stdout); /* A line that nobody reads does not make the run a failure. */
    if (!self->gateway.stopping) {
        supervisor_tell_ready(&self->service_manager);
    }
}

static void on_settled(void *context) {
    safety_process *self = context;
    link_server_work(&self->link);
    if (self->link.is_ready && self->link.socket >= 0) {
        self->restart_delay_ms = FIRST_RESTART_DELAY_MS;
        if (!self->announced) {
            announce(self);
        }
    }
    if (self->lingered && !self->finished && link_server_is_drained(&self->link)) {
        self->finished = true;
        link_server_finish(&self->link);
    }
}

static void on_stop_timer(uv_timer_t *timer) {
    safety_process *self = timer->data;
    if (self->lingered) {
        log_error("the management process did not finish; the last events may not be stored");
        end(self, EXIT_SUCCESS);
    }
    self->lingered = true;
}

static void on_signal(uv_signal_t *handle, int number) {
    safety_process *self = handle->data;
    if (number == SIGCHLD) {
        reap_management(self);
    } else if (self->gateway.compiled == NULL) {
        end(self, EXIT_SUCCESS);
    } else if (!self->gateway.stopping) {
        bridge_stop(&self->gateway);
        supervisor_tell_stopping(&self->service_manager);
        uv_timer_start(&self->stop_timer, on_stop_timer, LINGER_MS, STOP_LIMIT_MS);
    }
}

static void open_handles(safety_process *self) {
    for (size_t i = 0; i < SS_COUNT(handled_signals); i++) {
        struct sigaction inherited;
        uv_signal_init(&self->loop, &self->signals[i]);
        self->signals[i].data = self;
        /* Under nohup a hang-up must not stop the line. */
        if (handled_signals[i] != SIGHUP || sigaction(SIGHUP, NULL, &inherited) != 0 ||
            inherited.sa_handler != SIG_IGN) {
            uv_signal_start(&self->signals[i], on_signal, handled_signals[i]);
        }
    }
    uv_timer_init(&self->loop, &self->restart_timer);
    uv_timer_init(&self->loop, &self->stop_timer);
    self->restart_timer.data = self;
    self->stop_timer.data = self;
    supervisor_open(&self->service_manager, &self->loop);
}

static void close_handles(safety_process *self) {
    link_server_detach(&self->link);
    bridge_close(&self->gateway);
    if (self->management != 0) {
        kill(self->management, SIGKILL);
        waitpid(self->management, NULL, 0);
    }
    for (size_t i = 0; i < SS_COUNT(handled_signals); i++) {
        uv_close((uv_handle_t *)&self->signals[i], NULL);
    }
    uv_close((uv_handle_t *)&self->restart_timer, NULL);
    uv_close((uv_handle_t *)&self->stop_timer, NULL);
    supervisor_close(&self->service_manager);
    uv_run(&self->loop, UV_RUN_DEFAULT);
}

static void on_realtime_refused(void *context, const char *detail) {
    safety_process *self = context;
    log_error("the system refuses %s; running without it", detail);
    engine_event event = {
        .event = {.cause = &engine_causes[ENGINE_CAUSE_REALTIME_REFUSED], .detail = detail}};
    event_queue_add(&self->gateway.events, NULL, &event);
}

static int run_loop(safety_process *self) {
    if (!bridge_init(&self->gateway, &self->loop, on_settled, self)) {
        log_error("cannot start the safety loop: %s", strerror(errno));
        return EXIT_UNUSABLE;
    }
    link_server_init(&self->link, &self->gateway);
    realtime_apply(&self->options->realtime, on_realtime_refused, self, &self->management_cpus);
    open_handles(self);
    if (start_management(self)) {
        uv_run(&self->loop, UV_RUN_DEFAULT);
    } else {
        log_error("cannot start the management process: %s", strerror(errno));
    }
    close_handles(self);
    return self->exit_status;
}

int safety_process_run(const safety_options *options) {
    /* Nobody reading the terminal's pipe is no reason to stop a machine. */
    signal(SIGPIPE, SIG_IGN);
    safety_process *self = calloc(1, sizeof *self);
    if (self == NULL || uv_loop_init(&self->loop) != 0) {
        log_error("cannot start the safety loop: out of memory or descriptors");
        free(self);
        return EXIT_UNUSABLE;
    }
    self->options = options;
    self->restart_delay_ms = FIRST_RESTART_DELAY_MS;
    self->exit_status = EXIT_UNUSABLE;
    int exit_status = run_loop(self);
    uv_loop_close(&self->loop);
    free(self);
    return exit_status;
}
