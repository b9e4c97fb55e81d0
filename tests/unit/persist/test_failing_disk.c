/* Fails the first, second ... write or sync of an operation, once and then persistently, until it
 * meets no failure. Each time the reopened store must hold the old state or the new one. */
#include "persist/backup.h"
#include "persist/changes.h"
#include "persist/latches.h"
#include "persist/revisions.h"
#include "tests/unit/persist/fixture.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

TestSuite(failing_disk, .init = fixture_open, .fini = fixture_close);

/* `attempt` adds one to what `state_sql` reads, which is -1 for anything in between. */
static void fail_every_write(store_result (*attempt)(int64_t state), const char *state_sql) {
    int failures = 0;
    for (int persistent = 0; persistent < 2; persistent++) {
        bool met_failure = true;
        for (int nth = 1; met_failure; nth++) {
            int64_t before = query_number(state_sql);
            disk_fail(nth, persistent != 0);
            store_result result = attempt(before);
            met_failure = disk_has_failed();
            store_close(database);
            database = NULL;
            disk_fail(0, false);
            fixture_reopen();
            int64_t after = query_number(state_sql);
            bool whole = after == before + 1 || (after == before && result != STORE_OK);
            if (before < 0 || !whole || store_check(database) != STORE_OK ||
                (!met_failure && result != STORE_OK)) {
                cr_assert_fail("write %d: result %d, state %d to %d", nth, result, (int)before,
                               (int)after);
            }
            failures += result != STORE_OK;
        }
    }
    cr_assert_gt(failures, 4);
}

static store_result save_revision(int64_t state) {
    (void)state;
    static char document[10000];
    memset(document, 'x', sizeof document - 1);
    store_revision revision = {
        .who = "ada", .why = "", .name = "cell", .checksum = "1", .document = document};
    store_result result = store_begin(database);
    if (result == STORE_OK) {
        result = store_revision_propose(database, &revision);
    }
    if (result == STORE_OK) {
        result = store_revision_confirm(database, revision.id);
    }
    if (result == STORE_OK) {
        result = store_change_add(database, &(store_change){.kind = "k", .who = "w", .text = "t"});
    }
    return store_end(database, result);
}

Test(failing_disk, a_revision_and_its_log_entry_are_saved_together_or_not_at_all) {
    fail_every_write(save_revision,
                     "SELECT iif(count(*) = (SELECT count(*) FROM changes), count(*), -1)"
                     " FROM revisions WHERE length(document) = 9999 AND NOT pending");
    store_chain chain;
    assert_ok(store_change_verify(database, &chain));
    cr_assert_eq(chain.broken_id, 0);
}

static store_result save_incident(int64_t state) {
    uint32_t root = 2 * (uint32_t)state + 1;
    int64_t at_ms = state * 100000;
    int64_t id = 0;
    store_result result = store_begin(database);
    const test_event batch[] = {{root, 0, at_ms, STORE_FAULT, "guard", "sct"},
                                {root + 1, root, at_ms, STORE_NOTICE, "plc", "fail-safe"}};
    for (size_t i = 0; result == STORE_OK && i < 2; i++) {
        result = try_add_event(batch[i], &id);
    }
    return store_end(database, result);
}

Test(failing_disk, a_batch_of_events_is_whole_and_can_be_sent_again) {
    fail_every_write(save_incident, "SELECT iif(2 * count(*) = (SELECT count(*) FROM events),"
                                    " count(*), -1) FROM incidents");
}

static store_result save_latches(int64_t state) {
    char route[32];
    snprintf(route, sizeof route, "%d", (int)state + 1);
    const char *names[] = {route};
    return store_latches_replace(database, &(store_latches){names, 1, names, 1});
}

Test(failing_disk, latches_are_never_half_replaced) {
    assert_ok(save_latches(0));
    fail_every_write(save_latches, "SELECT iif(count(*) = 2 AND min(name) = max(name), name, -1)"
                                   " FROM latches");
}

Test(failing_disk, a_failed_backup_leaves_no_file) {
    store_result result = STORE_FAILED;
    int nth = 1;
    for (; result != STORE_OK; nth += 5) {
        disk_fail(nth, true);
        result = store_backup(database, scratch_path("copy.db"));
        cr_assert_eq(access(scratch_path("copy.db"), F_OK) == 0, result == STORE_OK);
    }
    disk_fail(0, false);
    cr_assert_gt(nth, 10);
}

Test(failing_disk, a_failed_restore_leaves_the_old_contents) {
    store *copy = NULL;
    assert_ok(store_backup(database, scratch_path("copy.db")));
    assert_ok(store_setting_set(database, "old", "1"));
    cr_assert_eq(open_file("copy.db", STORE_READ, &copy), STORE_OK);
    store_result result = STORE_FAILED;
    for (int nth = 1; result != STORE_OK; nth += 5) {
        disk_fail(nth, true);
        result = store_replace(database, copy);
        disk_fail(0, false);
        cr_assert_eq(query_number("SELECT count(*) FROM settings"), result != STORE_OK);
    }
    assert_ok(store_check_thoroughly(database));
    store_close(copy);
}
