#include "gateway/command.h"
#include "gateway/management/database.h"
#include "tests/unit/management/fixture.h"

#include <criterion/redirect.h>
#include <glob.h>
#include <string.h>

TestSuite(activation, .init = cr_redirect_stderr, .fini = fixture_end);

#define assert_revisions(expected)                                                                 \
    assert_member(ok(management_revisions(manager, NULL)), "revisions.*.revision", expected)
#define assert_active_id(expected)                                                                 \
    assert_member(ok(management_configuration(manager)), "config.connections.drive.connection_id", \
                  expected)

static size_t files_like(const char *pattern) {
    glob_t found = {0};
    glob(scratch_path(pattern), 0, NULL, &found);
    size_t count = found.gl_pathc;
    globfree(&found);
    return count;
}

Test(activation, a_wrong_file_or_none_at_all_stops_the_start) {
    cr_assert_not(start("{\"format\": 2}", false));
    cr_assert_eq(stop(), EXIT_UNUSABLE);
    cr_assert_eq(files_like("safespan*"), 0);
    cr_assert_not(start(NULL, false));
    cr_assert_eq(stop(), EXIT_UNUSABLE);
}

Test(activation, a_start_makes_a_revision_only_of_what_differs) {
    const char *notes[] = {"a", "a", "b"};
    for (size_t i = 0; i < 3; i++) {
        cr_assert(start(configuration(1, notes[i]), false));
        stop();
    }
    cr_assert(start(NULL, false));
    assert_revisions("[2,1]");
    assert_member(ok(management_revision(manager, 1)), "config.note", "'a'");
    assert_member(ok(management_changes(manager, NULL)), "changes.*.kind",
                  "['configuration','configuration','software']");
    assert_member(ok(management_verify_changes(manager)), "intact", "true");
    expect(MANAGEMENT_NOT_FOUND, management_revision(manager, 3));
}

Test(activation, needs_the_confirmed_checksum_and_the_present_base) {
    cr_assert(start(configuration(1, "a"), false));
    const char *draft = configuration(2, "a");
    const json_t *preview = ok(management_preview(manager, draft, strlen(draft)));
    assert_member(preview, "difference.interrupted", "['drive']");
    const char *checksum = json_string_value(json_object_get(preview, "checksum"));

    expect(MANAGEMENT_CONFLICT, activate(draft, "0000000000000000", 1));
    assert_member(ok(activate(draft, checksum, 1)), "revision", "2");
    assert_member(ok(activate(draft, checksum, 1)), "changed", "false");
    expect(MANAGEMENT_CONFLICT, activate(configuration(3, "second editor"), NULL, 1));
    assert_member(expect(MANAGEMENT_INVALID, activate(configuration(0, "a"), NULL, -1)),
                  "problems.0.place", "'connections.drive.connection_id'");
    cr_assert_eq(safety.activations, 2);
    assert_member(ok(management_revisions(manager, NULL)), "revisions.*.active", "[true,false]");
    const json_t *ids = ok(management_connection_ids(manager));
    assert_member(ids, "connection_ids.*.in_use", "[false,true]");
    assert_member(ids, "free.fsoe.0", "3");
}

static void expect_success(void *context, management_answer answer) {
    (void)context;
    ok(answer);
}

Test(activation, one_change_at_a_time) {
    cr_assert(start(configuration(1, "a"), false));
    const char *draft = configuration(2, "a");
    management_activate(manager, &(management_activation){draft, strlen(draft), "a", NULL, NULL, 1},
                        (management_reply){expect_success, NULL});
    expect(MANAGEMENT_CONFLICT, activate(configuration(3, "a"), NULL, 1));
    cr_assert(safety_answer());
    assert_active_id("2");
}

Test(activation, a_failure_leaves_the_old_one_running_and_stored) {
    cr_assert(start(configuration(1, "a"), false));
    safety.refusals = 1;
    expect(MANAGEMENT_FAILED, activate(configuration(2, "a"), NULL, 1));
    run_sql("BEGIN IMMEDIATE");
    expect(MANAGEMENT_UNAVAILABLE, activate(configuration(3, "a"), NULL, 1));
    run_sql("ROLLBACK");
    assert_active_id("1");
    stop();
    safety.refusals = 1;
    cr_assert_not(start(configuration(4, "a"), false));
    cr_assert_eq(stop(), EXIT_UNUSABLE);
    cr_assert(start(NULL, false));
    assert_active_id("1");
    assert_revisions("[1]");
}

