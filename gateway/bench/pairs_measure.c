/* Frame in to frame out for every pair of protocols, one pair after the other. */
#include "adapters/parameter.h"
#include "gateway/bench/crossing.h"
#include "gateway/support/clock.h"
#include "gateway/support/log.h"

#include <stdlib.h>
#include <sys/param.h>
#include <sys/socket.h>

enum {
    ROUND_US = 2 * CROSSING_SLOT_US,
    OWN_CYCLE_US = 40000, /* Half of the intervals below. */
    MAX_INTERRUPTIONS = 10,
};

#define JSON(...) #__VA_ARGS__

/* The gateway takes the role that sends soonest. Time-outs are long, so that a stall is measured
 * and does not end the connection. */
typedef struct {
    const char *name;
    device_kind source;
    device_kind destination; /* Left out if it is the same. */
} sample;

// clang-format off
static const sample samples[] = {
    {"canopen-safety",
     {JSON({"protocol": "canopen-safety", "role": "consumer", "cob_id_1": "0x101",
            "cob_id_2": "0x102", "sct_ms": 3000, "srvt_ms": 255}), .carrier = DEVICE_SLCAN},
     {JSON({"protocol": "canopen-safety", "role": "producer", "cob_id_1": "0x103",
            "cob_id_2": "0x104", "refresh_ms": 1000, "inhibit_ms": 1}), .carrier = DEVICE_SLCAN}},
    {"cclink-ie-safety",
     {JSON({"protocol": "cclink-ie-safety", "role": "slave", "slave_station": 1,
            "master_interval_ms": 80, "slave_interval_ms": 80, "refresh_interval_ms": 2000}),
      .pace = PACE_OWN_CYCLE},
     {JSON({"protocol": "cclink-ie-safety", "role": "slave", "slave_station": 2,
            "master_interval_ms": 80, "slave_interval_ms": 80, "refresh_interval_ms": 2000}),
      .pace = PACE_OWN_CYCLE}},
    {"cclink-safety",
     {JSON({"protocol": "cclink-safety", "role": "slave", "station": 1, "link_id": 1,
            "cycle_ms": 200, "monitor_ms": 3000}), .pace = PACE_POLLED},
     {JSON({"protocol": "cclink-safety", "role": "slave", "station": 2, "link_id": 1,
            "cycle_ms": 200, "monitor_ms": 3000}), .pace = PACE_POLLED}},
    {"fsoe",
     {JSON({"protocol": "fsoe", "role": "slave", "slave_address": 1, "max_watchdog_ms": 3000}),
      .pace = PACE_POLLED},
     {JSON({"protocol": "fsoe", "role": "master", "slave_address": 2, "connection_id": 2,
            "watchdog_ms": 3000, "cycle_ms": 100}), .pace = PACE_AT_ONCE}},
    {"mechatrolink-safety",
     .source = {JSON({"protocol": "mechatrolink-safety", "role": "slave", "slave_address": 1,
                      "vendor_id": 1, "device_code": 1, "watchdog_ms": 3000}),
                .pace = PACE_POLLED}},
    {"safe-link-layer",
     .source = {JSON({"protocol": "safe-link-layer", "role": "slave", "address": 2,
                      "peer_address": 3, "sap": 3, "cycle_ms": 1000, "max_age_ms": 3000,
                      "idle_timeout_ms": 3000}), .pace = PACE_AT_ONCE}},
};
// clang-format on

typedef struct {
    const device_kind *source;
    const device_kind *destination;
    double *gateway_us;
    double *bare_us;
    size_t count;
    size_t wanted;
} series;

static int socket_type_of(const device_kind *kind) {
    return kind->carrier == DEVICE_UDP ? SOCK_DGRAM : SOCK_STREAM;
}

static bool start_bare(bare_path *path, const series *pair) {
    *path =
        (bare_path){.source_pace = pair->source->pace, .destination_pace = pair->destination->pace};
    return bare_path_start_on_loopback(path, socket_type_of(pair->source),
                                       socket_type_of(pair->destination));
}

