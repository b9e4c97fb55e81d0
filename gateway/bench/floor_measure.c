/* The part of a ratio that no gateway with watchdogs can avoid. The bare relay sleeps in `read` on
 * one socket, so it could notice neither a silent peer nor a frame's age. */
#include "adapters/parameter.h"
#include "gateway/bench/bare_path.h"
#include "gateway/bench/crossing.h"
#include "gateway/support/clock.h"
#include "gateway/support/log.h"

#include <stdlib.h>
#include <sys/socket.h>

enum {
    BARE,
    WATCHING,
    WAYS,
    ROUND_US = WAYS * CROSSING_SLOT_US,
    FRAME_OCTETS = 16,
};

static bool time_rounds(int socket_type, size_t count, double *times_us) {
    const line_burst frame = {.size = FRAME_OCTETS, .packet_size = FRAME_OCTETS};
    bare_path paths[WAYS] = {[WATCHING].watches = true};
    bool working = true;
    for (size_t way = 0; way < WAYS; way++) {
        working = bare_path_start_on_loopback(&paths[way], socket_type, socket_type) && working;
    }
    double slot_us = 0;
    for (size_t i = 0; working && i < WAYS * count; i++) {
        line_await_slot(&slot_us, CROSSING_SLOT_US);
        working =
            bare_path_time(&paths[i % WAYS], &frame, NULL, &times_us[i % WAYS * count + i / WAYS]);
    }
    for (size_t way = 0; way < WAYS; way++) {
        bare_path_stop(&paths[way]);
        line_count_late_starts(times_us + way * count, count, ROUND_US);
    }
    return working;
}

static bool run(bench_run *bench) {
    static const struct {
        const char *label;
        int socket_type;
    } media[] = {{"watching relay on UDP", SOCK_DGRAM}, {"watching relay on TCP", SOCK_STREAM}};
    size_t count = (size_t)bench->seconds * US_PER_S / ROUND_US / SS_COUNT(media);
    double *times_us = calloc(WAYS * count, sizeof *times_us);
    bool measured = times_us != NULL;
    for (size_t i = 0; measured && i < SS_COUNT(media); i++) {
        measured = time_rounds(media[i].socket_type, count, times_us);
        if (measured) {
            bench_add_distribution(bench, (bench_distribution){media[i].label, "bare relay",
                                                               times_us + WATCHING * count,
                                                               times_us, count, 0, 0});
        } else {
            log_error("bench: a relay did not pass its frame on");
        }
    }
    free(times_us);
    return measured;
}

const measure floor_measure = {
    "floor", "a relay that checks nothing but also watches a timer, beside the bare one", false,
    run};
