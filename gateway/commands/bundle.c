#include "gateway/report/bundle.h"
#include "gateway/command.h"
#include "gateway/management/control.h"
#include "gateway/management/database.h"
#include "gateway/support/log.h"
#include "gateway/support/state_dir.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A gateway that does not answer is a reason for a bundle, not an obstacle. */
static bundle *open_bundle(const char *folder, store *database) {
    char socket_path[PATH_MAX];
    database_path(folder, CONTROL_SOCKET_NAME, socket_path);
    json_t *status = NULL;
    json_t *reporters = NULL;
    if (access(socket_path, F_OK) == 0 &&
        control_call(folder, "status", json_object(), CONTROL_QUICK_S, &status) == EXIT_SUCCESS) {
        control_call(folder, "reporting", json_object(), CONTROL_QUICK_S, &reporters);
    }
    return bundle_open(database, status, reporters);
}

/* Returns an errno. */
static int write_pieces(bundle *archive, FILE *file) {
    int error = 0;
    for (bool more = true; more && error == 0;) {
        web_buffer piece = {0};
        more = bundle_next(archive, &piece);
        if (piece.failed) {
            error = ENOMEM;
        } else if (fwrite(piece.octets, 1, piece.size, file) != piece.size) {
            error = errno;
        }
        web_buffer_free(&piece);
    }
    return error;
}

/* Returns an errno, and then leaves no file of its own. */
static int write_file(bundle *archive, const char *path) {
    FILE *file = fopen(path, "wxe");
    if (file == NULL) {
        return errno;
    }
    int error = write_pieces(archive, file);
    if (fclose(file) != 0 && error == 0) {
        error = errno;
    }
    if (error != 0) {
        unlink(path);
    }
    return error;
}

static int save(bundle *archive, const char *given_path) {
    char default_path[NAME_MAX];
    snprintf(default_path, sizeof default_path, "%s.zip", bundle_name(archive));
    const char *path = given_path != NULL ? given_path : default_path;
    int error = write_file(archive, path);
    if (error != 0) {
        log_error("cannot write %s: %s", path, strerror(error));
        return EXIT_UNUSABLE;
    }
    printf("wrote %s\n", path);
    const json_t *problems = bundle_problems(archive);
    for (size_t i = 0; i < json_array_size(problems); i++) {
        log_error("%s", json_string_value(json_array_get(problems, i)));
    }
    return json_array_size(problems) > 0 ? EXIT_FAULT : EXIT_SUCCESS;
}

static int run(int argc, char **argv) {
    const char *folder = NULL;
    const option_spec options[] = {state_dir_option(&folder)};
    const options_syntax syntax = {
        .usage = "bundle [OPTION...] [FILE]",
        .description =
            "Writes a new ZIP archive for whoever helps you, whether the gateway runs or not:\n"
            "version, status, configurations, history, recordings and change log. It holds no\n"
            "password, token or key. Exits with 1 if part of the database cannot be read.",
        .options = options,
        .option_count = SS_COUNT(options),
        .max_operands = 1};
    options_result call = options_parse(&syntax, argc, argv);
    if (call.done) {
        return call.exit_status;
    }
    store *database = database_open(folder, STORE_READ);
    if (database == NULL) {
        return EXIT_UNUSABLE;
    }
    int exit_status = EXIT_UNUSABLE;
    bundle *archive = open_bundle(folder, database);
    if (archive == NULL) {
        log_error("out of memory");
    } else {
        exit_status = save(archive, call.operand_count > 0 ? call.operands[0] : NULL);
        bundle_free(archive);
    }
    store_close(database);
    return exit_status;
}

const command bundle_command = {"bundle", "write a support bundle, which holds no secret", run};
