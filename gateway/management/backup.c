/* The backup and restore services. Copying a large database takes seconds, so a worker thread does
 * it while the loop goes on.
 *
 * A restore validates the backup, runs its configuration, and only then replaces the database. If
 * that last step fails or is cut short, the old configuration is activated again. */
#include "persist/backup.h"
#include "gateway/management/activation.h"
#include "gateway/management/answer.h"
#include "gateway/management/change_log.h"
#include "gateway/management/database.h"
#include "gateway/management/restore.h"
#include "gateway/management/state.h"

#include <stdlib.h>
#include <sys/stat.h>

typedef struct {
    uv_work_t work;
    management *manager;
    management_reply reply;
    management_answer answer;
    char path[PATH_MAX];
    char who[256];
    restore restore;
} copy_job;

static copy_job *new_job(management *self, const char *path, management_reply reply) {
    copy_job *job = calloc(1, sizeof *job);
    if (job == NULL) {
        answer_send(reply, answer_no_memory());
        return NULL;
    }
    job->work.data = job;
    job->manager = self;
    job->reply = reply;
    snprintf(job->path, sizeof job->path, "%s", path);
    return job;
}

static void end_job(uv_work_t *work, int status) {
    (void)status;
    copy_job *job = work->data;
    upkeep_tidy_soon(job->manager);
    answer_send(job->reply, job->answer);
    free(job);
}

static void write_backup(uv_work_t *work) {
    copy_job *job = work->data;
    char source[PATH_MAX];
    char error[STORE_ERROR_SIZE];
    database_path(job->manager->state_dir, DATABASE_FILE_NAME, source);
    store_result result = store_copy_file(source, job->path, error);
    struct stat about = {0};
    stat(job->path, &about);
    job->answer = result == STORE_OK
                      ? answer_ok(json_pack("{sI}", "octets", (json_int_t)about.st_size))
                      : answer_store_failure(result, "write the backup", error);
}

void management_backup(management *self, const char *path, management_reply reply) {
    copy_job *job = new_job(self, path, reply);
    if (job != NULL) {
        journal_catch_up(self);
        uv_queue_work(self->loop, &job->work, write_backup, end_job);
    }
}

static void end_restore(copy_job *job) {
    job->manager->changing = false;
    journal_pause(job->manager, false);
    restore_finish(&job->restore);
    end_job(&job->work, 0);
}

static void on_rolled_back(void *context, const char *error) {
    copy_job *job = context;
    management *self = job->manager;
    self->running = self->active->compiled;
    if (error != NULL) {
        /* What runs is not what is stored. The next management process puts that right. */
        management_stop(self, EXIT_FAILURE);
    }
    end_restore(job);
}

static void commit(uv_work_t *work) {
    copy_job *job = work->data;
    job->answer = restore_commit(&job->restore);
}

static void on_committed(uv_work_t *work, int status) {
    (void)status;
    copy_job *job = work->data;
    management *self = job->manager;
    bool reconnect = job->restore.new_file;
    if (job->answer.code == MANAGEMENT_OK) {
        self->candidate = job->restore.restored;
        job->restore.restored = NULL;
        change_log_note_version(self);
        activation_succeeded(self);
        end_restore(job);
    } else if (self->safety == NULL ||
               !safety_client_activate(self->safety, self->active->compiled, &(latch_names){0},
                                       on_rolled_back, job)) {
        on_rolled_back(job, "the safety process cannot be reached");
    }
    if (reconnect) {
        management_stop(self, EXIT_FAILURE); /* This process has the old file open. */
    }
}

static void on_restored_plan_runs(void *context, const char *error) {
    copy_job *job = context;
    management *self = job->manager;
    if (error != NULL) {
        job->answer = answer_error(
            MANAGEMENT_FAILED,
            "the backup's configuration could not be activated, and nothing was changed: %s",
            error);
        end_restore(job);
        return;
    }
    self->running = job->restore.restored->compiled;
    journal_catch_up(self);
    journal_pause(self, true);
    uv_queue_work(self->loop, &job->work, commit, on_committed);
}

static void prepare(uv_work_t *work) {
    copy_job *job = work->data;
    restore_prepare(&job->restore, &job->answer);
}

static void on_prepared(uv_work_t *work, int status) {
    (void)status;
    copy_job *job = work->data;
    management *self = job->manager;
    if (job->answer.code != MANAGEMENT_OK) {
        end_restore(job);
        return;
    }
    /* Do not disturb what runs for a restore that is bound to fail. */
    store_result result = store_end(self->database, store_begin(self->database));
    if (result == STORE_BUSY || result == STORE_FULL) {
        job->answer =
            answer_store_failure(result, "restore the backup", store_error(self->database));
        end_restore(job);
    } else if (self->safety == NULL ||
               !safety_client_activate(self->safety, job->restore.restored->compiled,
                                       &(latch_names){0}, on_restored_plan_runs, job)) {
        on_restored_plan_runs(job, "the safety process cannot be reached");
    }
}

void management_restore(management *self, const char *who, const char *path,
                        management_reply reply) {
    management_answer refusal;
    if (!activation_may_begin(self, &refusal)) {
        answer_send(reply, refusal);
        return;
    }
    copy_job *job = new_job(self, path, reply);
    if (job != NULL) {
        snprintf(job->who, sizeof job->who, "%s", who);
        job->restore =
            (restore){.folder = self->state_dir, .backup_path = job->path, .who = job->who};
        self->changing = true;
        uv_queue_work(self->loop, &job->work, prepare, on_prepared);
    }
}
