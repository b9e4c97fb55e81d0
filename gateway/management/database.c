#include "gateway/management/database.h"

#include "gateway/support/log.h"
#include "gateway/support/number.h"

#include <errno.h>
#include <fcntl.h>
#include <mbedtls/md.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

void database_hash(const void *octets, size_t size, char digest[STORE_DIGEST_SIZE]) {
    uint8_t hash[STORE_DIGEST_SIZE / 2];
    if (mbedtls_md(mbedtls_md_info_from_type(MBEDTLS_MD_SHA256), octets, size, hash) != 0) {
        abort(); /* Only a library built without SHA-256 fails. */
    }
    hex_format(hash, sizeof hash, digest);
}

void database_path(const char *folder, const char *name, char path[PATH_MAX]) {
    if (snprintf(path, PATH_MAX, "%s/%s", folder, name) >= PATH_MAX) {
        path[0] = '\0';
    }
}

store_result database_connect(const char *folder, store_mode mode, int lock_wait_ms, store **opened,
                              char error[STORE_ERROR_SIZE]) {
    char path[PATH_MAX];
    database_path(folder, DATABASE_FILE_NAME, path);
    const store_options options = {mode, database_hash, lock_wait_ms};
    return store_open(path, &options, opened, error);
}

store *database_open(const char *folder, store_mode mode) {
    store *database = NULL;
    char error[STORE_ERROR_SIZE];
    store_result result =
        database_connect(folder, mode, DATABASE_PATIENT_WAIT_MS, &database, error);
    if (result == STORE_NOT_FOUND) {
        log_error("no gateway has run in %s yet; name its folder with --state", folder);
    } else if (result != STORE_OK) {
        log_error("cannot use %s/" DATABASE_FILE_NAME ": %s", folder, error);
    }
    return database;
}

/* A move that was cut short may have left a log without its database. */
static bool is_taken(const char *path) {
    char log_path[PATH_MAX + sizeof "-wal"];
    snprintf(log_path, sizeof log_path, "%s-wal", path);
    return path[0] != '\0' && (access(path, F_OK) == 0 || access(log_path, F_OK) == 0);
}

void database_spare_path(const char *folder, const char *label, char path[PATH_MAX]) {
    time_t seconds = time(NULL);
    do {
        struct tm parts;
        char stamp[32];
        char name[NAME_MAX];
        strftime(stamp, sizeof stamp, "%Y%m%dT%H%M%SZ", gmtime_r(&seconds, &parts));
        snprintf(name, sizeof name, "safespan-%s-%s.db", label, stamp);
        database_path(folder, name, path);
        seconds++;
    } while (is_taken(path));
}

bool database_set_aside(const char *folder, const char *label, char path[PATH_MAX]) {
    /* The main file goes last: a new database must never meet the old one's log. */
    static const char *const suffixes[] = {"-shm", "-wal", ""};
    char current[PATH_MAX];
    database_path(folder, DATABASE_FILE_NAME, current);
    database_spare_path(folder, label, path);
    for (size_t i = 0; i < sizeof suffixes / sizeof suffixes[0]; i++) {
        char from[PATH_MAX + sizeof "-wal"];
        char to[sizeof from];
        snprintf(from, sizeof from, "%s%s", current, suffixes[i]);
        snprintf(to, sizeof to, "%s%s", path, suffixes[i]);
        if (rename(from, to) != 0 && errno != ENOENT) {
            return false;
        }
    }
    return true;
}

void database_set_mark(const char *folder, const char *name, bool present) {
    char path[PATH_MAX];
    database_path(folder, name, path);
    if (!present) {
        unlink(path);
        return;
    }
    int descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (descriptor >= 0) {
        fsync(descriptor);
        close(descriptor);
    }
}

bool database_has_file(const char *folder, const char *name) {
    char path[PATH_MAX];
    database_path(folder, name, path);
    return access(path, F_OK) == 0;
}

const char *database_local_user(void) {
    static char who[64];
    const struct passwd *account = getpwuid(getuid());
    if (account != NULL) {
        snprintf(who, sizeof who, "local:%s", account->pw_name);
    } else {
        snprintf(who, sizeof who, "local:%u", (unsigned)getuid());
    }
    return who;
}