/* The processor time that a sleeping process has used since the last call. */
static double used_us(pid_t process, double *total_us) {
    clockid_t clock = 0;
    struct timespec used = {0};
    if (clock_getcpuclockid(process, &clock) == 0) {
        clock_gettime(clock, &used);
    }
    double before_us = *total_us;
    *total_us = (double)used.tv_sec * 1e6 + (double)used.tv_nsec / 1e3;
    return *total_us - before_us;
}

/* Goes on until the series is full or a connection fails. */
static void extend(series *pair, const bench_subject *gateway, const bare_path *bare) {
    crossing way;
    bool working = crossing_start(&way, gateway, pair->source, pair->destination);
    double totals_us[2] = {0};
    for (bool warm = false; working && pair->count < pair->wanted; warm = true) {
        double *gateway_us = &pair->gateway_us[pair->count];
        double *bare_us = &pair->bare_us[pair->count];
        working = crossing_time(&way, gateway_us) && crossing_time_bare(&way, bare, bare_us);
        if (pair->destination->pace == PACE_OWN_CYCLE) {
            line_await_slot(&way.slot_us, CROSSING_SLOT_US);
            *gateway_us = used_us(gateway->safety, &totals_us[0]);
            *bare_us = used_us(bare->relay, &totals_us[1]);
        }
        pair->count += working && warm;
    }
    crossing_stop(&way);
}

static void report(bench_run *bench, const series *pair, const char *names, double round_us) {
    static const char *const notes[] = {[PACE_AT_ONCE] = "",
                                        [PACE_POLLED] = " (polled at once)",
                                        [PACE_OWN_CYCLE] = " (processor time)"};
    char label[96];
    snprintf(label, sizeof label, "%s%s", names, notes[pair->destination->pace]);
    line_count_late_starts(pair->gateway_us, pair->count, round_us);
    line_count_late_starts(pair->bare_us, pair->count, round_us);
    bench_add_distribution(bench, (bench_distribution){label, "bare relay", pair->gateway_us,
                                                       pair->bare_us, pair->count, 1.2, 1.5});
}

static bool take_pair(bench_run *bench, const bench_subject *gateway, const sample *from,
                      const sample *to, unsigned *interruptions) {
    char names[64];
    snprintf(names, sizeof names, "%s to %s", from->name, to->name);
    series pair = {.source = &from->source,
                   .destination = to->destination.connection ? &to->destination : &to->source};
    bool cyclic = pair.source->pace == PACE_OWN_CYCLE || pair.destination->pace == PACE_OWN_CYCLE;
    size_t round_us = cyclic ? OWN_CYCLE_US : ROUND_US;
    size_t share_us = (size_t)bench->seconds * US_PER_S / (SS_COUNT(samples) * SS_COUNT(samples));
    pair.wanted = howmany(share_us, round_us);
    pair.gateway_us = calloc(2 * pair.wanted, sizeof(double));
    bare_path bare;
    if (start_bare(&bare, &pair) && pair.gateway_us != NULL) {
        pair.bare_us = pair.gateway_us + pair.wanted;
        for (unsigned i = 0; pair.count < pair.wanted && i <= MAX_INTERRUPTIONS; i++) {
            *interruptions += i > 0;
            extend(&pair, gateway, &bare);
        }
    }
    bare_path_stop(&bare);
    if (pair.count == pair.wanted) {
        report(bench, &pair, names, (double)round_us);
    } else {
        log_error("bench: %s: the routed number did not arrive", names);
    }
    free(pair.gateway_us);
    return pair.count == pair.wanted;
}

static bool run(bench_run *bench) {
    bench_subject gateway;
    if (!crossing_start_gateway(&gateway, bench)) {
        return false;
    }
    const size_t count = SS_COUNT(samples);
    unsigned interruptions = 0;
    bool measured = true;
    for (size_t i = 0; measured && i < count * count; i++) {
        measured =
            take_pair(bench, &gateway, &samples[i / count], &samples[i % count], &interruptions);
    }
    subject_stop(&gateway);
    bench_add(bench,
              (bench_result){"connections lost and set up again", "", interruptions, NULL, 0, 0});
    return measured;
}

const measure pairs_measure = {
    "pairs", "frame in to frame out for all 36 pairs of protocols, which share the time", true,
    run};
