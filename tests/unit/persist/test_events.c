#include "persist/backup.h"
#include "persist/sql.h"
#include "tests/unit/persist/fixture.h"

#include <stdio.h>
#include <string.h>

TestSuite(events, .init = fixture_open, .fini = fixture_close);

static char shown[4096];
static int64_t next;

/* "ID", then "<INCIDENT+DELAY_MS" for a consequence and "xCOUNT" for a counted one. */
static void show_entry(void *context, const store_entry *entry) {
    (void)context;
    char *end = shown + strlen(shown);
    end += sprintf(end, "%s%d", end == shown ? "" : " ", (int)entry->id);
    if (entry->incident != 0 && entry->incident != entry->id) {
        end += sprintf(end, "<%d+%d", (int)entry->incident, (int)(entry->delay_us / 1000));
    }
    if (entry->count > 1) {
        sprintf(end, "x%d", (int)entry->count);
    }
}

static void show_incident(void *context, const store_incident *incident) {
    show_entry(context, &incident->root);
    sprintf(shown + strlen(shown), "(%d)", (int)incident->consequence_count);
}

static const char *events(store_filter filter) {
    shown[0] = '\0';
    assert_ok(store_event_list(database, &filter, show_entry, NULL, &next));
    return shown;
}

static const char *incidents(store_filter filter) {
    shown[0] = '\0';
    assert_ok(store_incident_list(database, &filter, show_incident, NULL, &next));
    return shown;
}

#define assert_shows(actual, expected)                                                             \
    do {                                                                                           \
        const char *text = (actual);                                                               \
        cr_assert_str_eq(text, expected, "shows \"%s\"", text);                                    \
    } while (0)
#define FILTER(...) ((store_filter){__VA_ARGS__})

static void add_story(void) {
    static const test_event story[] = {
        {1, 0, 0, STORE_NOTICE, "guard", "running"},
        {2, 0, 100, STORE_FAULT, "guard", "sct"},
        {3, 2, 101, STORE_NOTICE, "plc", "fail-safe"},
        {4, 3, 105, STORE_FAULT, "drive", "watchdog"},
        {5, 0, 200, STORE_NOTICE, "plc", "peer-fail-safe"},
        {6, 5, 202, STORE_NOTICE, "valve", "fail-safe"},
        {9, 8, 300, STORE_FAULT, "plc", "crc"}, /* Its root was lost. */
    };
    for (size_t i = 0; i < sizeof story / sizeof story[0]; i++) {
        add_event(story[i]);
    }
}

Test(events, consequences_stand_beneath_their_root_with_their_delay) {
    add_story();
    assert_shows(events(FILTER(.oldest_first = true)), "1 2 3<2+1 4<2+5 5 6<5+2 7");
    assert_shows(incidents(FILTER(0)), "7(0) 5(1) 2(2)");
    cr_assert_eq(store_incident_get(database, 3, show_incident, NULL), STORE_NOT_FOUND);
}

Test(events, that_come_again_are_stored_once) {
    add_story();
    fixture_reopen();
    assert_ok(store_check_thoroughly(database));
    add_story();
    cr_assert_eq(add_event((test_event){2, 0, 100, STORE_FAULT, "guard", "sct"}), 0);
    cr_assert_eq(query_number("SELECT sum(count) FROM events"), 7);
}

Test(events, keep_their_order_when_the_clock_is_set_back) {
    store_event event = {EPOCH_US, STORE_FAULT, "guard", "", "", "sct", "text", "", {0, 0}};
    int64_t id = 0;
    assert_ok(store_event_add(database, &(store_event_origin){1, 1, 0, 9000}, &event, &id));
    event.time_us = 5;
    assert_ok(store_event_add(database, &(store_event_origin){1, 2, 1, 12000}, &event, &id));
    assert_ok(store_event_add(database, &(store_event_origin){2, 1, 0, 10}, &event, &id));
    assert_shows(events(FILTER(.oldest_first = true)), "1 2<1+3 3");
}

