#include "persist/backup.h"
#include "adapters/parameter.h"
#include "gateway/command.h"
#include "gateway/management/database.h"
#include "gateway/support/log.h"
#include "gateway/support/state_dir.h"

#include <stdio.h>
#include <stdlib.h>

static int run(int argc, char **argv) {
    const char *folder = NULL;
    const option_spec options[] = {state_dir_option(&folder)};
    const options_syntax syntax = {
        .usage = "backup [OPTION...] FILE",
        .description =
            "Copies the database to a new FILE, whether the gateway runs or not. The copy holds\n"
            "the accounts' password hashes, so keep it as you would a password.",
        .options = options,
        .option_count = SS_COUNT(options),
        .min_operands = 1,
        .max_operands = 1};
    options_result call = options_parse(&syntax, argc, argv);
    if (call.done) {
        return call.exit_status;
    }
    store *database = database_open(folder, STORE_READ_ANY_VERSION);
    if (database == NULL) {
        return EXIT_UNUSABLE;
    }
    const char *path = call.operands[0];
    store_result result = store_check(database);
    if (result != STORE_OK) {
        log_error("the database in %s cannot be read: %s", folder, store_error(database));
    } else if ((result = store_backup(database, path)) != STORE_OK) {
        log_error("cannot write %s: %s", path, store_error(database));
    } else {
        printf("wrote %s\n", path);
    }
    store_close(database);
    return result == STORE_OK ? EXIT_SUCCESS : EXIT_UNUSABLE;
}

const command backup_command = {"backup", "copy the database to a file", run};
