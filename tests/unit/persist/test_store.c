#include "gateway/management/database.h"
#include "persist/backup.h"
#include "persist/schema.h"
#include "persist/sql.h"
#include "tests/unit/persist/fixture.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

TestSuite(store, .init = fixture_open, .fini = fixture_close);

static void digest_file(const char *name, char digest[STORE_DIGEST_SIZE]) {
    static char octets[1 << 20];
    FILE *file = fopen(scratch_path(name), "rb");
    cr_assert_not_null(file);
    database_hash(octets, fread(octets, 1, sizeof octets, file), digest);
    fclose(file);
}

static void overwrite(const char *name, long offset, const char *text) {
    FILE *file = fopen(scratch_path(name), "r+b");
    fseek(file, offset, SEEK_SET);
    fputs(text, file);
    fclose(file);
}

static void assert_refused_untouched(const char *name, store_result expected) {
    char before[STORE_DIGEST_SIZE];
    char after[STORE_DIGEST_SIZE];
    store *other = NULL;
    digest_file(name, before);
    cr_assert_eq(open_file(name, STORE_CREATE, &other), expected, "%s", name);
    cr_assert_null(other);
    digest_file(name, after);
    cr_assert_str_eq(before, after);
}

Test(store, a_new_one_is_stamped_private_and_in_wal_mode) {
    struct stat about;
    stat(scratch_path("test.db"), &about);
    cr_assert_eq(about.st_mode & 0777, 0600);
    cr_assert_eq(query_number("PRAGMA application_id"), SCHEMA_APPLICATION_ID);
    cr_assert_eq(query_number("PRAGMA user_version"), schema_current.version);
    cr_assert_eq(query_number("SELECT journal_mode = 'wal' FROM pragma_journal_mode"), 1);
    store *other = NULL;
    cr_assert_eq(open_file("absent.db", STORE_UPDATE, &other), STORE_NOT_FOUND);
    cr_assert_eq(open_file(".", STORE_READ, &other), STORE_FAILED);
}

Test(store, newer_foreign_and_damaged_files_are_refused_untouched) {
    assert_ok(store_backup(database, scratch_path("newer.db")));
    run_sql("newer.db", "PRAGMA user_version = 1000");
    assert_refused_untouched("newer.db", STORE_NEWER);
    run_sql("foreign.db", "CREATE TABLE recipes (name)");
    assert_refused_untouched("foreign.db", STORE_FOREIGN);
    assert_ok(store_backup(database, scratch_path("damaged.db")));
    overwrite("damaged.db", 0, "not a database");
    assert_refused_untouched("damaged.db", STORE_DAMAGED);
}

Test(store, the_checks_find_a_broken_page_and_an_altered_schema) {
    store *other = NULL;
    assert_ok(store_check_thoroughly(database));
    assert_ok(store_backup(database, scratch_path("broken.db")));
    overwrite("broken.db", 4096L * 5, "garbage garbage");
    cr_assert_eq(open_file("broken.db", STORE_READ, &other), STORE_OK);
    cr_assert_eq(store_check(other), STORE_DAMAGED);
    store_close(other);
    run_sql("test.db",
            "CREATE TRIGGER quiet AFTER INSERT ON latches BEGIN DELETE FROM latches; END");
    cr_assert_eq(store_check_thoroughly(database), STORE_DAMAGED);
}

static store_result migrate_by(const char *second, const char *third) {
    const char *scripts[64] = {0};
    scripts[schema_current.version] = second;
    scripts[schema_current.version + 1] = third;
    return schema_migrate(database, &(schema){scripts, schema_current.version + 2});
}

Test(store, migrations_run_in_order_and_all_or_none) {
    static const char add_column[] = "ALTER TABLE settings ADD length";
    assert_ok(store_setting_set(database, "colour", "yellow"));
    cr_assert_eq(migrate_by(add_column, "UPDATE nothing SET length = 1"), STORE_FAILED);
    cr_assert_eq(query_number("PRAGMA user_version"), schema_current.version);
    cr_assert_eq(query_number("SELECT count(*) FROM pragma_table_info('settings')"), 2);

    assert_ok(migrate_by(add_column, "UPDATE settings SET length = length(value)"));
    cr_assert_eq(query_number("PRAGMA user_version"), schema_current.version + 2);
    cr_assert_eq(query_number("SELECT length FROM settings"), 6);
    assert_ok(migrate_by("not run again", "nor this"));
}

