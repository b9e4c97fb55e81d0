/* Runs a large plant and a small one against `safespan sim`, and reads the processor time that the
 * gateway uses for each frame. */
#include "gateway/bench/plant.h"
#include "gateway/bench/subject.h"
#include "gateway/support/clock.h"
#include "gateway/support/scratch.h"

#include <fcntl.h>
#include <unistd.h>

enum {
    PLANT_SMALL = 16,
    SETTLING_S = 2
};

typedef struct {
    double frames; /* Safety PDUs that the connections sent. Each is answered by one. */
    double faults;
    double time_us;
    double cpu_us;
    double memory_mb;
} reading;

static void count_frames(const bench_subject *gateway, reading *into) {
    json_t *status = subject_status(gateway);
    const char *name = NULL;
    json_t *connection = NULL;
    json_object_foreach(json_object_get(status, "connections"), name, connection) {
        into->frames += json_number_value(json_object_get(connection, "frames_sent"));
        into->faults += json_number_value(json_object_get(connection, "faults"));
    }
    json_decref(status);
}

static void read_use(const bench_subject *gateway, reading *into) {
    into->time_us = bench_now_us();
    into->cpu_us = subject_cpu_us(gateway);
    into->memory_mb = subject_memory_mb(gateway);
}

/* Asking for the status costs the gateway time of its own, so frames are counted over a longer span
 * than the processor time and scaled to it. */
static void observe(const bench_subject *gateway, unsigned seconds, reading *first, reading *last) {
    double counted_from_us = bench_now_us();
    count_frames(gateway, first);
    sleep(SETTLING_S);
    read_use(gateway, first);
    sleep(seconds);
    read_use(gateway, last);
    double counted_us = bench_now_us() - counted_from_us;
    count_frames(gateway, last);
    last->frames = (last->frames - first->frames) * (last->time_us - first->time_us) / counted_us;
    last->faults -= first->faults;
    last->cpu_us -= first->cpu_us;
    last->time_us -= first->time_us;
}

static bool run_plant(const bench_run *bench, const char *name, int connection_count,
                      unsigned seconds, reading *first, reading *last) {
    json_t *configuration = plant_configuration(connection_count);
    bench_subject gateway;
    bool started = configuration != NULL && subject_start(&gateway, bench, name, configuration);
    json_decref(configuration);
    if (!started) {
        return false;
    }
    int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
    pid_t devices = scratch_spawn(
        (const char *[]){"safespan", "sim", "--quiet", gateway.configuration_path, NULL}, nowhere);
    close(nowhere);
    bool running = devices > 0 && subject_wait_until_running(&gateway);
    if (running) {
        observe(&gateway, seconds, first, last);
    }
    subject_stop(&gateway);
    scratch_stop(devices);
    return running && last->frames > 0;
}

static double cost_ns(const reading *span) {
    return 1000 * span->cpu_us / (2 * span->frames);
}

static bool run(bench_run *bench) {
    reading small[2] = {{0}};
    reading large[2] = {{0}};
    if (!run_plant(bench, "small", PLANT_SMALL, bench->seconds < 10 ? bench->seconds : 10,
                   &small[0], &small[1]) ||
        !run_plant(bench, "large", PLANT_LARGE, bench->seconds, &large[0], &large[1])) {
        return false;
    }
    const reading *span = &large[1];
    const bench_result results[] = {
        {"mean cycle", "ms", PLANT_LARGE * span->time_us / span->frames / 1000, NULL, 0, 0},
        {"share of one core", "%", 100 * span->cpu_us / span->time_us, NULL, 0, 50},
        {"faults", "", span->faults, NULL, 0, 0.5},
        {"cost of a frame", "ns", cost_ns(span), "16 connections", cost_ns(&small[1]), 1.3},
        {"memory of both processes (PSS)", "MB", span->memory_mb, NULL, 0, 24},
        {"memory at the end", "MB", span->memory_mb, "the start", large[0].memory_mb, 1.05},
    };
    for (size_t i = 0; i < sizeof results / sizeof *results; i++) {
        bench_add(bench, results[i]);
    }
    return true;
}

const measure scale_measure = {
    "scale", "2,048 routed FSoE masters on eap, 4 ms cycle, 100 ms watchdog", true, run};
