#include "persist/backup.h"

#include "persist/schema.h"
#include "persist/sql.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PARTIAL_SUFFIX ".partial-XXXXXX"

static void sync_folder_of(const char *path) {
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    int descriptor = open(dirname(copy), O_RDONLY | O_CLOEXEC);
    if (descriptor >= 0) {
        fsync(descriptor); /* Not every file system can; the file itself is on the disk. */
        close(descriptor);
    }
}

store_result store_backup(store *database, const char *path) {
    if (access(path, F_OK) == 0) {
        return sql_fail(database, STORE_DUPLICATE, "the file exists already");
    }
    char plain[PATH_MAX];
    char partial[PATH_MAX + sizeof PARTIAL_SUFFIX];
    if (!sql_plain_path(path, plain)) {
        return sql_fail(database, STORE_FAILED, "%s", strerror(ENAMETOOLONG));
    }
    snprintf(partial, sizeof partial, "%s" PARTIAL_SUFFIX, plain);
    int descriptor = mkstemp(partial);
    if (descriptor < 0) {
        return sql_fail(database, STORE_FAILED, "%s", strerror(errno));
    }
    /* A database in WAL mode can only be replaced by one with pages of its own size. */
    store_result result = sql_script(database, "PRAGMA page_size = " SQL_PAGE_OCTETS);
    result = sql_then(database, result, SQL("VACUUM INTO ?", SQL_TEXT(partial)));
    if (result == STORE_OK && (fsync(descriptor) != 0 || rename(partial, path) != 0)) {
        result = sql_fail(database, STORE_FAILED, "%s", strerror(errno));
    }
    close(descriptor);
    if (result == STORE_OK) {
        sync_folder_of(path);
    } else {
        unlink(partial);
    }
    return result;
}

store_result store_copy_file(const char *from, const char *to, char error[STORE_ERROR_SIZE]) {
    store *source = NULL;
    const store_options options = {.mode = STORE_READ_ANY_VERSION, .lock_wait_ms = 5000};
    store_result result = store_open(from, &options, &source, error);
    if (result != STORE_OK) {
        return result;
    }
    result = store_check(source);
    if (result == STORE_OK) {
        result = store_backup(source, to);
    }
    snprintf(error, STORE_ERROR_SIZE, "%s", store_error(source));
    store_close(source);
    return result;
}

typedef struct {
    store_hash *hash;
    char digest[STORE_DIGEST_SIZE];
} schema_digest;

static bool hash_schema(void *context, sqlite3_stmt *row) {
    schema_digest *into = context;
    const char *text = sql_text(row, 0);
    into->hash(text, strlen(text), into->digest);
    return false;
}

static store_result digest_schema(store *database, schema_digest *into) {
    return sql_first(database,
                     SQL_PLAIN("SELECT group_concat(sql, ';') FROM (SELECT sql FROM sqlite_master"
                               " WHERE type != 'table' OR name NOT GLOB 'sqlite_*' ORDER BY name)"),
                     hash_schema, into);
}

static store_result digest_current_schema(schema_digest *into) {
    store *blank = calloc(1, sizeof *blank);
    store_result result = STORE_FAILED;
    if (blank != NULL && sqlite3_open(":memory:", &blank->handle) == SQLITE_OK &&
        schema_migrate(blank, &schema_current) == STORE_OK) {
        result = digest_schema(blank, into);
    }
    store_close(blank);
    return result;
}

#define BEYOND(column)                                                                             \
    "(typeof(" column ") != 'integer' OR " column " NOT BETWEEN -(1 << 60) AND 1 << 60)"

/* The numbers that are computed with, and the rows that later ones build on. */
static store_result check_values(store *database) {
    // clang-format off
    static const char find_oddity[] =
        "SELECT 1 FROM events WHERE " BEYOND("id") " OR " BEYOND("time_us") " OR " BEYOND("count")
            " OR " BEYOND("monotonic_us") " OR " BEYOND("delay_us") " OR id < 1"
        " UNION ALL SELECT 1 FROM streaks WHERE " BEYOND("length") " OR " BEYOND("monotonic_us")
        " UNION ALL SELECT 1 FROM runs WHERE " BEYOND("id")
        " UNION ALL SELECT 1 FROM revisions WHERE " BEYOND("id") " OR id < 1"
        " UNION ALL SELECT 1 FROM recordings WHERE " BEYOND("end_offset")
        " UNION ALL SELECT 1 FROM changes WHERE " BEYOND("id")
        " UNION ALL SELECT 1 FROM change_anchor WHERE " BEYOND("id")
        " UNION ALL SELECT 1 FROM sqlite_sequence WHERE " BEYOND("seq")
        " UNION ALL SELECT 1 FROM pragma_foreign_key_check";
    // clang-format on
    int64_t found = 0;
    store_result result = sql_numbers(database, SQL_PLAIN(find_oddity), &found, 1);
    return result == STORE_OK
               ? sql_fail(database, STORE_DAMAGED, "it holds values that Safespan never writes")
               : sql_optional(result);
}

static store_result check_thoroughly(store *database) {
    schema_digest expected = {.hash = database->hash};
    schema_digest found = expected;
    if (digest_current_schema(&expected) != STORE_OK) {
        return sql_fail(database, STORE_FAILED, "out of memory");
    }
    store_result result = digest_schema(database, &found);
    if (result == STORE_OK && strcmp(found.digest, expected.digest) != 0) {
        return sql_fail(database, STORE_DAMAGED, "its tables are not those of Safespan");
    }
    int64_t intact = 0;
    if (result == STORE_OK) {
        result = sql_numbers(
            database, SQL_PLAIN("SELECT integrity_check = 'ok' FROM pragma_integrity_check(1)"),
            &intact, 1);
    }
    if (result == STORE_OK && intact == 0) {
        result = sql_fail(database, STORE_DAMAGED, "its tables and indexes disagree");
    }
    return result == STORE_OK ? check_values(database) : result;
}

store_result store_check_thoroughly(store *database) {
    return sql_examine(database, check_thoroughly);
}

store_result store_replace(store *database, store *source) {
    sqlite3_backup *copy = sqlite3_backup_init(database->handle, "main", source->handle, "main");
    if (copy == NULL) {
        return sql_outcome(database, sqlite3_errcode(database->handle));
    }
    int code = sqlite3_backup_step(copy, -1);
    sqlite3_backup_finish(copy);
    return sql_outcome(database, code);
}
