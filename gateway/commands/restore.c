#include "gateway/management/restore.h"
#include "gateway/command.h"
#include "gateway/management/answer.h"
#include "gateway/management/control.h"
#include "gateway/management/database.h"
#include "gateway/support/json_member.h"
#include "gateway/support/log.h"
#include "gateway/support/state_dir.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int restore_stopped(const char *folder, const char *path, json_t **outcome) {
    restore job = {.folder = folder, .backup_path = path, .who = database_local_user()};
    management_answer answer;
    if (restore_prepare(&job, &answer)) {
        answer = restore_commit(&job);
    }
    restore_finish(&job);
    *outcome = answer.body;
    return control_exit_status(answer);
}

static int restore_running(const char *folder, const char *path, json_t **outcome) {
    /* A restore may take minutes, so find out first whether anybody is listening. */
    int exit_status = control_call(folder, "status", json_object(), CONTROL_QUICK_S, outcome);
    if (exit_status != EXIT_SUCCESS) {
        return exit_status;
    }
    json_decref(*outcome);
    return control_call(folder, "restore", json_pack("{so}", "path", answer_text(path)),
                        CONTROL_PATIENT_S, outcome);
}

static void report(const json_t *outcome) {
    long long revision_id = member_integer(outcome, "revision");
    if (revision_id == 0) {
        puts("restored; the backup has no configuration");
    } else {
        printf("restored as revision %lld, checksum %s\n", revision_id,
               member_text(outcome, "checksum"));
    }
    if (member_text(outcome, "replaced")[0] != '\0') {
        printf("the replaced database is kept as %s\n", member_text(outcome, "replaced"));
    }
    if (json_is_false(json_object_get(outcome, "change_log_intact"))) {
        log_error("warning: the backup's change log has been altered");
    }
}

static int run(int argc, char **argv) {
    const char *folder = NULL;
    const option_spec options[] = {state_dir_option(&folder)};
    const options_syntax syntax = {
        .usage = "restore [OPTION...] FILE",
        .description =
            "Validates a backup and puts it in the database's place; the replaced database is\n"
            "kept. A running gateway changes to the backup's configuration. Latches stay.",
        .options = options,
        .option_count = SS_COUNT(options),
        .min_operands = 1,
        .max_operands = 1};
    options_result call = options_parse(&syntax, argc, argv);
    if (call.done) {
        return call.exit_status;
    }
    char path[PATH_MAX];
    if (realpath(call.operands[0], path) == NULL) {
        log_error("cannot read %s: %s", call.operands[0], strerror(errno));
        return EXIT_UNUSABLE;
    }
    json_t *outcome = NULL;
    int exit_status = EXIT_UNUSABLE;
    int lock = state_dir_lock(folder);
    if (lock >= 0) {
        exit_status = restore_stopped(folder, path, &outcome);
        close(lock);
    } else if (errno == EWOULDBLOCK) {
        exit_status = restore_running(folder, path, &outcome);
    } else {
        log_error("cannot use the folder %s: %s", folder, strerror(errno));
    }
    if (exit_status == EXIT_SUCCESS) {
        report(outcome);
    }
    json_decref(outcome);
    return exit_status;
}

const command restore_command = {"restore", "put a backup in the database's place", run};
