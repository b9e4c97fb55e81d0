#include "tests/unit/persist/fixture.h"

#include "gateway/management/database.h"

#include <sqlite3.h>
#include <stdio.h>

store *database;

static struct {
    sqlite3_vfs *real;
    sqlite3_vfs shim;
    int countdown;
    bool persistent;
    bool failed;
} disk;

/* SQLite has other methods for the database than for its log. */
typedef struct {
    sqlite3_io_methods shim;
    const sqlite3_io_methods *real;
} file_methods;

static file_methods known_methods[4];

void disk_fail(int nth, bool persistent) {
    disk.countdown = nth;
    disk.persistent = persistent;
    disk.failed = false;
}

bool disk_has_failed(void) {
    return disk.failed;
}

static bool fails_now(void) {
    if (disk.countdown > 0 && --disk.countdown == 0) {
        disk.failed = true;
        return true;
    }
    return disk.failed && disk.persistent;
}

static int shim_write(sqlite3_file *file, const void *octets, int size, sqlite3_int64 offset) {
    const sqlite3_io_methods *real = ((const file_methods *)file->pMethods)->real;
    if (fails_now()) {
        real->xWrite(file, octets, size / 2, offset);
        return SQLITE_FULL;
    }
    return real->xWrite(file, octets, size, offset);
}

static int shim_sync(sqlite3_file *file, int flags) {
    (void)file;
    (void)flags;
    return fails_now() ? SQLITE_IOERR_FSYNC : SQLITE_OK;
}

static int shim_open(sqlite3_vfs *vfs, const char *name, sqlite3_file *file, int flags, int *out) {
    (void)vfs;
    int code = disk.real->xOpen(disk.real, name, file, flags, out);
    if (code == SQLITE_OK) {
        file_methods *methods = known_methods;
        while (methods->real != NULL && methods->real != file->pMethods) {
            methods++;
        }
        *methods = (file_methods){*file->pMethods, file->pMethods};
        methods->shim.xWrite = shim_write;
        methods->shim.xSync = shim_sync;
        file->pMethods = &methods->shim;
    }
    return code;
}

store_result open_file(const char *name, store_mode mode, store **opened) {
    char error[STORE_ERROR_SIZE];
    return store_open(scratch_path(name), &(store_options){mode, database_hash, 0}, opened, error);
}

void fixture_reopen(void) {
    store_close(database);
    if (open_file("test.db", STORE_CREATE, &database) != STORE_OK) {
        cr_assert_fail("the store does not open");
    }
}

void fixture_open(void) {
    disk.real = sqlite3_vfs_find(NULL);
    disk.shim = *disk.real;
    disk.shim.zName = "failing";
    disk.shim.xOpen = shim_open;
    sqlite3_vfs_register(&disk.shim, 1);
    fixture_reopen();
}

void fixture_close(void) {
    store_result verdict = store_check(database);
    store_close(database);
    scratch_dir_remove();
    cr_assert_eq(verdict, STORE_OK, "a healthy store is taken for damaged");
}

void run_sql(const char *name, const char *script) {
    sqlite3 *other = NULL;
    sqlite3_open(scratch_path(name), &other);
    cr_assert_eq(sqlite3_exec(other, script, NULL, NULL, NULL), SQLITE_OK, "%s",
                 sqlite3_errmsg(other));
    sqlite3_close(other);
}

int64_t query_number(const char *text) {
    sqlite3 *other = NULL;
    sqlite3_stmt *statement = NULL;
    sqlite3_open(scratch_path("test.db"), &other);
    sqlite3_prepare_v2(other, text, -1, &statement, NULL);
    int64_t number =
        sqlite3_step(statement) == SQLITE_ROW ? sqlite3_column_int64(statement, 0) : -1;
    sqlite3_finalize(statement);
    sqlite3_close(other);
    return number;
}

store_result try_add_event(test_event event, int64_t *id) {
    char text[128];
    snprintf(text, sizeof text, "%s: %s number %u", event.connection, event.cause, event.sequence);
    const store_event_origin origin = {RUN_ID, event.sequence, event.root,
                                       (uint64_t)event.at_ms * 1000};
    const store_event stored = {.time_us = EPOCH_US + event.at_ms * 1000,
                                .kind = event.kind,
                                .connection = event.connection,
                                .port = "",
                                .signal = "",
                                .cause = event.cause,
                                .text = text,
                                .remedy = "Check the cable."};
    return store_event_add(database, &origin, &stored, id);
}

int64_t add_event(test_event event) {
    int64_t id = 0;
    return try_add_event(event, &id) == STORE_OK ? id : -1;
}
