/* An SRDO from vcan0 to vcan1: through the gateway, a bare relay, and the kernel's own gateway.
 * Each way has its own identifiers, so that no frame wakes another. */
#include "gateway/bench/crossing.h"
#include "gateway/support/clock.h"
#include "gateway/support/log.h"

#include <linux/can.h>
#include <net/if.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    GATEWAY,
    RELAY,
    KERNEL,
    WAYS,
    ROUND_US = WAYS * CROSSING_SLOT_US
};

static const uint32_t identifiers[WAYS] = {0x101, 0x111, 0x121};

static const device_kind source = {
    "{\"protocol\": \"canopen-safety\", \"role\": \"consumer\", \"cob_id_1\": \"0x101\","
    " \"cob_id_2\": \"0x102\", \"sct_ms\": 3000, \"srvt_ms\": 255}",
    PACE_AT_ONCE, DEVICE_SOCKETCAN, "vcan0", 0x101};
static const device_kind destination = {
    "{\"protocol\": \"canopen-safety\", \"role\": \"producer\", \"cob_id_1\": \"0x103\","
    " \"cob_id_2\": \"0x104\", \"refresh_ms\": 1000, \"inhibit_ms\": 1}",
    PACE_AT_ONCE, DEVICE_SOCKETCAN, "vcan1", 0x103};

/* Adds ("-A") or deletes ("-D") the rule for the identifiers 0x120 to 0x123. */
static bool change_kernel_rule(const char *action) {
    const char *arguments[] = {
        "cangw", action,    "-s", source.interface, "-d", destination.interface, "-e",
        "-f",    "120:7FC", NULL};
    pid_t child = 0;
    int status = -1;
    return posix_spawnp(&child, arguments[0], NULL, NULL, (char *const *)arguments, environ) == 0 &&
           waitpid(child, &status, 0) == child && status == 0;
}

static bare_path open_path(size_t way) {
    return (bare_path){.source = line_open_can(source.interface, identifiers[way]),
                       .destination = line_open_can(destination.interface, identifiers[way])};
}

static void renumber(line_burst *pair, uint32_t identifier) {
    for (size_t at = 0; at < pair->size; at += sizeof(struct can_frame), identifier++) {
        memcpy(pair->octets + at + offsetof(struct can_frame, can_id), &identifier,
               sizeof identifier);
    }
}

static bool time_rounds(const bench_subject *gateway, size_t ways, size_t count, double *times_us) {
    bare_path paths[WAYS] = {[RELAY] = open_path(RELAY), [KERNEL] = open_path(KERNEL)};
    bool working =
        bare_path_start_relay(&paths[RELAY], line_open_can(source.interface, identifiers[RELAY]),
                              line_open_can(destination.interface, identifiers[RELAY]));
    crossing routed;
    working = crossing_start(&routed, gateway, &source, &destination) && working;
    for (size_t i = 0; working && i < count; i++) {
        working = crossing_time(&routed, &times_us[i]);
        for (size_t way = RELAY; working && way < ways; way++) {
            renumber(&routed.ends[CROSSING_SOURCE].burst, identifiers[way]);
            working = crossing_time_bare(&routed, &paths[way], &times_us[way * count + i]);
        }
    }
    const char *fault = routed.ends[CROSSING_DESTINATION].fault;
    if (!working) {
        log_error("bench: an SRDO did not arrive on vcan1 (%s)",
                  fault != NULL ? fault : "are both interfaces up?");
    }
    crossing_stop(&routed);
    bare_path_stop(&paths[RELAY]);
    bare_path_stop(&paths[KERNEL]);
    return working;
}

static void report(bench_run *bench, size_t ways, size_t count, double *times_us) {
    for (size_t way = 0; way < ways; way++) {
        line_count_late_starts(times_us + way * count, count, (double)ways * CROSSING_SLOT_US);
    }
    bench_add_distribution(bench, (bench_distribution){"CAN to CAN", "bare relay", times_us,
                                                       times_us + RELAY * count, count, 1.2, 0});
    if (ways > KERNEL) {
        bench_add_distribution(bench, (bench_distribution){"CAN to CAN", "cangw", times_us,
                                                           times_us + KERNEL * count, count, 0, 0});
    }
}

static bool run(bench_run *bench) {
    if (if_nametoindex(source.interface) == 0 || if_nametoindex(destination.interface) == 0) {
        log_error("bench: 'can' needs the interfaces vcan0 and vcan1; make each as root with "
                  "'ip link add vcan0 up type vcan'");
        return false;
    }
    size_t count = (size_t)bench->seconds * US_PER_S / ROUND_US;
    double *times_us = calloc(WAYS * count, sizeof *times_us);
    bench_subject gateway;
    if (times_us == NULL || !crossing_start_gateway(&gateway, bench)) {
        free(times_us);
        return false;
    }
    bool has_rule = change_kernel_rule("-A");
    if (!has_rule) {
        log_error("bench: going on without cangw, which needs can-utils, the module can-gw and "
                  "CAP_NET_ADMIN");
    }
    size_t ways = has_rule ? WAYS : KERNEL;
    bool measured = time_rounds(&gateway, ways, count, times_us);
    if (has_rule) {
        change_kernel_rule("-D");
    }
    subject_stop(&gateway);
    if (measured) {
        report(bench, ways, count, times_us);
    }
    free(times_us);
    return measured;
}

const measure can_measure = {"can", "an SRDO from vcan0 to vcan1, beside a bare relay and cangw",
                             true, run};