Test(store, an_inner_failure_undoes_only_its_own_part) {
    assert_ok(store_begin(database));
    assert_ok(store_setting_set(database, "outer", "1"));
    assert_ok(store_begin(database));
    assert_ok(store_setting_set(database, "inner", "1"));
    cr_assert_eq(store_end(database, STORE_FAILED), STORE_FAILED);
    cr_assert_eq(query_number("SELECT count(*) FROM settings"), 0);
    assert_ok(store_end(database, STORE_OK));
    cr_assert_eq(query_number("SELECT group_concat(name) = 'outer' FROM settings"), 1);
}

Test(store, a_locked_one_opens_and_reads_but_does_not_write) {
    char *value = NULL;
    store *other = NULL;
    assert_ok(store_setting_set(database, "name", "it's"));
    cr_assert_eq(open_file("test.db", STORE_UPDATE, &other), STORE_OK);
    cr_assert_eq(store_begin(other), STORE_OK);
    fixture_reopen();
    assert_ok(store_setting_get(database, "name", &value));
    cr_assert_str_eq(value, "it's");
    free(value);
    cr_assert_eq(store_begin(database), STORE_BUSY);
    store_end(other, STORE_OK);
    /* The lock is free now, but this write belongs to a transaction that never began. */
    cr_assert_eq(store_setting_set(database, "name", NULL), STORE_BUSY);
    cr_assert_eq(store_end(database, STORE_OK), STORE_BUSY);
    assert_ok(store_setting_set(database, "name", NULL));
    cr_assert_eq(store_setting_get(database, "name", &value), STORE_NOT_FOUND);
    store_close(other);
}

static int refuse_rollback(void *context, int action, const char *verb, const char *detail,
                           const char *attached, const char *trigger) {
    (void)context, (void)detail, (void)attached, (void)trigger;
    return action == SQLITE_TRANSACTION && strcmp(verb, "ROLLBACK") == 0 ? SQLITE_DENY : SQLITE_OK;
}

Test(store, nothing_joins_a_transaction_whose_rollback_has_failed) {
    sqlite3_set_authorizer(database->handle, refuse_rollback, NULL);
    assert_ok(store_begin(database));
    assert_ok(store_setting_set(database, "abandoned", "1"));
    cr_assert_eq(store_end(database, STORE_FAILED), STORE_FAILED);
    cr_assert_neq(store_setting_set(database, "refused", "1"), STORE_OK);
    sqlite3_set_authorizer(database->handle, NULL, NULL);
    assert_ok(store_setting_set(database, "kept", "1"));
    fixture_reopen();
    cr_assert_eq(query_number("SELECT group_concat(name) = 'kept' FROM settings"), 1);
}

Test(store, a_backup_replaces_the_contents_and_overwrites_no_file) {
    char error[STORE_ERROR_SIZE];
    store *copy = NULL;
    assert_ok(store_setting_set(database, "saved", "1"));
    cr_assert_eq(store_copy_file(scratch_path("test.db"), scratch_path("copy.db"), error),
                 STORE_OK);
    assert_ok(store_setting_set(database, "later", "1"));
    cr_assert_eq(store_backup(database, scratch_path("copy.db")), STORE_DUPLICATE);
    cr_assert_eq(store_backup(database, scratch_path("no/copy.db")), STORE_FAILED);
    cr_assert_eq(open_file("copy.db", STORE_READ, &copy), STORE_OK);
    assert_ok(store_replace(database, copy));
    store_close(copy);
    cr_assert_eq(query_number("SELECT group_concat(name) = 'saved' FROM settings"), 1);
    cr_assert_eq(query_number("SELECT journal_mode = 'wal' FROM pragma_journal_mode"), 1);
}
