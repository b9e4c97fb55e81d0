#include "gateway/bench/measure.h"
#include "gateway/management/database.h"
#include "gateway/support/log.h"
#include "persist/history.h"

#include <stdio.h>

enum {
    SHORT_HISTORY = 10000,
    LONG_HISTORY = 1000000,
    EVENTS_PER_INCIDENT = 4,
    CONNECTIONS = 20,
    PAGE_LENGTH = 100,
    ROUNDS = 201,
};

/* Incidents take turns among the connections, too far apart to count as flapping. */
static store_result add_event(store *database, uint32_t sequence) {
    uint32_t place = (sequence - 1) % EVENTS_PER_INCIDENT;
    char connection[16];
    snprintf(connection, sizeof connection, "c%u", sequence / EVENTS_PER_INCIDENT % CONNECTIONS);
    const store_event_origin origin = {1, sequence, place == 0 ? 0 : sequence - place,
                                       sequence * (uint64_t)(STORE_STREAK_GAP_US + 1)};
    const store_event event = {.time_us = (int64_t)origin.monotonic_us,
                               .kind = place == 0 ? STORE_FAULT : STORE_NOTICE,
                               .connection = connection,
                               .port = "can",
                               .signal = "",
                               .cause = place == 0 ? "sct" : "fail-safe",
                               .text = "guard: no SRDO for 100 ms (SCT)",
                               .remedy = place == 0 ? "Check the cable and the power." : ""};
    int64_t id = 0;
    return store_event_add(database, &origin, &event, &id);
}

/* NULL after it has said why not. */
static store *make_history(const char *folder, const char *name, uint32_t length) {
    char path[PATH_MAX];
    char error[STORE_ERROR_SIZE];
    store *database = NULL;
    database_path(folder, name, path);
    store_result result =
        store_open(path, &(store_options){STORE_CREATE, database_hash, 0}, &database, error);
    for (uint32_t done = 0; result == STORE_OK && done < length; done += SHORT_HISTORY) {
        result = store_begin(database);
        for (uint32_t i = 1; result == STORE_OK && i <= SHORT_HISTORY; i++) {
            result = add_event(database, done + i);
        }
        result = result == STORE_OK ? store_events_trim(database, length) : result;
        result = store_end(database, result);
    }
    if (result != STORE_OK) {
        log_error("cannot fill %s: %s", path, database != NULL ? store_error(database) : error);
        store_close(database);
        return NULL;
    }
    return database;
}

static void count_entry(void *context, const store_entry *entry) {
    (void)entry;
    ++*(int *)context;
}

static bool time_page(store *database, const store_filter *filter, double *time_us) {
    int count = 0;
    int64_t next = 0;
    double started_us = bench_now_us();
    store_result result = store_event_list(database, filter, count_entry, &count, &next);
    *time_us = bench_now_us() - started_us;
    return result == STORE_OK && count == PAGE_LENGTH;
}

static bool compare(bench_run *bench, const char *label, store_filter filter, store *longer,
                    store *shorter) {
    double long_us[ROUNDS];
    double short_us[ROUNDS];
    filter.limit = PAGE_LENGTH;
    for (size_t i = 0; i < ROUNDS; i++) {
        if (!time_page(longer, &filter, &long_us[i]) ||
            !time_page(shorter, &filter, &short_us[i])) {
            log_error("the history did not give a full page");
            return false;
        }
    }
    bench_add(bench, (bench_result){.label = label,
                                    .unit = "us",
                                    .value = bench_quantile(long_us, ROUNDS, 0.5),
                                    .baseline_label = "of 10,000 events",
                                    .baseline = bench_quantile(short_us, ROUNDS, 0.5),
                                    .target = 2});
    return true;
}

static bool run(bench_run *bench) {
    const store_filter faults_of_one = {.connection = "c3", .by_kind = true, .kind = STORE_FAULT};
    store *shorter = make_history(bench->folder, "short.db", SHORT_HISTORY);
    store *longer = shorter == NULL ? NULL : make_history(bench->folder, "long.db", LONG_HISTORY);
    bool measured =
        longer != NULL &&
        compare(bench, "newest page of a million events", (store_filter){0}, longer, shorter) &&
        compare(bench, "filtered page of a million events", faults_of_one, longer, shorter);
    store_close(longer);
    store_close(shorter);
    return measured;
}

const measure history_measure = {"history", "pages of a long history; needs 300 MB of disk", true,
                                 run};