Test(events, filters_and_pages) {
    add_story();
    assert_shows(events(FILTER(.by_kind = true, .kind = STORE_FAULT)), "7 4<2+5 2");
    assert_shows(events(FILTER(.connection = "plc", .by_kind = true)), "5 3<2+1");
    assert_shows(events(FILTER(.cause = "fail-safe", .connection = "valve")), "6<5+2");
    assert_shows(events(FILTER(.port = "can")), "");
    assert_shows(events(FILTER(.search = "WATCHDOG num")), "4<2+5");
    assert_shows(events(FILTER(.search = "%")), "");
    assert_shows(events(FILTER(.since_us = EPOCH_US + 105000, .until_us = EPOCH_US + 202000)),
                 "5 4<2+5");
    assert_shows(events(FILTER(.connection = "guard", .limit = 1)), "2");
    assert_shows(events(FILTER(.connection = "guard", .limit = 1, .cursor = next)), "1");
    cr_assert_eq(next, 0);

    assert_shows(incidents(FILTER(.connection = "plc")), "7(0) 5(1) 2(2)");
    assert_shows(incidents(FILTER(.connection = "plc", .cause = "watchdog")), "2(2)");
    assert_shows(incidents(FILTER(.by_kind = true, .kind = STORE_FAULT, .limit = 1)), "7(0)");
    assert_shows(incidents(FILTER(.by_kind = true, .kind = STORE_FAULT, .cursor = next)), "2(2)");
    assert_shows(incidents(FILTER(.search = "valve")), "5(1)");
    assert_shows(incidents(FILTER(.port = "can")), "");
}

Test(events, an_acknowledgement_closes_the_incidents_that_involve_its_name) {
    add_story();
    assert_ok(store_incidents_acknowledge(database, "drive", "ada", EPOCH_US));
    assert_shows(incidents(FILTER(.by_acknowledged = true)), "7(0) 5(1)");
    assert_ok(store_incidents_acknowledge(database, NULL, "bob", EPOCH_US));
    assert_shows(incidents(FILTER(.by_acknowledged = true, .acknowledged = true)),
                 "7(0) 5(1) 2(2)");
    cr_assert_eq(query_number("SELECT id FROM incidents WHERE acknowledged_by = 'ada'"), 2);
}

static uint32_t flap(uint32_t sequence, int count, int64_t from_ms, int64_t period_ms) {
    store_begin(database);
    for (int i = 0; i < count; i++, sequence += 2) {
        int64_t at_ms = from_ms + i * period_ms;
        add_event((test_event){sequence, 0, at_ms, STORE_FAULT, "guard", "sct"});
        add_event((test_event){sequence + 1, sequence, at_ms + 1, STORE_NOTICE, "plc", "safe"});
    }
    assert_ok(store_end(database, store_events_trim(database, 100)));
    return sequence;
}

Test(events, a_flapping_cause_is_counted_and_leaves_the_first_cause_in_place) {
    add_event((test_event){1, 0, 0, STORE_FAULT, "drive", "crc"});
    uint32_t sequence = flap(2, 1000, 10, 100);
    assert_shows(events(FILTER(.limit = 4)), "41<40+1x981 40x981 39<38+1 38");
    assert_shows(events(FILTER(.connection = "drive")), "1");

    /* A consequence that is new is stored, and a repeat opens the incident again. */
    assert_ok(store_incidents_acknowledge(database, NULL, "ada", EPOCH_US));
    add_event((test_event){sequence, 0, 100010, STORE_FAULT, "guard", "sct"});
    add_event((test_event){sequence + 1, sequence, 100017, STORE_NOTICE, "valve", "safe"});
    assert_shows(events(FILTER(.limit = 1)), "42<40+7");
    assert_shows(incidents(FILTER(.by_acknowledged = true)), "40x982(2)");
}

Test(events, a_streak_ends_after_a_pause_and_shows_again_at_intervals) {
    const int64_t gap_ms = STORE_STREAK_GAP_US / 1000;
    uint32_t sequence = flap(1, 31, 0, gap_ms);
    assert_shows(incidents(FILTER(.limit = 3)), "41x2(1) 39x10(1) 37(1)");
    flap(sequence, 2, 31 * gap_ms + 1, 1);
    assert_shows(incidents(FILTER(.limit = 3)), "45(1) 43(1) 41x2(1)");
}

