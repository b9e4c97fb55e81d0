#include "gateway/management/restore.h"

#include "gateway/management/answer.h"
#include "gateway/management/change_log.h"
#include "gateway/management/database.h"
#include "gateway/management/latches.h"
#include "gateway/support/clock.h"
#include "persist/accounts.h"
#include "persist/backup.h"
#include "persist/changes.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#define STAGED_FILE_NAME "restoring.db"

static void remove_staged(const char *folder) {
    static const char *const names[] = {STAGED_FILE_NAME "-wal", STAGED_FILE_NAME "-shm",
                                        STAGED_FILE_NAME "-journal", STAGED_FILE_NAME};
    for (size_t i = 0; i < SS_COUNT(names); i++) {
        char path[PATH_MAX];
        database_path(folder, names[i], path);
        unlink(path);
    }
}

static store_result load_configuration(restore *job, char error[STORE_ERROR_SIZE]) {
    revision *stored = NULL;
    store_result result = revision_load(job->staged, 0, &stored, error);
    if (result == STORE_OK && stored->record.pending) {
        int64_t untried_id = stored->record.id;
        revision_free(stored);
        result = revision_load(job->staged, untried_id, &stored, error);
    }
    if (result == STORE_OK) {
        store_revision *record = &stored->record;
        record->time_us = wall_clock_us();
        record->who = arena_text(&stored->memory, job->who);
        record->why = arena_format(&stored->memory, "restored from a backup of revision %" PRId64,
                                   record->id);
        job->restored = stored;
    } else if (result == STORE_NOT_FOUND) {
        job->restored = revision_blank();
    } else {
        return result;
    }
    if (job->restored == NULL || job->restored->memory.exhausted) {
        snprintf(error, STORE_ERROR_SIZE, "out of memory");
        return STORE_FAILED;
    }
    job->restored->record.pending = false;
    return STORE_OK;
}

static store_result validate(restore *job, char error[STORE_ERROR_SIZE]) {
    store_chain chain = {0};
    store_result result = store_check_thoroughly(job->staged);
    if (result == STORE_OK) {
        result = store_change_verify(job->staged, &chain);
    }
    if (result != STORE_OK) {
        snprintf(error, STORE_ERROR_SIZE, "%s", store_error(job->staged));
        return result;
    }
    job->change_log_intact = chain.broken_id == 0;
    return load_configuration(job, error);
}

bool restore_prepare(restore *job, management_answer *refusal) {
    char path[PATH_MAX];
    char error[STORE_ERROR_SIZE];
    database_path(job->folder, STAGED_FILE_NAME, path);
    remove_staged(job->folder);
    store_result result = store_copy_file(job->backup_path, path, error);
    if (result == STORE_OK) {
        const store_options options = {.mode = STORE_UPDATE, .hash = database_hash};
        result = store_open(path, &options, &job->staged, error);
    }
    if (result == STORE_OK) {
        result = validate(job, error);
    }
    if (result != STORE_OK) {
        *refusal = answer_error(result == STORE_FULL ? MANAGEMENT_UNAVAILABLE : MANAGEMENT_INVALID,
                                "the backup cannot be used, and nothing was changed: %s", error);
    }
    return result == STORE_OK;
}

/* What the restored database takes over from the one that it replaces. */
typedef struct {
    json_t *latches; /* NULL if they are not known. */
    int64_t highest_revision;
    store_chain chain;
    char kept_path[PATH_MAX]; /* Empty if there was none. */
} predecessor;

static store_result keep_usable(const char *folder, store *current, predecessor *old) {
    store_result result = latches_read(current, &old->latches);
    if (result == STORE_OK) {
        result = store_revision_highest_id(current, &old->highest_revision);
    }
    if (result == STORE_OK) {
        result = store_change_verify(current, &old->chain);
    }
    database_spare_path(folder, "replaced", old->kept_path);
    return result == STORE_OK ? store_backup(current, old->kept_path) : result;
}

