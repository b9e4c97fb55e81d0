/* Fails the first, second ... allocation of SQLite while a sound database is examined. Whatever
 * else comes of it, the database must not be taken for a damaged one, which would be set aside. */
#include "persist/backup.h"
#include "persist/changes.h"
#include "persist/revisions.h"
#include "tests/unit/persist/fixture.h"

#include <errno.h>
#include <sqlite3.h>
#include <string.h>

enum {
    DOCUMENT_OCTETS = 100000 /* More than the pages that SQLite allocates at once. */
};

static sqlite3_mem_methods usual;
static int allocations_left = -1;

static bool fails(void) {
    bool is_due = allocations_left >= 0 && allocations_left-- == 0;
    errno = is_due ? ENOMEM : errno;
    return is_due;
}

static void *allocate(int size) {
    return fails() ? NULL : usual.xMalloc(size);
}

static void *reallocate(void *block, int size) {
    return fails() ? NULL : usual.xRealloc(block, size);
}

static void open_filled(void) {
    sqlite3_config(SQLITE_CONFIG_GETMALLOC, &usual);
    sqlite3_mem_methods failing = usual;
    failing.xMalloc = allocate;
    failing.xRealloc = reallocate;
    cr_assert_eq(sqlite3_config(SQLITE_CONFIG_MALLOC, &failing), SQLITE_OK);
    fixture_open();
    static char document[DOCUMENT_OCTETS + 1];
    memset(document, 'x', DOCUMENT_OCTETS);
    store_revision revision = {
        .who = "ada", .why = "", .name = "cell", .checksum = "1", .document = document};
    assert_ok(store_revision_propose(database, &revision));
    assert_ok(store_change_add(database, &(store_change){.kind = "k", .who = "w", .text = "t"}));
    add_event((test_event){1, 0, 0, STORE_FAULT, "guard", "sct"});
}

TestSuite(failing_memory, .init = open_filled, .fini = fixture_close);

static void fail_allocations(store_result (*examine)(store *opened), int stride) {
    int failures = 0;
    bool met_failure = true;
    for (int nth = 0; met_failure; nth += stride) {
        fixture_reopen();
        allocations_left = nth;
        store_result result = examine(database);
        met_failure = allocations_left < 0;
        allocations_left = -1;
        if (result != STORE_OK && (result != STORE_FAILED || !met_failure)) {
            cr_assert_fail("allocation %d: result %d, %s", nth, result, store_error(database));
        }
        failures += result != STORE_OK;
    }
    cr_assert_gt(failures, 0);
}

Test(failing_memory, the_quick_check_finds_no_damage) {
    fail_allocations(store_check, 1);
}

Test(failing_memory, the_thorough_check_finds_no_damage) {
    fail_allocations(store_check_thoroughly, 13); /* It makes thousands. */
}

static void expect_whole(void *context, const store_revision *revision) {
    (void)context;
    cr_assert_eq(strlen(revision->document), DOCUMENT_OCTETS);
}

static store_result read_records(store *opened) {
    store_chain chain = {0};
    store_result result = store_revision_newest(opened, 0, expect_whole, NULL);
    result = result == STORE_OK ? store_change_verify(opened, &chain) : result;
    return result == STORE_OK && chain.broken_id != 0 ? STORE_DAMAGED : result;
}

Test(failing_memory, the_revision_and_the_change_log_are_not_taken_for_altered) {
    fail_allocations(read_records, 1);
}
