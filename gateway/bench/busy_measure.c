/* FSoE turnaround while the management process is kept at work, and while it is idle, in turns. One
 * child loads the page and the status without a pause. Another plays a device that keeps going to
 * its fail-safe and back, which makes events. Both are stopped for the idle turns. */
#include "gateway/bench/device.h"
#include "gateway/bench/probe.h"
#include "gateway/bench/visitor.h"
#include "gateway/management/control.h"
#include "gateway/support/clock.h"
#include "gateway/support/log.h"

#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    TURN_ROUNDS = 200,
    DRAIN_ROUNDS = 50, /* After a busy turn, for the work that is left. They are not counted. */
    CHANGE_US = 10000,
    CHILDREN = 2,
};

static const device_kind restless = {"{\"protocol\": \"fsoe\", \"role\": \"slave\", "
                                     "\"slave_address\": 2, \"max_watchdog_ms\": 5000}",
                                     .pace = PACE_POLLED};

typedef struct {
    fsoe_probe probe;
    bench_device device;
    pid_t children[CHILDREN];
    atomic_uint *page_loads; /* Shared with the child. */
} scene;

static void visit(const scene *self) {
    /* A browser has a computer of its own, so it should not push the others aside when it wakes. */
    sched_setscheduler(0, SCHED_IDLE, &(struct sched_param){0});
    const bench_subject *gateway = &self->probe.gateway;
    for (;;) {
        json_t *status = NULL;
        if (visitor_load_page(gateway->web_port) > 0 &&
            control_call(gateway->state, "status", json_object(), CONTROL_QUICK_S, &status) == 0) {
            ++*self->page_loads;
        }
        json_decref(status);
    }
}

static void fidget(bench_device *device) {
    for (uint16_t number = 0; !device->failed; number = !number) {
        device_set(device, number);
        device_turn(device, false);
        double until_us = bench_now_us() + CHANGE_US;
        while (devices_serve(device, 1, until_us)) {
        }
    }
}

static void signal_children(const scene *self, int signal_number) {
    for (size_t i = 0; i < CHILDREN; i++) {
        if (self->children[i] > 0) {
            kill(self->children[i], signal_number);
        }
    }
}

static bool start_children(scene *self) {
    const bench_subject *gateway = &self->probe.gateway;
    json_t *configuration = json_load_file(gateway->configuration_path, 0, NULL);
    bool started = device_prepare(&self->device, &restless, "restless", "receive", configuration) &&
                   devices_start(&self->device, 1, gateway, configuration);
    json_decref(configuration);
    if (started && (self->children[0] = line_fork()) == 0) {
        visit(self);
    }
    if (started && (self->children[1] = line_fork()) == 0) {
        fidget(&self->device);
        _exit(EXIT_FAILURE);
    }
    return self->children[0] > 0 && self->children[1] > 0;
}

static void stop_children(const scene *self) {
    signal_children(self, SIGKILL);
    for (size_t i = 0; i < CHILDREN; i++) {
        if (self->children[i] > 0) {
            waitpid(self->children[i], NULL, 0);
        }
    }
    device_stop(&self->device);
}

static bool time_turns(scene *self, size_t count, double *busy_us, double *idle_us) {
    double unused_us[2][TURN_ROUNDS];
    bool answered = true;
    for (size_t at = 0; answered && at < count; at += TURN_ROUNDS) {
        signal_children(self, SIGSTOP);
        answered = probe_time_rounds(&self->probe, DRAIN_ROUNDS, unused_us[0], unused_us[1]) &&
                   probe_time_rounds(&self->probe, TURN_ROUNDS, idle_us + at, unused_us[1]);
        signal_children(self, SIGCONT);
        answered =
            answered && probe_time_rounds(&self->probe, TURN_ROUNDS, busy_us + at, unused_us[1]);
    }
    return answered;
}

/* Repeats of an event are stored as a count. */
static double count_events(const bench_subject *gateway) {
    FILE *output = subject_command((const char *[]){"safespan", "events", "--json", "--connection",
                                                    "restless", "--state", gateway->state, NULL});
    double count = 0;
    for (json_t *event;
         output != NULL && (event = json_loadf(output, JSON_DISABLE_EOF_CHECK, NULL)) != NULL;) {
        count += json_number_value(json_object_get(event, "count"));
        json_decref(event);
    }
    return output != NULL && fclose(output) == 0 ? count : 0;
}

static bool observe(scene *self, bench_run *bench) {
    size_t turns =
        (size_t)bench->seconds * US_PER_S / PROBE_PERIOD_US / (2 * TURN_ROUNDS + DRAIN_ROUNDS);
    size_t count = turns * TURN_ROUNDS;
    double *times_us = calloc(2 * count, sizeof *times_us);
    bool measured = start_children(self) && times_us != NULL &&
                    time_turns(self, count, times_us, times_us + count);
    stop_children(self);
    if (measured) {
        double page_loads = *self->page_loads;
        double events = count_events(&self->probe.gateway);
        double target = page_loads > 0 && events > 0 ? 1.5 : 0; /* No load, no verdict. */
        bench_add_distribution(bench,
                               (bench_distribution){"FSoE turnaround while busy", "idle", times_us,
                                                    times_us + count, count, 0, target});
        bench_add(bench, (bench_result){"page loads over TLS", "", page_loads, NULL, 0, 0});
        bench_add(bench, (bench_result){"events stored", "", events, NULL, 0, 0});
    } else {
        log_error("bench: the gateway could not be timed under load");
    }
    free(times_us);
    return measured;
}

static bool run(bench_run *bench) {
    scene self = {.page_loads = mmap(NULL, sizeof *self.page_loads, PROT_READ | PROT_WRITE,
                                     MAP_SHARED | MAP_ANONYMOUS, -1, 0)};
    if (self.page_loads == MAP_FAILED) {
        return false;
    }
    bool measured = probe_start(&self.probe, bench, PROBE_PATIENCE_MS, 0);
    if (measured) {
        measured = observe(&self, bench);
        probe_stop(&self.probe);
    }
    munmap(self.page_loads, sizeof *self.page_loads);
    return measured;
}

const measure busy_measure = {
    "busy", "FSoE turnaround while the page is loaded and events are stored", false, run};