/* Opens the database that is to be overwritten, once its contents are safe under another name. */
static store_result keep_current(restore *job, store **current, predecessor *old,
                                 char error[STORE_ERROR_SIZE]) {
    const char *folder = job->folder;
    store_result result =
        database_connect(folder, STORE_UPDATE, DATABASE_PATIENT_WAIT_MS, current, error);
    if (result == STORE_OK) {
        result = store_check(*current);
        if (result == STORE_OK) {
            result = keep_usable(folder, *current, old);
        }
        snprintf(error, STORE_ERROR_SIZE, "%s", store_error(*current));
    }
    bool unusable = result == STORE_DAMAGED || result == STORE_NEWER || result == STORE_FOREIGN;
    if (!unusable && result != STORE_NOT_FOUND) {
        return result;
    }
    store_close(*current);
    *current = NULL;
    latches_mark_unknown(folder, true);
    if (unusable && !database_set_aside(folder, "replaced", old->kept_path)) {
        snprintf(error, STORE_ERROR_SIZE, "%s", strerror(errno));
        return STORE_FAILED;
    }
    job->new_file = true;
    return database_connect(folder, STORE_CREATE, DATABASE_PATIENT_WAIT_MS, current, error);
}

static store_result log_restore(const restore *job, const predecessor *old) {
    const store_revision *record = &job->restored->record;
    json_t *entry = change_log_entry(
        "restore", job->who,
        "restored a backup as revision %" PRId64 ", checksum %s; the change log that it replaced "
        "had %" PRId64 " entries and ended with the hash %s",
        record->id, record->id == 0 ? "none" : record->checksum, old->chain.count,
        old->chain.count == 0 ? "none" : old->chain.head);
    store_result result = entry == NULL ? STORE_FAILED : change_log_write(job->staged, entry);
    json_decref(entry);
    return result;
}

/* The new revision's id is above those of both databases, so no open draft can take it for its
 * base. */
static store_result adapt_staged(restore *job, const predecessor *old) {
    store_revision *record = &job->restored->record;
    store_result result = store_begin(job->staged);
    if (result == STORE_OK && !revision_is_blank(job->restored)) {
        record->id = old->highest_revision + 1;
        result = store_revision_propose(job->staged, record);
        if (result == STORE_OK) {
            result = store_revision_confirm(job->staged, record->id);
        }
    }
    if (result == STORE_OK && old->latches != NULL) {
        result = latches_write(job->staged, old->latches);
    }
    if (result == STORE_OK) {
        result = store_session_remove_all(job->staged, 0);
    }
    if (result == STORE_OK) {
        result = log_restore(job, old);
    }
    return store_end(job->staged, result);
}

management_answer restore_commit(restore *job) {
    char error[STORE_ERROR_SIZE];
    store *current = NULL;
    predecessor old = {0};
    store_result result = keep_current(job, &current, &old, error);
    if (result == STORE_OK && (result = adapt_staged(job, &old)) != STORE_OK) {
        snprintf(error, sizeof error, "%s", store_error(job->staged));
    }
    if (result == STORE_OK && (result = store_replace(current, job->staged)) != STORE_OK) {
        snprintf(error, sizeof error, "%s", store_error(current));
    }
    store_close(current);
    json_decref(old.latches);
    if (result != STORE_OK) {
        return answer_store_failure(result, "restore the backup", error);
    }
    // clang-format off
    json_t *body = json_pack("{sI so so sb}",
        "revision", (json_int_t)job->restored->record.id,
        "checksum", answer_text(job->restored->record.checksum),
        "replaced", answer_text(old.kept_path),
        "change_log_intact", job->change_log_intact);
    // clang-format on
    return (management_answer){MANAGEMENT_OK, body};
}

void restore_finish(restore *job) {
    store_close(job->staged);
    revision_free(job->restored);
    remove_staged(job->folder);
}
