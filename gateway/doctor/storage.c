#include "gateway/doctor/checks.h"
#include "gateway/management/database.h"
#include "persist/history.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <libgen.h>
#include <linux/magic.h>
#include <string.h>
#include <sys/statvfs.h>
#include <sys/vfs.h>
#include <unistd.h>

enum {
    OCTETS_PER_MB = 1000 * 1000,
    FULL_BELOW_MB = 8,   /* The write-ahead log alone grows to 4 MiB. */
    TIGHT_BELOW_MB = 256 /* Retention allows about this much of history and recordings. */
};

static const finding about = {.area = "database"};

static void check_disk(examination *self, const char *folder) {
    struct statfs disk;
    if (statfs(folder, &disk) != 0) {
        return;
    }
    unsigned long long free_mb = disk.f_bavail * (unsigned long long)disk.f_frsize / OCTETS_PER_MB;
    finding space = finding_ok(about, "space");
    if (free_mb < FULL_BELOW_MB) {
        space = finding_fault(about, "disk-full",
                              "Free some space: no event or configuration can be stored.");
    } else if (free_mb < TIGHT_BELOW_MB) {
        space = finding_warning(about, "disk-tight", "Free some space, for the history to grow.");
    }
    findings_add(self->found, space, "%llu MB are free for %s", free_mb, folder);
    if (disk.f_type == TMPFS_MAGIC) {
        findings_add(self->found,
                     finding_warning(about, "volatile", "Give --state a folder on a disk."),
                     "%s is in memory: a reboot loses configuration, latches and history", folder);
    }
}

static void check_entry(examination *self, DIR *folder, uid_t owner, const char *name) {
    struct stat file;
    if (name[0] != '.' && owner != 0 &&
        fstatat(dirfd(folder), name, &file, AT_SYMLINK_NOFOLLOW) == 0 && file.st_uid != owner) {
        findings_add(self->found,
                     finding_warning(about, "foreign-owner",
                                     "Give it to the folder's owner with chown. The service does "
                                     "that itself when it starts."),
                     "%s belongs to another user than its folder", name);
    }
    if (fnmatch("safespan-damaged-*.db", name, 0) == 0) {
        findings_add(self->found,
                     finding_warning(about, "was-damaged",
                                     "Check the disk and the power supply, then delete the file."),
                     "a damaged database was set aside as %s", name);
    }
}

static void check_writable(examination *self, const char *folder) {
    if (access(folder, W_OK | X_OK) == 0) {
        check_disk(self, folder);
    } else {
        findings_add(self->found,
                     finding_fault(about, "folder-unusable",
                                   "Run this as the gateway's user, or give --state a folder that "
                                   "can be written."),
                     "cannot write in %s: %s", folder, strerror(errno));
    }
}

/* `run` will make the folder, so the nearest one above it counts. */
static void check_missing_folder(examination *self, const char *folder) {
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", folder);
    char *above = dirname(copy);
    while (access(above, F_OK) != 0 && errno == ENOENT && strlen(above) > 1) {
        above = dirname(above);
    }
    check_writable(self, above);
}

bool doctor_check_folder(examination *self) {
    const char *path = self->request->options->state_dir;
    DIR *folder = opendir(path);
    struct stat facts;
    if (folder == NULL && errno == ENOENT) {
        check_missing_folder(self, path);
        return true;
    }
    if (folder == NULL) {
        findings_add(
            self->found,
            finding_fault(about, "folder-unusable",
                          "Run this with sudo, or name the gateway's folder with --state."),
            "cannot look into %s: %s", path, strerror(errno));
        return false;
    }
    check_writable(self, path);
    if (fstat(dirfd(folder), &facts) == 0) {
        for (const struct dirent *entry; (entry = readdir(folder)) != NULL;) {
            check_entry(self, folder, facts.st_uid, entry->d_name);
        }
    }
    closedir(folder);
    return true;
}

static finding judge_failure(store_result result) {
    switch (result) {
    case STORE_DAMAGED:
        return finding_fault(about, "damaged",
                             "Check the disk, then use 'safespan restore' with a backup. The next "
                             "start would set this file aside and begin a new one.");
    case STORE_NEWER:
        return finding_fault(about, "newer",
                             "Install that version again, or restore a backup made by this one.");
    case STORE_FOREIGN:
        return finding_fault(about, "foreign", "Give --state a folder of the gateway's own.");
    case STORE_BUSY:
        return finding_warning(about, "locked", "End the program that has the file open.");
    default:
        return finding_fault(about, "unreadable", "Check the file's owner and mode, and the disk.");
    }
}

static void note_time(void *context, const store_entry *entry) {
    *(int64_t *)context = entry->event.time_us;
}

static revision *read_contents(examination *self, store *database) {
    int64_t next = 0;
    /* A history that cannot be read only leaves the clock with one check less. */
    (void)store_event_list(database, &(store_filter){.limit = 1}, note_time, &self->newest_event_us,
                           &next);
    char error[STORE_ERROR_SIZE];
    revision *stored = NULL;
    store_result result = revision_load(database, 0, &stored, error);
    if (result == STORE_OK) {
        findings_add(self->found, finding_ok(about, "revision"),
                     "revision %lld is stored, with checksum %s", (long long)stored->record.id,
                     stored->record.checksum);
    } else if (result != STORE_NOT_FOUND) {
        findings_add(self->found,
                     finding_fault(about, "revision-damaged",
                                   "Start with --config FILE, or use 'safespan restore'."),
                     "the stored configuration would be refused: %s", error);
    }
    return stored;
}

static store_result open_checked(const char *folder, store_mode mode, store **database,
                                 char error[STORE_ERROR_SIZE]) {
    store_result result = database_connect(folder, mode, DATABASE_PATIENT_WAIT_MS, database, error);
    if (result == STORE_OK && (result = store_check(*database)) != STORE_OK) {
        snprintf(error, STORE_ERROR_SIZE, "%s", store_error(*database));
    }
    return result;
}

/* SQLite takes an empty file for a new database; a gateway never leaves one. */
static bool is_empty_file(const char *folder) {
    char path[PATH_MAX];
    struct stat file;
    database_path(folder, DATABASE_FILE_NAME, path);
    return stat(path, &file) == 0 && file.st_size == 0;
}

revision *doctor_check_database(examination *self) {
    const char *folder = self->request->options->state_dir;
    char error[STORE_ERROR_SIZE] = "the file is empty";
    store *database = NULL;
    revision *stored = NULL;
    store_result result =
        is_empty_file(folder) ? STORE_DAMAGED : open_checked(folder, STORE_READ, &database, error);
    if (result == STORE_OK) {
        findings_add(self->found, finding_ok(about, "intact"),
                     DATABASE_FILE_NAME " is intact, and has this version's schema");
        stored = read_contents(self, database);
    } else if (result == STORE_NOT_FOUND) {
        findings_add(self->found, finding_ok(about, "absent"), "there is none yet in %s", folder);
    } else if (result == STORE_FAILED && database == NULL &&
               (result = open_checked(folder, STORE_READ_ANY_VERSION, &database, error)) ==
                   STORE_OK) {
        findings_add(self->found,
                     finding_warning(about, "older",
                                     "Make a backup. The next start updates the file, and the old "
                                     "version cannot open it after that."),
                     DATABASE_FILE_NAME " is intact, and has an older version's schema");
    } else {
        findings_add(self->found, judge_failure(result), "%s/" DATABASE_FILE_NAME ": %s", folder,
                     error);
    }
    store_close(database);
    return stored;
}