static void show_recording(void *context, const char *document) {
    (void)context;
    sprintf(shown + strlen(shown), "%s", document);
}

static const char *recordings(int64_t incident) {
    shown[0] = '\0';
    assert_ok(store_recording_list(database, incident, show_recording, NULL));
    return shown;
}

Test(events, recordings_are_bounded_and_go_with_their_incident) {
    add_story();
    store_incident_start start;
    cr_assert_eq(store_incident_find(database, RUN_ID, 1, &start), STORE_NOT_FOUND);
    assert_ok(store_incident_find(database, RUN_ID, 4, &start));
    cr_assert(start.incident == 2 && start.monotonic_us == 100000);
    assert_ok(store_recording_add(database, 2, "guard", "aaaa", 12));
    assert_ok(store_recording_add(database, 2, "guard", "again", 12));
    assert_ok(store_recording_add(database, 2, "plc", "bbbb", 12));
    assert_ok(store_recording_add(database, 5, "plc", "cccc", 12));
    assert_shows(recordings(2), "aaaabbbb");
    assert_ok(store_recording_add(database, 7, "plc", "dddd", 12));
    assert_shows(recordings(2), "bbbb");

    assert_ok(store_events_trim(database, 4));
    assert_shows(incidents(FILTER(0)), "7(0) 5(1)");
    assert_shows(recordings(2), "");
    /* Entry 4 is still there, but its incident is not. */
    cr_assert_eq(add_event((test_event){10, 4, 400, STORE_NOTICE, "plc", "released"}), 8);
    assert_shows(events(FILTER(.limit = 1)), "8");
}

static void copy_first_event(int count) {
    char script[1024];
    snprintf(script, sizeof script,
             "WITH RECURSIVE n(i) AS (SELECT max(id) + 1 FROM events UNION ALL"
             " SELECT i + 1 FROM n LIMIT %d) INSERT INTO events SELECT i, time_us, 1, 'other', 'p',"
             " '', 'noise', '', '', 0, 0, i, 0, 1, 0, 0, i, 0 FROM n, events WHERE id = 1;"
             "INSERT OR IGNORE INTO incidents SELECT id, 'ada', 0 FROM events WHERE id > 7",
             count);
    run_sql("test.db", script);
}

static int count_step(void *context) {
    ++*(int *)context;
    return 0;
}

/* In instructions of SQLite's machine, which no load on the computer changes. */
static int cost_of_pages(void) {
    const store_filter filters[] = {
        {.limit = 5},
        {.limit = 5, .connection = "plc"},
        {.limit = 5, .cause = "sct"},
        {.limit = 5, .port = "can"},
        {.limit = 5, .by_kind = true, .kind = STORE_FAULT},
        {.limit = 5, .connection = "plc", .by_kind = true, .kind = STORE_WARNING},
    };
    int steps = 0;
    sqlite3_progress_handler(database->handle, 1, count_step, &steps);
    for (size_t i = 0; i < sizeof filters / sizeof filters[0]; i++) {
        events(filters[i]);
        incidents(filters[i]);
    }
    incidents(FILTER(.limit = 5, .by_acknowledged = true));
    sqlite3_progress_handler(database->handle, 0, NULL, NULL);
    return steps;
}

Test(events, a_page_costs_the_same_in_a_long_history_and_a_search_is_cut_into_pieces) {
    add_story();
    copy_first_event(100);
    cost_of_pages();
    int short_cost = cost_of_pages();
    copy_first_event(STORE_ROWS_EXAMINED);
    cr_assert_leq(cost_of_pages(), short_cost + short_cost / 10);

    assert_shows(events(FILTER(.search = "sct", .limit = 5)), "");
    cr_assert_neq(next, 0);
    assert_shows(events(FILTER(.search = "sct", .limit = 5, .cursor = next)), "2");
    cr_assert_eq(next, 0);
}
