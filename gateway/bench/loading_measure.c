/* Whether checking and activating a configuration grow in step with its size. */
#include "gateway/bench/plant.h"
#include "gateway/bench/subject.h"

enum {
    SMALL,
    LARGE,
    SIZES,
    ROUNDS = 5
};

static bool time_command(const char *const *arguments, double *time_ms) {
    double start_us = bench_now_us();
    FILE *output = subject_command(arguments);
    *time_ms = (bench_now_us() - start_us) / 1000;
    return output != NULL && fclose(output) == 0;
}

static bool time_plant(const bench_subject *gateway, int connection_count, double *check_ms,
                       double *activation_ms) {
    const char *path = gateway->configuration_path;
    json_t *plant = plant_configuration(connection_count);
    json_t *blank = json_pack("{si}", "format", 1);
    const char *activate[] = {"safespan", "activate", "--state", gateway->state, path, NULL};
    double unused_ms = 0;
    bool timed = json_dump_file(blank, path, 0) == 0 && time_command(activate, &unused_ms) &&
                 json_dump_file(plant, path, JSON_INDENT(1)) == 0 &&
                 time_command((const char *[]){"safespan", "check", path, NULL}, check_ms) &&
                 time_command(activate, activation_ms);
    json_decref(plant);
    json_decref(blank);
    return timed;
}

static bool run(bench_run *bench) {
    static const int counts[SIZES] = {205, PLANT_LARGE};
    json_t *blank = json_pack("{si}", "format", 1);
    bench_subject gateway;
    bool measured = subject_start(&gateway, bench, "gateway", blank);
    json_decref(blank);
    if (!measured) {
        return false;
    }
    double check_ms[SIZES][ROUNDS];
    double activation_ms[SIZES][ROUNDS];
    for (int i = 0; measured && i < ROUNDS * SIZES; i++) {
        measured = time_plant(&gateway, counts[i % SIZES], &check_ms[i % SIZES][i / SIZES],
                              &activation_ms[i % SIZES][i / SIZES]);
    }
    subject_stop(&gateway);
    if (measured) {
        bench_add(bench, (bench_result){"check", "ms", bench_quantile(check_ms[LARGE], ROUNDS, 0.5),
                                        "205", bench_quantile(check_ms[SMALL], ROUNDS, 0.5), 12});
        bench_add(bench, (bench_result){"activation", "ms",
                                        bench_quantile(activation_ms[LARGE], ROUNDS, 0.5), "205",
                                        bench_quantile(activation_ms[SMALL], ROUNDS, 0.5), 12});
    }
    return measured;
}

const measure loading_measure = {"loading", "check and activation of 2,048 connections, beside 205",
                                 true, run};
