#include "gateway/management/startup.h"

#include "gateway/command.h"
#include "gateway/management/activation.h"
#include "gateway/management/answer.h"
#include "gateway/management/change_log.h"
#include "gateway/management/database.h"
#include "gateway/management/latches.h"
#include "gateway/management/running_copy.h"
#include "gateway/management/state.h"
#include "gateway/support/log.h"
#include "persist/backup.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    LOCK_WAIT_MS = 100, /* The loop stands still for this long. */
    LOCK_ATTEMPTS = DATABASE_PATIENT_WAIT_MS / LOCK_WAIT_MS,
};

static store_result open_checked(management *self, char error[STORE_ERROR_SIZE]) {
    store_result result =
        database_connect(self->state_dir, STORE_CREATE, LOCK_WAIT_MS, &self->database, error);
    bool suspect = database_has_file(self->state_dir, UPKEEP_DAMAGE_FILE_NAME);
    store_result (*check)(store * database) = suspect ? store_check_thoroughly : store_check;
    if (result == STORE_OK && (result = check(self->database)) != STORE_OK) {
        snprintf(error, STORE_ERROR_SIZE, "%s", store_error(self->database));
        store_close(self->database);
        self->database = NULL;
    }
    return result;
}

/* SQLite takes an empty file for a new database, but here a gateway has run before. */
static bool was_emptied(const char *folder) {
    char path[PATH_MAX];
    struct stat about;
    database_path(folder, DATABASE_FILE_NAME, path);
    return stat(path, &about) == 0 && about.st_size == 0 && running_copy_exists(folder);
}

static bool open_store(management *self) {
    char error[STORE_ERROR_SIZE] = "the file is empty";
    store_result result = was_emptied(self->state_dir) ? STORE_DAMAGED : STORE_BUSY;
    for (int i = 0; result == STORE_BUSY && i < LOCK_ATTEMPTS; i++) {
        result = open_checked(self, error);
    }
    if (result == STORE_DAMAGED) {
        char kept[PATH_MAX];
        latches_mark_unknown(self->state_dir, true);
        if (!database_set_aside(self->state_dir, "damaged", kept)) {
            log_error("%s/" DATABASE_FILE_NAME " is damaged (%s) and cannot be set aside: %s",
                      self->state_dir, error, strerror(errno));
            return false;
        }
        journal_report(self, SS_EVENT_WARNING, "store-damaged",
                       "Check the disk. 'safespan restore' brings a backup's history and accounts "
                       "back.",
                       "the database was damaged (%s); it is kept as %s, and a new one begins",
                       error, strrchr(kept, '/') + 1);
        result = open_checked(self, error);
    }
    if (result != STORE_OK) {
        log_error("cannot use %s/" DATABASE_FILE_NAME ": %s; it has not been changed",
                  self->state_dir, error);
        return false;
    }
    database_set_mark(self->state_dir, UPKEEP_DAMAGE_FILE_NAME, false);
    return true;
}

/* Takes `given` over. */
static bool choose_candidate(management *self, config *given, int64_t before_id) {
    char error[STORE_ERROR_SIZE];
    revision *stored = NULL;
    store_result result = revision_load(self->database, before_id, &stored, error);
    const char *why = "given to 'safespan run'";
    if (result != STORE_OK && result != STORE_NOT_FOUND && result != STORE_DAMAGED) {
        log_error("cannot read the stored configuration: %s", error);
        config_free(given);
        return false;
    }
    /* If the copy is of no use, no plan may take the place of the one that runs. */
    if (stored == NULL && self->options.restarted && running_copy_exists(self->state_dir)) {
        if ((given = running_copy_load(self->state_dir)) == NULL) {
            return false;
        }
        why = "was running when the stored one was lost";
    }
    if (stored != NULL && (given == NULL || revision_is(stored, given))) {
        config_free(given);
        self->candidate = stored;
    } else if (given != NULL) {
        if (result == STORE_DAMAGED) {
            journal_report(self, SS_EVENT_WARNING, "revision-damaged", "Check the disk.",
                           "the stored configuration is replaced: %s", error);
        }
        revision_free(stored);
        self->candidate = revision_new(given, database_local_user(), why);
    } else if (result != STORE_NOT_FOUND) {
        log_error("the stored configuration is refused: %s. Start with --config FILE, or use "
                  "'safespan restore'",
                  error);
        return false;
    } else if (self->options.may_be_blank || self->options.restarted) {
        self->candidate = revision_blank();
    } else {
        log_error("%s holds no configuration yet: start with --config FILE, or without "
                  "'--web off' to make one on the web page",
                  self->state_dir);
        return false;
    }
    if (self->candidate == NULL) {
        log_error("out of memory");
    }
    return self->candidate != NULL;
}

bool startup_prepare(management *self) {
    config *given = NULL;
    if (self->options.config_path != NULL && !self->options.restarted) {
        given = config_load_or_explain(self->options.config_path);
        if (given == NULL) {
            return false;
        }
    }
    if (!open_store(self)) {
        config_free(given);
        return false;
    }
    return choose_candidate(self, given, 0);
}

static void on_activated(void *context, const char *error) {
    management *self = context;
    if (error == NULL) {
        change_log_note_version(self);
        activation_succeeded(self);
        self->changing = false;
        journal_catch_up(self);
        if (self->safety != NULL) {
            safety_client_ready(self->safety);
        }
        return;
    }
    /* A crash left this one untried, so the one before it is still the one to run. */
    bool left_over = self->candidate->record.pending &&
                     (self->options.config_path == NULL || self->options.restarted);
    int64_t failed_id = self->candidate->record.id;
    activation_failed(self, error);
    if (self->stopping) {
        return;
    }
    if (left_over && choose_candidate(self, NULL, failed_id) && !self->candidate->record.pending) {
        startup_activate(self);
    } else {
        management_stop(self, EXIT_UNUSABLE);
    }
}

static bool store_candidate(management *self) {
    store_revision *record = &self->candidate->record;
    if (!record->pending || record->id != 0) {
        return true;
    }
    store_result result = STORE_BUSY;
    for (int i = 0; result == STORE_BUSY && i < LOCK_ATTEMPTS; i++) {
        result = store_revision_propose(self->database, record);
    }
    if (result != STORE_OK) {
        log_error("cannot store the configuration in %s: %s", self->state_dir,
                  store_error(self->database));
    }
    return result == STORE_OK;
}

static json_t *initial_latches(management *self) {
    json_t *set = NULL;
    if (!latches_are_unknown(self->state_dir) && latches_read(self->database, &set) == STORE_OK) {
        return set;
    }
    set = latches_all(self->candidate->compiled);
    if (!self->options.restarted && latches_any(set)) {
        journal_report(self, SS_EVENT_WARNING, "latches-unknown",
                       "Check the machine, then acknowledge with 'safespan ack' or on the page.",
                       "the latches of the last run were not stored, so every manual route and "
                       "every group starts latched");
    }
    return set;
}

void startup_activate(management *self) {
    if (!store_candidate(self)) {
        management_stop(self, EXIT_UNUSABLE);
        return;
    }
    arena memory = {0};
    json_t *set = initial_latches(self);
    latch_names names = latches_to_names(set, &memory);
    if (set == NULL || memory.exhausted ||
        !safety_client_activate(self->safety, self->candidate->compiled, &names, on_activated,
                                self)) {
        activation_failed(self, "it could not be sent to the safety process");
        management_stop(self, EXIT_UNUSABLE);
    }
    json_decref(set);
    arena_free(&memory);
}