static void leave_second_pending(void) {
    cr_assert(start(configuration(1, "a"), false));
    ok(activate(configuration(2, "a"), NULL, 1));
    stop();
    run_sql("UPDATE revisions SET pending = 1 WHERE id = 2");
}

Test(activation, one_that_a_kill_cut_short_is_finished) {
    leave_second_pending();
    cr_assert(start(NULL, true));
    cr_assert_eq(safety.activations, 1);
    assert_active_id("2");
    assert_revisions("[2,1]");
}

Test(activation, one_that_a_kill_cut_short_and_that_fails_is_dropped) {
    leave_second_pending();
    safety.refusals = 1;
    cr_assert(start(NULL, false));
    assert_active_id("1");
    expect(MANAGEMENT_NOT_FOUND, management_revision(manager, 2));
}

Test(activation, a_stored_revision_with_a_wrong_checksum_is_refused) {
    cr_assert(start(configuration(1, "a"), false));
    stop();
    run_sql("UPDATE revisions SET checksum = '0123456789abcdef'");
    cr_assert_not(start(NULL, false));
    cr_assert_eq(stop(), EXIT_UNUSABLE);
    cr_assert(start(configuration(1, "a"), false));
    assert_revisions("[2,1]");
}

static void damage_database(void) {
    FILE *file = fopen(scratch_path(DATABASE_FILE_NAME), "r+b");
    fputs("damaged", file);
    fclose(file);
}

Test(activation, a_damaged_database_is_set_aside_and_everything_starts_latched) {
    cr_assert(start(configuration(1, "a"), false));
    stop();
    damage_database();
    cr_assert(start(configuration(1, "a"), false));
    cr_assert_eq(files_like("safespan-damaged-*.db"), 1);
    cr_assert_str_eq(safety.initial_latches, "drive.out ");
    assert_member(ok(management_events(manager, NULL)), "events.*.cause",
                  "['latches-unknown','store-damaged']");
}

Test(activation, a_database_that_was_cut_to_nothing_is_not_taken_for_a_new_one) {
    cr_assert(start(configuration(1, "a"), false));
    stop();
    fclose(fopen(scratch_path(DATABASE_FILE_NAME), "w"));
    cr_assert(start(configuration(1, "a"), false));
    cr_assert_str_eq(safety.initial_latches, "drive.out ");
}

Test(activation, a_restart_on_a_damaged_database_carries_on_with_what_runs) {
    cr_assert(start(configuration(5, "a"), false));
    stop();
    damage_database();
    cr_assert(start(NULL, true));
    assert_active_id("5");
}

static management_answer restore(const char *name) {
    management_restore(manager, "ada", scratch_path(name), reply_to_test());
    return await_answer();
}

static void back_up_and_change(void) {
    cr_assert(start(configuration(1, "a"), false));
    management_backup(manager, scratch_path("backup.db"), reply_to_test());
    ok(await_answer());
    ok(activate(configuration(2, "a"), NULL, 1));
}

Test(activation, a_restore_runs_the_backup_as_a_new_revision_and_keeps_the_latches) {
    back_up_and_change();
    safety_send_latch("drive.out");
    assert_member(ok(restore("backup.db")), "revision", "3");
    assert_active_id("1");
    assert_revisions("[3,1]");
    cr_assert_eq(files_like("safespan-replaced-*.db"), 1);
    cr_assert_eq(files_like("restoring*"), 0);
    assert_member(ok(management_verify_changes(manager)), "intact", "true");
    stop();
    cr_assert(start(NULL, false));
    assert_active_id("1");
    cr_assert_str_eq(safety.initial_latches, "drive.out ");
}

Test(activation, a_restore_that_fails_changes_nothing) {
    back_up_and_change();
    expect(MANAGEMENT_INVALID, restore("given.json"));
    expect(MANAGEMENT_INVALID, restore("absent.db"));
    safety.refusals = 1;
    expect(MANAGEMENT_FAILED, restore("backup.db"));
    run_sql("BEGIN IMMEDIATE");
    expect(MANAGEMENT_UNAVAILABLE, restore("backup.db"));
    run_sql("ROLLBACK");
    cr_assert_eq(safety.activations, 2);
    assert_revisions("[2,1]");
}

Test(activation, a_restore_that_cannot_replace_the_database_goes_back_to_the_old_plan) {
    back_up_and_change();
    const plan *old = safety.running;
    /* The present database cannot be read whole, so it cannot be kept. */
    run_sql("ALTER TABLE change_anchor RENAME TO other");
    expect(MANAGEMENT_FAILED, restore("backup.db"));
    cr_assert_eq(safety.activations, 4);
    cr_assert_eq(safety.running, old);
    assert_revisions("[2,1]");
}
